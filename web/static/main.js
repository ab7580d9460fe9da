import { byId, html, plural, setText, sync } from "./dom.js";
import { showPages } from "./pages.js";
import { showBadFiles, showPasses } from "./passes.js";

const POLL_MS = 700;
let shown = "";
let refusal = null;

function showScanner({ state, message, progress }) {
  byId("scan").disabled = state === "scanning" || state === "absent";
  setText("scan", state === "scanning" ? `Scanning ${Math.round(100 * progress)}%` : "Scan");
  setText("scanner", message);
}

function showQueue(state) {
  for (const count of ["queued", "passes", "strips", "failed"]) setText(`count-${count}`, state[count]);
  const { work, idle, queued } = state;
  const waiting = queued ? `${plural(queued, "pass", "passes")} waiting` : "Working";
  setText("work", idle ? "Up to date" : work ? `${work.stage}, ${work.done} of ${work.total}` : waiting);
  byId("progress").value = idle ? Number(state.passes > 0) : state.passes / (state.passes + queued + 1);
}

function showNotices(notices) {
  sync(byId("notices"), [...new Set(notices.filter(Boolean))], (text) => html("p", {}, text));
}

async function refresh() {
  const state = await (await fetch("/ui/state")).json();
  showScanner(state.scanner);
  showQueue(state);
  showNotices([refusal, state.scanner.error, ...state.notices]);
  showBadFiles(state.bad_files);
  setText("watch", state.watch);
  byId("sample-banner").hidden = state.job !== "samples";
  byId("welcome").hidden = state.pages > 0 || state.job === "samples";

  const { job, solution, queued, arriving, passes, failed, duplicates } = state;
  const version = JSON.stringify([job, solution, queued - arriving, passes, failed, duplicates]);
  if (version === shown) return;
  const jobUrl = `/ui/jobs/${encodeURIComponent(job)}`;
  const contents = await (await fetch(jobUrl)).json();
  showPasses(jobUrl, contents.passes);
  showPages(jobUrl, contents.pages);
  shown = version;
}

async function poll() {
  try {
    await refresh();
  } catch {
    setText("work", "No answer");
    byId("scan").disabled = true;
    showNotices(["The station does not answer. If it was stopped, start it again: this page will pick up."]);
  }
  setTimeout(poll, POLL_MS);
}

async function ask(method, url) {
  const response = await fetch(url, { method });
  refusal = response.ok ? null : (await response.json()).error;
  await refresh();
}

byId("scan").addEventListener("click", () => ask("POST", "/api/scan"));
byId("samples").addEventListener("click", () => ask("POST", "/ui/samples"));
byId("leave-samples").addEventListener("click", () => ask("DELETE", "/ui/samples"));
byId("viewer-close").addEventListener("click", () => byId("viewer").close());
poll();
