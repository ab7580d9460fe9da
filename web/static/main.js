import { startCapture } from "./capture.js";
import { byId, put, setText, tell } from "./dom.js";
import { exportView } from "./export.js";
import { galleryView } from "./gallery.js";
import { showJobs } from "./jobs.js";
import { pageView } from "./page.js";
import { passView } from "./pass.js";
import { reviewView } from "./review.js";
import { showSettings } from "./settings.js";
import { Refusal, record, refresh, station } from "./station.js";
import { traysView } from "./trays.js";

const POLL_MS = 700;
// A view fills a node. It may return `update`, for when the job changes, `reload`, for after an undo, and `key`.
const VIEWS = { pages: galleryView, page: pageView, pass: passView, review: reviewView, trays: traysView, export: exportView };
let view = {};

function route() {
  const [, name, subject] = location.hash.split("/");
  const known = Object.hasOwn(VIEWS, name ?? "") ? name : "pages";
  const root = document.createElement("div");
  root.className = `${known}-view`;
  put(byId("view"), root);
  for (const link of document.querySelectorAll("nav a")) {
    link.ariaCurrent = link.hash === `#/${known === "page" ? "pages" : known}` ? "page" : null;
  }
  view = VIEWS[known](root, subject);
}

function showHeader(state) {
  setText("jobs", state.title);
  setText("question-count", state.questions);
  byId("question-count").hidden = !state.questions;
  for (const step of ["undo", "redo"]) {
    byId(step).disabled = !state[step];
    byId(step).title = state[step] ? `${step}: ${state[step]}` : "";
  }
}

station.listeners.push((state, before) => {
  showHeader(state);
  const mark = ({ version, unread, idle, queued, failed }) => JSON.stringify([version, unread, idle, queued, failed]);
  if (!before) route();
  else if (before.job !== state.job) {
    history.replaceState(null, "", "#/pages");
    route();
  } else if (mark(before) !== mark(state)) view.update?.();
});

for (const step of ["undo", "redo"]) {
  byId(step).addEventListener("click", async () => {
    const action = station.state[step];
    await record(`/${step}`, {}, station.state.decisions);
    tell(`${step === "undo" ? "Undone" : "Redone"}: ${action}.`);
    view.reload?.();
  });
}

addEventListener("keydown", (event) => {
  if (byId("dialog").open || event.target.matches("input:not([type=checkbox]), textarea, select")) return;
  const key = event.key.toLowerCase();
  let pressed;
  if (event.ctrlKey || event.metaKey) pressed = key === "z" ? byId(event.shiftKey ? "redo" : "undo") : null;
  else if (event.altKey) return;
  else if (key === " ") pressed = event.target.matches("button, input, summary") ? null : byId("scan");
  else if (view.key?.(event)) return event.preventDefault();
  else pressed = [...document.querySelectorAll("[data-key]")].find((node) => node.dataset.key === key);
  if (!pressed) return;
  event.preventDefault();
  if (!event.repeat) pressed.click();
});

// After a click the space bar should scan, not press the same button again.
addEventListener("click", (event) => {
  if (event.detail && !byId("dialog").open) event.target.closest("button")?.blur();
});

addEventListener("unhandledrejection", (event) => {
  if (!(event.reason instanceof Refusal)) return;
  event.preventDefault();
  tell(event.reason.message, true);
});

addEventListener("hashchange", () => {
  if (station.state) route();
  byId("view").focus({ preventScroll: true });
  scrollTo(0, 0);
});
byId("jobs").addEventListener("click", showJobs);
byId("settings").addEventListener("click", showSettings);
byId("dialog-close").addEventListener("click", () => byId("dialog").close());
const showSilence = startCapture();

async function poll() {
  await refresh().catch((error) => {
    showSilence(error instanceof Refusal ? error.message : "The station does not answer. Start it again: this page will pick up.");
  });
  setTimeout(poll, station.state?.scanner.state === "scanning" ? POLL_MS / 3 : POLL_MS);
}
poll();
