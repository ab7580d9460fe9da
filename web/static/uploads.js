// Files and folders that are dropped or picked. Each is tried in turn, and the rail says what became of it.

import { button, byId, plural, setText } from "./dom.js";
import { SAMPLES, chooseJob } from "./jobs.js";
import { ask, jobUrl, refresh, station } from "./station.js";
import { fileItem } from "./untaken.js";

// What systems leave in folders.
const LITTER = /^(\.|~\$)|^(thumbs\.db|ehthumbs\.db|desktop\.ini|__macosx|@eadir)$/i;
const WORDS = { waiting: "waiting", added: "added", known: "known already", failed: "not added" };
let uploads = []; // each with a `name`, a function `read` that gives the file, an `outcome` and its `node` in the list
let queue = Promise.resolve();

function show(upload, outcome, text, ...buttons) {
  const node = fileItem(upload.name, text, ...buttons);
  const list = byId("uploads-list");
  upload.node?.remove();
  // What needs the operator comes first.
  if (["known", "failed"].includes(outcome)) {
    list.prepend(node);
    byId("uploads").open = true;
  } else list.append(node);
  Object.assign(upload, { outcome, node });
  summarise();
}

function summarise() {
  const counts = Object.entries(WORDS).map(([outcome, words]) => [uploads.filter((each) => each.outcome === outcome).length, words]);
  const parts = counts.filter(([count]) => count).map((pair) => pair.join(" "));
  setText("uploads-summary", `${plural(uploads.length, "file")}: ${parts.join(", ")}`);
  byId("uploads").hidden = !uploads.length;
}

function forget(isDone) {
  for (const upload of uploads.filter(isDone)) upload.node.remove();
  uploads = uploads.filter((upload) => !isDone(upload));
  summarise();
}

async function send(upload, job, onlyNew) {
  const again = (label, stillOnlyNew) =>
    button(label, () => enqueue([upload], job, stillOnlyNew), { class: "small", "aria-label": `${label}: ${upload.name}` });
  try {
    if (job.key && job.name === station.state.job && job.key !== station.state.job_key) throw new Error("Its job was deleted.");
    const sent = new FormData();
    sent.append("only_new", onlyNew);
    sent.append("file", await upload.read());
    const passes = await ask("POST", `${jobUrl(job.name)}/passes`, sent);
    const numbers = `${passes.length > 1 ? "passes" : "pass"} ${passes.map((pass) => pass.number).join(", ")}`;
    if (passes[0].state === "failed") show(upload, "failed", passes[0].reason);
    else show(upload, "added", `Added to “${job.title}” as ${numbers}.`);
  } catch (error) {
    const holders = error.answer?.already_in;
    // A button says which job it adds to, once that is not the one on show.
    upload.showAgain = () => {
      const where = job.name === station.state.job ? "here" : `to “${job.title}”`;
      if (holders) show(upload, "known", error.message, !holders.includes(job.name) && again(`Add it ${where} too`, false));
      else show(upload, "failed", error.message, again(where === "here" ? "Try again" : `Add it ${where}`, onlyNew));
    };
    upload.showAgain();
  }
  await refresh().catch(() => {}); // the rail says so if the station is silent
}

function enqueue(some, job, onlyNew) {
  uploads = [...new Set([...uploads, ...some])];
  for (const upload of some) {
    upload.showAgain = null;
    show(upload, "waiting", "Waiting.");
    queue = queue.then(() => send(upload, job, onlyNew));
  }
}

// The job is the one on show at the moment of the drop. The samples take no files, so then the operator chooses.
async function add(finding) {
  const { job: name, job_key: key, title, job_error: unreadable } = station.state;
  const found = await finding;
  if (name !== SAMPLES && !unreadable) return enqueue(found, { name, key, title }, true);
  const text = unreadable ?? "The sample passes take no other scans.";
  await chooseJob({ title: `Which job ${found.length > 1 ? "are these files" : "is this file"} for?`, text, verb: "Add" }, async (job) => {
    await ask("PATCH", jobUrl(job.name), { current: true });
    await refresh();
    enqueue(found, job, true);
  });
}

const picked = (file) => ({ name: file.name, read: () => file });
const unusable = (name, reason) => ({ name, read: () => Promise.reject(new Error(reason)) });

// Every file at or below an entry of a drop, by name.
async function filesIn(entry) {
  const name = entry.fullPath.slice(1);
  if (entry.isFile) return [{ name, read: () => new Promise((resolve, reject) => entry.file(resolve, reject)) }];
  const reader = entry.createReader();
  const children = [];
  try {
    // A folder is read in batches, and the last is empty.
    for (let batch; (batch = await new Promise((resolve, reject) => reader.readEntries(resolve, reject))).length;) children.push(...batch);
  } catch (error) {
    return [unusable(name, `The folder cannot be read (${error.message}).`)];
  }
  const wanted = children.filter((child) => !LITTER.test(child.name));
  wanted.sort((a, b) => a.name.localeCompare(b.name, undefined, { numeric: true }));
  return (await Promise.all(wanted.map(filesIn))).flat();
}

async function dropped(item) {
  // Both must be asked for before the drop's event ends.
  const [entry, file] = [item.webkitGetAsEntry(), item.getAsFile()];
  if (!entry?.isDirectory) return [picked(file)];
  const found = await filesIn(entry);
  return found.length ? found : [unusable(entry.name, "The folder holds no files.")];
}

export function acceptFiles() {
  addEventListener("dragover", (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    document.body.classList.add("dropping");
  });
  addEventListener("dragleave", () => document.body.classList.remove("dropping"));
  addEventListener("drop", (event) => {
    const items = [...event.dataTransfer.items].filter((item) => item.kind === "file");
    if (!items.length) return;
    event.preventDefault();
    document.body.classList.remove("dropping");
    add(Promise.all(items.map(dropped)).then((lists) => lists.flat()));
  });
  byId("add-files").addEventListener("click", () => byId("files").click());
  byId("files").addEventListener("change", ({ target }) => {
    add([...target.files].map(picked));
    target.value = "";
  });
  byId("uploads-clear").addEventListener("click", () => forget(({ outcome }) => outcome !== "waiting"));
  station.listeners.push((state, before) => {
    if (state.job_key === before?.job_key) return;
    forget(({ outcome }) => outcome === "added");
    for (const upload of uploads) upload.showAgain?.();
  });
}
