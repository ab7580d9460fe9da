// One document in the Export view, round its sheets. `list` has `amend`, `moveDocument` and `ungroup`.

import { button, html, plural, put } from "./dom.js";
import { station } from "./station.js";

function standing({ confirmed, filed }, pages) {
  const [open, unticked] = [pages.filter(({ state }) => state !== "confirmed").length, pages.some(({ ticked }) => !ticked)];
  if (!confirmed) return plural(pages.length, "page");
  if (open) return html("span", { class: "warn" }, `It counts as confirmed once all its pages are. ${plural(open, "page is", "pages are")} not.`);
  const outbox = unticked ? " It waits for the outbox until all its pages are ticked." : " It is on its way to the outbox.";
  return [html("span", { class: "tag confirmed" }, "✓ Confirmed."), filed ? ` Written to the outbox as version ${filed}.` : station.state.outbox && outbox];
}

// `place` counts from 1.
export function documentBox(list, place) {
  const called = `document ${place}`;
  const title = html("input", { maxlength: 200, class: "grow", placeholder: "Title of the document", "aria-label": `Title of ${called}`, oninput: () => list.amend(place, { title: title.value }) });
  const [up, down] = [["↑", "up", -1], ["↓", "down", 1]].map(([arrow, way, by]) => button(arrow, () => {
    list.moveDocument(place, place + by)?.[way].focus();
  }, { "aria-label": `Move ${called} ${way}`, "data-repeats": true }));
  const confirm = button("", () => { list.amend(place, { confirmed: !title.disabled }); }, { class: "small" });
  const ungroup = button("Ungroup", () => { list.ungroup(place); }, { class: "small", "aria-label": `Ungroup ${called}` });
  const [sheets, remark] = [html("ol", { class: "export-list" }), html("p", { class: "quiet grow", role: "status" })];
  const grip = html("h3", { class: "grip", draggable: "true", title: "Drag it to its place" }, `Document ${place}`);
  const box = html("section", { class: "document", "data-place": place }, html("div", { class: "row" }, grip, title, up, down), html("div", { class: "row" }, remark, confirm, ungroup), sheets);

  function show(shown, pages) {
    if (title !== document.activeElement) title.value = shown.title;
    title.disabled = ungroup.disabled = shown.confirmed;
    confirm.textContent = shown.confirmed ? "Reopen" : "Confirm document";
    confirm.ariaLabel = `${shown.confirmed ? "Reopen" : "Confirm"} ${called}`;
    put(remark, standing(shown, pages));
  }
  return Object.assign(box, { sheets, heading: title, up, down, show });
}
