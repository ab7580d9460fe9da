// Strips that are in no page.

import { button, html, put, sync } from "./dom.js";
import { api, decide, get, pictureOf, station, ui } from "./station.js";

const TRAYS = [
  ["Loose", "In play, with no neighbour yet.", [null]],
  ["Blank", "Perhaps lying the wrong side up.", ["blank"]],
  ["Scanned before", "Only one scan of a strip is used. A repeat can take the place of the first, with its joins.", ["repeat"]],
  ["Set aside", "Crossed, too short, replaced by a better reading of its pass, or put here by the operator.", ["crossed", "short", "superseded", "operator"]],
];

export function traysView(root) {
  let seen;
  const lists = TRAYS.map(() => html("ul", { class: "tray" }));
  const counts = TRAYS.map(() => html("span", { class: "quiet" }));
  put(root, TRAYS.map(([title, text], n) => html("section", {}, html("h2", {}, `${title} `, counts[n]), html("p", { class: "quiet" }, text), lists[n])));

  function item(strip) {
    const act = (label, action) => button(label, () => decide(action, [strip.id], seen), { "aria-label": `${label}: ${strip.label}` });
    const image = html("img", { loading: "lazy", src: pictureOf(strip, "small"), alt: "" });
    return html(
      "li", {},
      html("a", { href: `#/page/${strip.id}` }, image, strip.label),
      strip.repeat_of && [html("span", { class: "quiet" }, `is ${strip.repeat_of}`), act("Use this", "use-repeat")],
      strip.aside && act("Put back", "put-back"),
    );
  }

  async function update() {
    seen = station.state.decisions;
    const [pages, aside] = await Promise.all([get(api("/pages")), get(ui("/aside"))]);
    const loose = pages.filter((page) => page.size === 1 && page.state !== "confirmed");
    const strips = [...loose.map(({ strip, label, key }) => ({ id: strip, label, key, aside: null })), ...aside];
    TRAYS.forEach(([, , reasons], n) => {
      const held = strips.filter((strip) => reasons.includes(strip.aside));
      counts[n].textContent = held.length;
      sync(lists[n], held, item);
    });
  }

  update();
  return { update };
}
