// One side against several others, enlarged. The pictures scroll together, and open where most ink crosses.

import { html, percent } from "./dom.js";
import { get, ui } from "./station.js";

export async function seamCards(side, candidates) {
  const places = await Promise.all(candidates.map(({ side: other }) => get(ui(`/focus/${side}/${other}`))));
  const frames = [];
  const scrollTo = (frame, n) => { frame.scrollTop = places[n].focus * frame.scrollHeight - frame.clientHeight / 2; };
  const cards = candidates.map(({ side: other, label, chance, taken, action, first }, n) => {
    const image = html("img", { src: ui(`/seams/${side}/${other}`), alt: `The seam with strip ${label}`, onload: () => scrollTo(frame, n) });
    const frame = html("div", { class: "frame", tabindex: first ? 0 : -1 }, image);
    frame.addEventListener("wheel", (event) => {
      event.preventDefault();
      list.slide(event.deltaY / frame.scrollHeight);
    }, { passive: false });
    frames.push(frame);
    const caption = html("p", {}, html("strong", {}, label), ` ${percent(chance)}`, taken && html("span", { class: "quiet" }, " · joined elsewhere"));
    return html("li", { class: first && "first" }, html("div", { class: "sight" }, frame), caption, action);
  });
  const list = html("ul", { class: "seam-cards" }, cards);
  list.slide = (share) => {
    for (const place of places) place.focus = Math.min(Math.max(place.focus + share, 0.05), 0.95);
    frames.forEach(scrollTo);
  };
  return list;
}
