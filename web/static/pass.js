// One pass: its numbered map, the advice on it, and its note.

import { showPasses } from "./capture.js";
import { button, field, form, html, localTime, put, tell } from "./dom.js";
import { showMove } from "./moving.js";
import { kindOf, outlined, sourceOf } from "./passes.js";
import { api, ask, get, refresh, shownJob, station } from "./station.js";
import { step } from "./steps.js";

const MOST_LABELS = 12;
// By job and pass: notes that were typed and not saved. They outlast a visit to another view.
const drafts = new Map();

const isOutdated = (pass) => station.state.outdated.includes(pass.number);

function advice(pass) {
  const lines = new Map();
  for (const strip of pass.strips.filter((each) => each.advice)) {
    lines.set(strip.advice, { kind: kindOf(strip), labels: [...(lines.get(strip.advice)?.labels ?? []), strip.label] });
  }
  for (const remark of pass.remarks) lines.set(remark.advice, { kind: "fault", labels: [] });
  const named = (labels) => (labels.length > MOST_LABELS ? `${labels.length} strips` : labels.join(", "));
  const legends = [...lines].map(([text, { kind, labels }]) =>
    html("p", { class: `legend ${kind}` }, labels.length > 0 && html("strong", {}, `${named(labels)}: `), text));
  // The pass's reason repeats those lines, and may say more of the pass as a whole.
  const more = pass.state === "done" && [...lines.keys()].reduce((rest, text) => rest.replace(text, ""), pass.reason ?? "").trim();
  return [more && html("p", { class: "banner warning" }, more), ...legends];
}

// The note's field is made once, so that nothing which arrives can take its text or its focus.
function noteEditor(url, draft) {
  const input = html("input", { maxlength: 500, placeholder: "Sleeve, layer, clump" });
  const printed = html("p", { class: "in-print" });
  const show = (text) => {
    if (input.value !== text) input.value = text;
    printed.textContent = text && `Note: ${text}`;
  };
  input.addEventListener("input", () => {
    drafts.set(draft, input.value);
    show(input.value);
  });
  const save = async () => {
    const note = input.value;
    await ask("PATCH", url, { note });
    if (drafts.get(draft) === note) drafts.delete(draft);
    tell("The note is saved.");
    await showPasses();
  };
  const node = form(save, { class: "row end on-screen" }, field("Note", input), html("button", {}, "Save"));
  const showStored = (note) => (drafts.has(draft) || document.activeElement !== input) && show(drafts.get(draft) ?? note);
  return { node, printed, showStored };
}

function facts(pass) {
  return [
    html("h2", {}, "Pass ", html("span", { class: "huge" }, pass.number)),
    html("p", { class: "name quiet" }, `${station.state.title} · ${sourceOf(pass)} · ${localTime(pass.arrived)}`),
    pass.measured && html("p", { class: "quiet" }, pass.measured),
    pass.discarded && pass.state === "done" && html("p", { class: "banner warning" }, "Discarded. Its strips are out of play, and nothing is deleted."),
    pass.other_side && html("p", {}, "The other side of this sleeve is ", html("a", { href: `#/pass/${pass.other_side}` }, `pass ${pass.other_side}`), ".", pass.other_side < pass.number && ` A piece has its label from there: 7b is ${pass.other_side}-7b.`),
    pass.state === "queued" && html("p", {}, "Waiting to be cut."),
    !["done", "queued"].includes(pass.state) && html("p", { class: pass.state === "moved" ? "banner" : "bad" }, pass.reason),
    ...advice(pass),
  ];
}

export function passView(root, number) {
  const job = shownJob();
  const url = api(`/passes/${Number(number)}`);
  const note = noteEditor(url, `${job.key} ${Number(number)}`);
  const [map, about, actions] = ["", "facts", "row"].map((name) => html("div", { class: name }));
  const whole = html("div", { class: "split", hidden: true }, map, html("div", { class: "panel" }, about, note.node, note.printed, actions));
  put(root, whole);
  let shown, seen;
  let turn = 0;

  function buttons(pass) {
    const toggle = pass.discarded ? ["Restore", "restore"] : ["Discard", "discard"];
    return [
      pass.state === "failed" && button("Retry", () => ask("POST", `${url}/retry`).then(refresh)),
      isOutdated(pass) && button("Cut again", () => ask("POST", `${url}/recut`).then(refresh)),
      pass.width && button("Print the map", () => print()),
      pass.state === "done" && button(`${toggle[0]} this pass`, () => step(toggle[1], [pass.number], { seen })),
      pass.state !== "moved" && station.state.watch && button("Move to another job…", () => showMove(job, pass.number)),
    ];
  }

  async function update() {
    const [mine, decisions] = [++turn, station.state.decisions];
    const pass = await get(url);
    if (mine !== turn) return;
    seen = decisions;
    note.showStored(pass.note);
    whole.hidden = false;
    const mark = JSON.stringify({ ...pass, note: null, title: station.state.title, outdated: isOutdated(pass) });
    if (mark === shown) return;
    shown = mark;
    put(map, pass.width && outlined(pass, { numbered: true }));
    put(about, facts(pass));
    put(actions, buttons(pass));
  }

  update();
  return { update };
}
