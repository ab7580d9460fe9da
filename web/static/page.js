// One page, large. It changes only when the operator acts or asks.

import { button, html, keyed, plural, put } from "./dom.js";
import { searched, stateTag } from "./gallery.js";
import { drawPage, nextStrip, stripMiddle } from "./page-drawing.js";
import { api, decide, get, record, station, ui } from "./station.js";
import { stripPanel } from "./strip.js";
import { zoomable } from "./zoom.js";

const PAN = 80;
const HIT_ZOOM = 3;
let seamsShown = true;
let clean = false;

export function pageView(root, strip) {
  const stale = html("p", { class: "banner row spread", hidden: true }, "This page has changed.", button("Show it as it is now", reload));
  const [bar, stage, panel] = ["row", "stage", "panel"].map((name) => html("div", { class: name }));
  const found = html("p", { class: "banner row spread", hidden: true });
  const label = html("p", { class: "tone" }, html("strong", {}, "Reading copy"), ": not the evidence picture");
  const number = html("h2", {});
  const zooms = html(
    "div", { class: "row zooms" },
    button("−", () => viewer.zoom(1 / 1.5), { "data-key": "-", "data-repeats": true, "aria-label": "Zoom out" }),
    button("+", () => viewer.zoom(1.5), { "data-key": "+", "data-repeats": true, "aria-label": "Zoom in" }),
    keyed("Fit", "0", () => viewer.zoom(0)),
  );
  put(root, bar, stale, found, html("div", { class: "split" }, stage, panel));
  let page, seen, drawn, viewer, chosen;
  let loading = false;

  const act = (action, targets) => after(decide(action, targets, seen));
  const undo = (number) => after(record("/undo", { number }));

  async function after(deciding) {
    loading = true;
    await deciding.catch((error) => {
      loading = false;
      update();
      throw error;
    });
    await reload();
  }

  function choose(place) {
    chosen = Math.min(Math.max(place, 0), page.size - 1);
    strip = page.strips[chosen].id;
    history.replaceState(null, "", `#/page/${strip}`);
    drawn.strips.forEach((polygon, each) => polygon.classList.toggle("chosen", each === chosen));
    put(panel, stripPanel(page, chosen, act, undo));
  }

  function toggleSeams({ currentTarget }) {
    seamsShown = !seamsShown;
    currentTarget.ariaPressed = seamsShown;
    drawn.canvas.classList.toggle("bare", !seamsShown);
  }

  function showTone() {
    label.hidden = !clean;
    drawn.showTone(clean);
  }

  function toggleTone({ currentTarget }) {
    clean = !clean;
    currentTarget.ariaPressed = clean;
    showTone();
  }

  async function markHits() {
    const [shown, search] = [page, searched()];
    const boxes = search ? await get(ui(`/hits/${page.key}?search=${encodeURIComponent(search)}`)) : [];
    if (shown !== page) return;
    let at = -1;
    const next = () => {
      const [left, top, right, bottom] = boxes[++at % boxes.length];
      viewer.centre(((left + right) / 2) * page.width, ((top + bottom) / 2) * page.height, HIT_ZOOM);
    };
    drawn.showHits(boxes);
    found.hidden = !boxes.length;
    put(found, boxes.length > 0 && [html("span", {}, `${plural(boxes.length, "word")} marked for: ${search}`), keyed("Go to next", "n", next, { "data-repeats": true })]);
  }

  async function reload() {
    loading = true;
    seen = station.state.decisions;
    const before = page;
    page = await get(ui(`/pages/${strip}`)).finally(() => { loading = false; });
    if (!root.isConnected) return;
    stale.hidden = true;
    drawn = drawPage(page, choose);
    drawn.canvas.classList.toggle("bare", !seamsShown);
    showTone();
    showNumber(page);
    put(stage, drawn.canvas, label, zooms);
    viewer = zoomable(drawn.canvas, page.width, page.height, before?.key === page.key ? viewer.place : null);
    const open = page.state !== "confirmed" && !page.aside;
    put(
      bar,
      number,
      !page.aside && stateTag(page),
      html("span", { class: "quiet grow" }, plural(page.size, "strip")),
      keyed("Seams", "s", toggleSeams, { "aria-pressed": String(seamsShown) }),
      keyed("Reading copy", "v", toggleTone, { "aria-pressed": String(clean) }),
      open && keyed("Turn page", "t", () => act("upright", [page.strips[0].right]), { title: "Half round" }),
      open && keyed("Quarter turn", "q", () => act("turn-page", [page.strips[0].id]), { title: "Clockwise" }),
      open && keyed("Confirm page", "c", () => act("confirm", page.strips.map(({ left }) => left)), { class: "main" }),
      page.state === "confirmed" && button("Reopen page", () => undo(page.confirmed_by)),
    );
    choose(page.strips.findIndex(({ id, label }) => id === strip || label === strip));
    markHits();
    update();
  }

  // It changes as other pages grow past this one.
  function showNumber(now) {
    number.hidden = !now.number;
    number.textContent = `Page ${now.number}`;
  }

  async function update() {
    if (!page || loading) return;
    const shown = page;
    const now = await get(api(`/pages/${strip}`));
    const mark = ({ key, state, joins, aside }) => JSON.stringify([key, state, aside, joins.map(({ by }) => by)]);
    if (shown !== page || loading) return;
    stale.hidden = mark(now) === mark(page);
    showNumber(now);
    if (found.hidden) markHits(); // its text may just have been read
  }

  function key({ key: name, shiftKey }) {
    const [right, down] = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] }[name] ?? [];
    if (!page || right === undefined) return false;
    const next = shiftKey ? -1 : nextStrip(page, chosen, right, down);
    if (next < 0) viewer.pan(PAN * right, PAN * down);
    else {
      choose(next);
      // Along a whole strip the view stays where it is, so that one line of print can be followed.
      const [x, y] = stripMiddle(page, next);
      const whole = page.strips.at(-1).column === page.size - 1;
      viewer.centre(whole && page.sideways ? viewer.place.x : x, whole && !page.sideways ? viewer.place.y : y);
    }
    return true;
  }

  reload();
  return { update, reload, key };
}
