// The rail: the Scan button, the queue, files that are dropped, and the passes.

import { button, byId, html, plural, setText, sync, tell } from "./dom.js";
import { passItem } from "./passes.js";
import { api, ask, get, refresh, station } from "./station.js";

function chime(good) {
  const audio = new AudioContext();
  const tone = new OscillatorNode(audio, { frequency: good ? 880 : 220 });
  tone.connect(new GainNode(audio, { gain: 0.15 })).connect(audio.destination);
  tone.onended = () => audio.close();
  tone.start();
  tone.stop(audio.currentTime + (good ? 0.15 : 0.6));
}

function showScanner({ state, message, progress, scans, error }, before) {
  byId("scan").disabled = state === "scanning" || state === "absent";
  byId("cancel").hidden = state !== "scanning";
  setText("scan", state === "scanning" ? `Scanning ${Math.round(100 * progress)}%` : "Scan");
  setText("scanner", message);
  if (before && scans > before.scans && localStorage.getItem("sound")) chime(!error);
}

function showQueue(state) {
  for (const count of ["queued", "passes", "strips", "failed"]) setText(`count-${count}`, state[count]);
  const { work, idle, queued } = state;
  const waiting = queued ? `${plural(queued, "pass", "passes")} waiting` : "Working";
  setText("work", idle ? "Up to date" : work ? `${work.stage}, ${work.done} of ${work.total}` : waiting);
  byId("progress").value = idle ? Number(state.passes > 0) : state.passes / (state.passes + queued + 1);
}

function showNotices(notices) {
  sync(byId("notices"), notices.filter(Boolean), (text) => html("p", { class: "banner warning" }, text));
}

function badFileItem({ name, reason }) {
  const retry = button("Retry", () => ask("POST", "/ui/retry-files").then(refresh));
  return html("li", {}, html("div", {}, html("strong", { class: "name" }, name), html("p", { class: "bad" }, reason), retry));
}

export async function showPasses() {
  const { job } = station.state;
  const passes = await get(api("/passes"));
  if (job === station.state.job) sync(byId("passes"), passes.reverse().map((pass) => ({ ...pass, job })), passItem);
}

async function upload(files) {
  const url = api("/passes");
  for (const file of files) {
    const sent = new FormData();
    sent.append("file", file);
    await ask("POST", url, sent).catch((error) => tell(`${file.name} was not added: ${error.message}`, true));
    await refresh();
  }
}

function acceptDrops() {
  addEventListener("dragover", (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    document.body.classList.add("dropping");
  });
  addEventListener("dragleave", () => document.body.classList.remove("dropping"));
  addEventListener("drop", (event) => {
    event.preventDefault();
    document.body.classList.remove("dropping");
    upload([...event.dataTransfer.files]);
  });
  byId("add-files").addEventListener("click", () => byId("files").click());
  byId("files").addEventListener("change", ({ target }) => {
    upload([...target.files]);
    target.value = "";
  });
}

// Returns a function that says why the station cannot be heard.
export function startCapture() {
  acceptDrops();
  byId("scan").addEventListener("click", () => ask("POST", "/api/scan").then(refresh));
  byId("cancel").addEventListener("click", () => ask("DELETE", "/api/scan").then(refresh));
  const mark = (state) =>
    JSON.stringify([state.job, state.version.slice(1), state.queued - state.arriving, state.failed, state.duplicates]);
  station.listeners.push((state, before) => {
    showScanner(state.scanner, before?.scanner);
    showQueue(state);
    showNotices([state.scanner.error, ...state.notices]);
    sync(byId("bad-files"), state.bad_files, badFileItem);
    setText("watch", state.watch);
    for (const id of ["watching", "scan", "scanner"]) byId(id).hidden = !state.watch;
    if (!before || mark(before) !== mark(state)) showPasses();
  });
  return (reason) => {
    setText("work", "No answer");
    byId("scan").disabled = true;
    showNotices([reason]);
  };
}
