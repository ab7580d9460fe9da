// The best pieces and groups for a hole or an open edge, each drawn in place.

import { button, html, keyed, plural } from "./dom.js";
import { FITS } from "./page-drawing.js";
import { nearestStrip, pointOf } from "./page-geometry.js";
import { ask } from "./station.js";

const READABLE = 0.36; // the scale at which print can be judged

export function offersFor(table) {
  let wanted = null; // the opening, and the strips that lie there now
  let found = null;
  let [shown, basis] = [0, null];

  async function open([column, top, bottom], without = []) {
    const { page } = table;
    const mine = (wanted = { column, top, bottom, without });
    [found, shown, basis] = [null, 0, table.basis()];
    table.enter("offers");
    const spot = { column, middle: (top + bottom) / 2 };
    table.viewer.closeIn(pointOf(page, nearestStrip(page, spot), column, spot.middle), READABLE);
    const { offers } = await ask("POST", table.url("offers"), wanted);
    if (mine !== wanted || table.mode !== "offers") return;
    found = offers;
    table.showTools();
  }

  function close() {
    wanted = found = null;
    table.enter("choosing");
  }

  const take = (number) => found?.[number] && table.lay(found[number], basis).then(close, (error) => {
    close();
    throw error;
  });

  function preview(number) {
    if (!found?.length || number === shown) return;
    shown = (number + found.length) % found.length;
    table.showTools();
  }

  // One strip may be offered both ways up.
  function name(offer) {
    const { strips, label } = offer;
    const again = found.find((each) => each.label === label) !== offer;
    return `${label}${strips.length > 1 ? ` with ${plural(strips.length - 1, "other")}` : ""}${again ? ", turned round" : ""}`;
  }

  const verdict = ({ fit }) => html("strong", { class: `fit ${fit}` }, FITS[fit]);

  function tools() {
    const offer = found?.[shown];
    return [
      html("span", { class: "grow" }, offer ? [`${shown + 1} of ${found.length}: ${name(offer)}. `, verdict(offer)] : found ? "Nothing suits this place." : "Looking…"),
      offer && [keyed("Take", "enter", () => take(shown), { class: "main" }), button("Next", () => preview(shown + 1), { "data-repeats": true })],
      !wanted.without.length && keyed("Next hole", "h", table.nextOpening, { "data-repeats": true }),
      keyed("Close", "escape", close),
    ].flat();
  }

  const panel = () => [
    html("h2", {}, "Best for this place"),
    html("p", { class: "quiet" }, "The arrow keys draw each in place. Its number takes it."),
    html("ol", { class: "offers" }, (found ?? []).map((offer, number) => html(
      "li", { class: "row" },
      button([name(offer), " ", verdict(offer)], () => preview(number), { class: "grow", "aria-pressed": String(number === shown) }),
      keyed("Take", String(number + 1), () => take(number), { "aria-label": `Take ${name(offer)}` }),
    ))),
  ];

  return {
    open, close, tools, panel,
    show: () => table.drawn.showGhost(found?.[shown]),
    nudge: (right, down) => preview(shown + right + down),
    opening: () => wanted && [wanted.column, wanted.top, wanted.bottom],
  };
}
