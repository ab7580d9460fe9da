// Strips that are in no page.

import { button, coalesced, html, put, sync } from "./dom.js";
import { get, pictureOf, station, ui } from "./station.js";
import { step } from "./steps.js";

const AT_A_TIME = 100;
export const WHY_ASIDE = {
  blank: "it is blank", repeat: "it was scanned before", crossed: "it lay across another", short: "it is too short",
  superseded: "a better reading of its pass replaced it", operator: "the operator chose so", discarded: "its pass is discarded",
};
const TRAYS = [
  ["Loose", "In play, with no neighbour yet. They are also in the tray beside each page.", [null]],
  ["Blank", "Blank on both faces, or on the only one that was scanned.", ["blank"]],
  ["Scanned before", "Only one scan of a strip is used. Compare the two to swap them, or to say that they differ.", ["repeat"]],
  ["Set aside", "Crossed, too short, replaced by a better reading of its pass, or put here by the operator.", ["crossed", "short", "superseded", "operator"]],
];

export function traysView(root) {
  let seen;
  const trays = TRAYS.map(([title, text, reasons]) => {
    const tray = { reasons, most: AT_A_TIME, list: html("ul", { class: "tray" }), count: html("span", { class: "quiet" }) };
    tray.more = button("Show more", () => {
      tray.most += AT_A_TIME;
      return update();
    }, { hidden: true });
    return Object.assign(tray, { node: html("section", {}, html("h2", {}, `${title} `, tray.count), html("p", { class: "quiet" }, text), tray.list, tray.more) });
  });
  put(root, trays.map(({ node }) => node));

  function item(strip) {
    const image = html("img", { loading: "lazy", src: pictureOf(strip, "small"), alt: "" });
    const putBack = button("Put back", () => step("put-back", [strip.id], { seen }), { "aria-label": `Put back: ${strip.label}` });
    return html(
      "li", {},
      html("a", { href: `#/page/${strip.id}` }, image, strip.label),
      strip.repeat_of ? html("a", { href: `#/repeat/${strip.id}` }, `Compare with ${strip.repeat_of}`) : strip.aside && putBack,
    );
  }

  const update = coalesced(async () => {
    const { decisions } = station.state;
    const strips = await get(ui("/trays"));
    seen = decisions;
    for (const { reasons, most, list, count, more } of trays) {
      const held = strips.filter((strip) => reasons.includes(strip.aside));
      count.textContent = held.length;
      more.hidden = held.length <= most;
      sync(list, held.slice(0, most), item);
    }
  });

  update();
  return { update };
}
