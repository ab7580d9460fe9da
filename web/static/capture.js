// The rail: the Scan button, the queue, notices, and the passes.

import { button, byId, html, oneAtATime, openDialog, plural, put, setText, sync } from "./dom.js";
import { SAMPLES } from "./jobs.js";
import { pairedWords, passItem } from "./passes.js";
import { showSettings } from "./settings.js";
import { api, ask, get, jobRef, refresh, shownJob, station } from "./station.js";
import { showUntaken } from "./untaken.js";
import { acceptFiles } from "./uploads.js";

function chime(good) {
  const audio = new AudioContext();
  const tone = new OscillatorNode(audio, { frequency: good ? 880 : 220 });
  tone.connect(new GainNode(audio, { gain: 0.15 })).connect(audio.destination);
  tone.onended = () => audio.close();
  tone.start();
  tone.stop(audio.currentTime + (good ? 0.15 : 0.6));
}

function showScanner({ state, message, progress, scans, error }, before) {
  byId("scan").disabled = state === "scanning";
  byId("scan").classList.toggle("absent", state === "absent");
  byId("cancel").hidden = state !== "scanning";
  setText("scan", state === "scanning" ? `Scanning ${Math.round(100 * progress)}%` : state === "absent" ? "No scanner…" : "Scan");
  setText("scanner", message);
  if (before && scans > before.scans && localStorage.getItem("sound")) chime(!error);
}

// With no scanner, the button says how else scans come in.
function scan() {
  const { scanner, watch } = station.state;
  if (scanner.state !== "absent") return ask("POST", "/api/scan", { job: jobRef(shownJob()) }).then(refresh);
  const addFiles = () => {
    byId("dialog").close();
    byId("add-files").click();
  };
  openDialog(
    "There is no scanner",
    html("p", {}, scanner.message),
    html("p", {}, "Photographs will do too. The watched folder is ", html("code", {}, watch), "."),
    html("div", { class: "row" }, button("Add files…", addFiles, { class: "main" }), button("Set up a scanner…", showSettings)),
  );
}

function showQueue(state) {
  for (const count of ["queued", "passes", "pieces"]) setText(`count-${count}`, state[count]);
  setText("count-failed", state.failed - state.bad_file_count);
  setText("shreds", state.shreds ? `This job holds ${state.shreds}.` : "");
  const { activity, idle, queued } = state;
  const waiting = queued ? `${plural(queued, "pass", "passes")} waiting` : "Working";
  const busy = activity ? `${activity.stage}, ${activity.done} of ${activity.total}` : waiting;
  setText("work", state.read_only ? "Read-only" : state.job_error || state.paused ? "Paused" : idle ? "Up to date" : busy);
  byId("progress").value = idle ? Number(state.passes > 0) : state.passes / (state.passes + queued + 1);
}

function showNotices(notices, announcement) {
  sync(byId("notices"), [...new Set(notices.filter(Boolean))], (text) => html("p", { class: "banner warning" }, text));
  const dismiss = () => ask("DELETE", "/ui/announcement").then(refresh);
  sync(byId("announcement"), announcement ? [announcement] : [], (text) =>
    html("p", { class: "banner warning" }, text, " ", button("Understood", dismiss, { class: "small" })));
}

function showOutdated(count) {
  byId("outdated").hidden = !count;
  const why = "Cutting again finds broken strips and pieces, and keeps your decisions.";
  setText("outdated-text", `An older version cut ${plural(count, "pass", "passes")} of this job. ${why}`);
}

// One pass does not show that it lay in a sleeve, so any new paper is asked about.
function sleeveNews(latest) {
  if (latest?.state !== "done" || latest.discarded) return "";
  if (latest.other_side) return `Pass ${latest.number}: ${pairedWords(latest)}.${latest.single ? ` ${latest.single} with one face only.` : ""}`;
  return latest.paired || station.state.job === SAMPLES ? "" : `Is pass ${latest.number} in a sleeve? Turn it over, and scan the other side.`;
}

export async function showPasses() {
  const { job_key: job, job_error: unreadable } = station.state;
  const passes = unreadable ? [] : await get(api("/passes"));
  if (job !== station.state.job_key) return;
  setText("sleeve", station.state.watch ? sleeveNews(passes.at(-1)) : "");
  sync(byId("passes"), passes.reverse().map((pass) => ({ ...pass, job })), passItem);
}

// The current job is the station's, so another tab or a program can change it under an operator who is scanning.
function showSwitch(state, before) {
  if (!before || state.job_key === before.job_key) return;
  const text = `The job was changed elsewhere, to “${state.title}”. New scans go there.`;
  const unasked = !station.switching && !state.announcement && state.watch && state.job !== before.job && state.job !== SAMPLES;
  const dismiss = button("Understood", () => put(byId("switched")), { class: "small" });
  put(byId("switched"), unasked && html("p", { class: "banner warning" }, text, " ", dismiss));
}

// Returns a function that says why the station cannot be heard.
export function startCapture() {
  acceptFiles();
  byId("scan").addEventListener("click", oneAtATime(scan));
  byId("cancel").addEventListener("click", oneAtATime(() => ask("DELETE", "/api/scan").then(refresh)));
  byId("mat").addEventListener("click", () => html("a", { href: "/ui/mat.pdf", download: "" }).click());
  byId("recut").addEventListener("click", oneAtATime(() => ask("POST", api("/recut")).then(refresh)));
  const mark = (state) => JSON.stringify([
    state.job_key, state.job_error, state.version.slice(1), state.queued - state.arriving,
    state.passes, state.failed - state.bad_file_count, state.duplicates,
  ]);
  station.listeners.push((state, before) => {
    showScanner(state.scanner, before?.scanner);
    showQueue(state);
    showSwitch(state, before);
    showNotices([state.scanner.error, ...state.notices], state.announcement);
    showUntaken(state);
    showOutdated(state.outdated.length);
    setText("watch", state.watch);
    for (const id of ["watching", "scan", "scanner"]) byId(id).hidden = !state.watch;
    byId("add-files").disabled = state.read_only;
    if (before?.job_key !== state.job_key) byId("passes").replaceChildren();
    if (!before || mark(before) !== mark(state)) showPasses();
  });
  return (summary, reason) => {
    setText("work", summary);
    byId("scan").disabled = true;
    showNotices([reason], station.state?.announcement);
  };
}
