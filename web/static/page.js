// One page, large, always as it stands. A change shows first as a sketch, and then as the finished picture.

import { button, coalesced, html, keyed, pause, plural, put, svg } from "./dom.js";
import { fallenJoins } from "./fallen.js";
import { nameAndNumber, searched, stateTag } from "./gallery.js";
import { fate, reverseButton } from "./history.js";
import { api, get, pictureOf, station, ui } from "./station.js";
import { makeStand, signature } from "./steps.js";
import { lightTable } from "./table.js";

const HIT_ZOOM = 3;
const FOLLOWED = 15; // strips by which the page is found again once it has changed
let seamsShown = true;
let clean = false;

// Resolves once the picture can be shown, or to null if its page has changed meanwhile.
const loaded = (href, { width, height }) => new Promise((resolve) => {
  svg("image", { href, width, height, preserveAspectRatio: "none", onload: ({ target }) => resolve(target), onerror: () => resolve(null) });
});

// `decision` is the number of a step from the history that is being looked at.
export function pageView(root, strip, decision) {
  const table = lightTable(strip);
  const { drawn, viewer } = table;
  const [bar, stage] = ["row", "stage"].map((name) => html("div", { class: name }));
  const [found, looked] = [0, 1].map(() => html("p", { class: "banner row spread", hidden: true }));
  const [news, tone] = [html("p", { class: "news", role: "status" }), html("p", { class: "tone" })];
  const number = html("h2", {});
  const fallen = fallenJoins((id) => table.page.strips.some((each) => each.id === id));
  const zooms = html(
    "div", { class: "row zooms" },
    button("−", () => viewer.zoom(1 / 1.5), { "data-key": "-", "data-repeats": true, "aria-label": "Zoom out" }),
    button("+", () => viewer.zoom(1.5), { "data-key": "+", "data-repeats": true, "aria-label": "Zoom in" }),
    keyed("Width", "w", () => viewer.fit("width"), { title: "Fill the window's width. The wheel then scrolls." }),
    keyed("Fit", "0", () => viewer.fit("page"), { title: "Show the whole page" }),
  );
  const lacks = html("p", { class: "lacks" });
  put(root, bar, fallen.node, looked, found, html("div", { class: "split" }, html("div", { class: "work" }, table.tools, stage), table.tray.node, table.panel));
  // A message that comes or goes changes the view's height. That waits while the pointer is here, or a drag would miss.
  root.addEventListener("pointerenter", () => root.style.setProperty("--held", `calc(100vh - ${innerHeight - root.getBoundingClientRect().height}px)`));
  root.addEventListener("pointerleave", () => root.style.removeProperty("--held"));
  let picture, finished; // the node on show, and its tone unless it is a sketch
  let known = null; // the strips that the operator has had a hand in, or that were there at their last step
  let lookedAt = [];

  function toggle(change) {
    change();
    showBar();
    showMarks();
    finish();
  }

  function turnOver() {
    location.hash = `#/page/${(table.chosen().behind ?? { id: table.page.behind }).id}`;
  }

  function showBar() {
    const { page } = table;
    const [open, first] = [table.isOpen(), page.strips[0]];
    put(lacks, !page.aside && page.lacks && `Partial: ${page.lacks}`);
    put(
      bar,
      number,
      !page.aside && stateTag(page),
      html("span", { class: "quiet grow size" }, plural(page.size, "strip")),
      keyed("Seams", "s", () => toggle(() => { seamsShown = !seamsShown; }), { "aria-pressed": String(seamsShown) }),
      keyed("Reading copy", "v", () => toggle(() => { clean = !clean; }), { "aria-pressed": String(clean) }),
      page.behind && keyed("Turn over", "b", turnOver, { title: "See the other face of this sheet" }),
      open && keyed("Half turn", "t", () => table.act("upright", [first.right]), { title: "Stand this face the other way up" }),
      open && keyed("Quarter turn", "q", () => table.act("turn-page", [first.id]), { title: "Clockwise" }),
      open && confirm,
      page.state === "confirmed" && button("Reopen page", () => makeStand(page.confirmed_by, false)),
    );
  }

  const confirm = keyed("Confirm page", "c", () => table.act("confirm", table.page.strips.map(({ left }) => left)), { class: "main" });

  function showMarks() {
    const { page } = table;
    const here = new Set(page.strips.map(({ id }) => id));
    const [added, gone] = [[...here].filter((id) => !known.has(id)), [...known].filter((id) => !here.has(id))];
    drawn.canvas.classList.toggle("bare", !seamsShown);
    drawn.mark("new", added);
    drawn.mark("looked", lookedAt);
    root.dataset.settled = page.settled && finished === clean;
    put(tone, finished === undefined ? "Sketch: the page is being drawn" : finished && [html("strong", {}, "Reading copy"), ": not the evidence picture"]);
    put(
      news,
      added.length > 0 && html("strong", {}, `${plural(added.length, "new strip")}. `),
      gone.length > 0 && `${plural(gone.length, "strip has", "strips have")} left the page. `,
      !page.settled && !station.state.read_only && "The solver is carrying on…",
    );
  }

  async function markHits() {
    const [{ key }, search] = [table.page, searched()];
    const boxes = search && finished !== undefined ? await get(ui(`/hits/${key}?search=${encodeURIComponent(search)}`)) : [];
    if (key !== table.page.key) return;
    let at = -1;
    const next = () => {
      const [left, top, right, bottom] = boxes[++at % boxes.length];
      viewer.centre({ x: ((left + right) / 2) * table.page.width, y: ((top + bottom) / 2) * table.page.height }, HIT_ZOOM);
    };
    drawn.showHits(boxes);
    found.hidden = !boxes.length;
    put(found, boxes.length > 0 && [html("span", {}, `${plural(boxes.length, "word")} marked for: ${search}`), keyed("Go to next", "n", next, { "data-repeats": true })]);
  }

  const finish = coalesced(async () => {
    const [{ key }, wanted] = [table.page, clean];
    if (finished === wanted || !root.isConnected) return;
    const layout = await get(table.url("layout"));
    const node = layout.width && key === table.page.key && await loaded(pictureOf(table.page, wanted ? "clean" : "full"), layout);
    if (!node || key !== table.page.key || !root.isConnected) return;
    [picture, finished] = [node, wanted];
    table.show({ ...table.page, ...layout }, picture);
    showMarks();
    await markHits();
  });

  // What takes the whole job to work out comes after the page itself.
  const showRest = coalesced(async () => {
    if (!root.isConnected) return;
    const [now, step] = await Promise.all([get(api(`/pages/${table.page.strip}`)), decision && get(ui(`/steps/${Number(decision)}`)), table.tray.update(), fallen.update()]);
    number.hidden = !now.number;
    put(number, nameAndNumber(now));
    if (step?.words) {
      [lookedAt, looked.hidden] = [step.strips, false];
      put(looked, html("span", {}, html("strong", {}, step.words), ` · ${signature(step)}`, fate(step)), reverseButton(step));
      showMarks();
    }
    if (found.hidden) await markHits(); // its text may just have been read
  });

  function address() {
    const strips = table.page?.strips.filter(({ id }) => !table.joining || !table.laid.has(id)) ?? [];
    const some = strips.filter((_, place) => place % Math.ceil(strips.length / FOLLOWED) === 0);
    return ui(`/pages/${table.joining ?? table.strip()}?${new URLSearchParams(some.map(({ id }) => ["with", id]))}`);
  }

  const update = coalesced(async () => {
    const [before, ownStep] = [table.page, station.stepping];
    let page = await get(address());
    const sketch = page.key !== before?.key && await loaded(ui(`/table/${page.strip}/${page.key}/sketch`), page);
    if (!root.isConnected) return;
    if (page.key === before?.key) {
      const { width, height, outlines, seams } = table.page;
      page = { ...page, width, height, outlines, seams };
    } else {
      // With no sketch the outlines still show, and drawing the page says what is wrong.
      [picture, finished] = [sketch ?? svg("g", {}), undefined];
      drawn.showHits([]);
      if (before && !ownStep) pause([confirm]);
    }
    if (!before) put(stage, drawn.canvas, lacks, news, tone, zooms);
    if (!known || (ownStep && page.seen !== before.seen)) known = new Set(page.strips.map(({ id }) => id));
    if (ownStep) table.tray.release();
    table.show(page, picture);
    showBar();
    showMarks();
    finish();
    showRest();
  });

  update();
  return { update, key: table.key };
}
