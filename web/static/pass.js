// One pass: its numbered map, the advice on it, and its note.

import { showPasses } from "./capture.js";
import { button, field, form, html, put, tell } from "./dom.js";
import { kindOf, outlined } from "./passes.js";
import { api, ask, decide, get, refresh, station } from "./station.js";

function advice(pass) {
  const lines = new Map();
  for (const { advice: text, label, aside } of pass.strips.filter((strip) => strip.advice)) {
    lines.set(text, { kind: kindOf(aside), labels: [...(lines.get(text)?.labels ?? []), label] });
  }
  for (const remark of pass.remarks) lines.set(remark.advice, { kind: "fault", labels: [] });
  return [...lines].map(([text, { kind, labels }]) =>
    html("p", { class: `legend ${kind}` }, labels.length > 0 && html("strong", {}, `${labels.join(", ")}: `), text));
}

export function passView(root, number) {
  const url = api(`/passes/${Number(number)}`);
  let shown;

  async function reload() {
    const seen = station.state.decisions;
    const pass = await get(url);
    const mark = JSON.stringify({ ...pass, note: null });
    if (mark === shown) return;
    shown = mark;
    const note = html("input", { value: pass.note, maxlength: 500, placeholder: "Such as the clump that they came from" });
    const saveNote = async () => {
      await ask("PATCH", url, { note: note.value });
      tell("The note is saved.");
      showPasses();
    };
    const toggle = pass.discarded ? ["Restore", "restore"] : ["Discard", "discard"];
    const panel = html(
      "div", { class: "panel" },
      html("h2", {}, "Pass ", html("span", { class: "huge" }, pass.number)),
      html("p", { class: "name quiet" }, `${station.state.title} · ${pass.name} · ${new Date(pass.arrived).toLocaleString()}`),
      pass.discarded && html("p", { class: "banner warning" }, "Discarded. Its strips are out of play, and nothing is deleted."),
      pass.state === "queued" && html("p", {}, "Waiting to be cut."),
      !["done", "queued"].includes(pass.state) && html("p", { class: "bad" }, pass.reason),
      advice(pass),
      form(saveNote, { class: "row end" }, field("Note", note), html("button", {}, "Save")),
      html(
        "div", { class: "row" },
        pass.state === "failed" && button("Retry", () => ask("POST", `${url}/retry`).then(refresh)),
        pass.width && button("Print the map", () => print()),
        pass.state === "done" && button(`${toggle[0]} this pass`, () => decide(toggle[1], [pass.number], seen)),
      ),
    );
    put(root, html("div", { class: "split" }, html("div", {}, pass.width && outlined(pass, { numbered: true })), panel));
  }

  reload();
  return { update: reload };
}
