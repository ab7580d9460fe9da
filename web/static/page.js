// One page, large. It changes only when the operator acts or asks.

import { button, html, keyed, percent, plural, put, svg } from "./dom.js";
import { stateTag } from "./gallery.js";
import { api, decide, get, pictureOf, record, station, ui } from "./station.js";
import { SURE, stripPanel } from "./strip.js";
import { zoomable } from "./zoom.js";

const PAN = 80;
let seamsShown = true;

function drawing(page, choose) {
  const line = (xs) => xs.map((x, step) => `${x},${(step * page.height) / (xs.length - 1)}`);
  const strips = page.borders.map(([left, right], place) =>
    svg("polygon", { points: [...line(left), ...line(right).reverse()].join(" "), onclick: () => choose(place) }));
  const seams = page.joins.map((join, place) => {
    const kind = join.by !== "machine" ? join.by : join.confidence < SURE ? "doubtful" : "sure";
    const xs = page.borders[place][1].map((x, step) => (x + page.borders[place + 1][0][step]) / 2);
    const label = { doubtful: percent(join.confidence), operator: "✓", placed: "gap" }[kind];
    return svg(
      "g", { class: `seam ${kind}` },
      kind === "doubtful" ? svg("polyline", { points: line(xs).join(" ") }) : svg("path", { d: `M${xs[0]},0v${page.height / 60}` }),
      label && svg("text", { x: xs[0], y: -page.height / (place % 2 ? 150 : 43), "font-size": page.height / 55 }, label),
    );
  });
  const picture = svg("image", { href: pictureOf(page, "full"), width: page.width, height: page.height });
  const canvas = svg("svg", { class: "page-canvas", role: "img", "aria-label": `Page of ${plural(page.size, "strip")}` }, picture, strips, seams);
  canvas.classList.toggle("bare", !seamsShown);
  return { canvas, strips };
}

export function pageView(root, strip) {
  const stale = html("p", { class: "banner row spread", hidden: true }, "This page has changed.", button("Show it as it is now", reload));
  const [bar, stage, panel] = ["row", "stage", "panel"].map((name) => html("div", { class: name }));
  put(root, bar, stale, html("div", { class: "split" }, stage, panel));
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

  async function reload() {
    loading = true;
    seen = station.state.decisions;
    const before = page;
    page = await get(ui(`/pages/${strip}`)).finally(() => { loading = false; });
    if (!root.isConnected) return;
    stale.hidden = true;
    drawn = drawing(page, choose);
    put(stage, drawn.canvas);
    viewer = zoomable(drawn.canvas, page.width, page.height, before?.key === page.key ? viewer.place : null);
    const open = page.state !== "confirmed" && !page.aside;
    put(
      bar,
      !page.aside && stateTag(page),
      html("span", { class: "quiet grow" }, plural(page.size, "strip")),
      button("−", () => viewer.zoom(1 / 1.5), { "data-key": "-", "aria-label": "Zoom out" }),
      button("+", () => viewer.zoom(1.5), { "data-key": "+", "aria-label": "Zoom in" }),
      keyed("Fit", "0", () => viewer.zoom(0)),
      keyed("Seams", "s", toggleSeams, { "aria-pressed": String(seamsShown) }),
      open && keyed("Turn page", "t", () => act("upright", [page.strips[0].right])),
      open && keyed("Confirm page", "c", () => act("confirm", page.strips.map(({ left }) => left)), { class: "main" }),
      page.state === "confirmed" && button("Reopen page", () => undo(page.confirmed_by)),
    );
    choose(page.strips.findIndex(({ id, label }) => id === strip || label === strip));
    update();
  }

  async function update() {
    if (!page || loading) return;
    const shown = page;
    const now = await get(api(`/pages/${strip}`));
    const mark = ({ key, state, joins, aside }) => JSON.stringify([key, state, aside, joins.map(({ by }) => by)]);
    if (shown === page && !loading) stale.hidden = mark(now) === mark(page);
  }

  function key({ key: name, shiftKey }) {
    const [right, down] = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] }[name] ?? [];
    if (!page || right === undefined) return false;
    if (down || shiftKey) viewer.pan(PAN * right, PAN * down);
    else {
      choose(chosen + right);
      viewer.centre(page.borders[chosen][0][0]);
    }
    return true;
  }

  reload();
  return { update, reload, key };
}
