// A page's picture, with its strips, its seams and a search's hits drawn over it.

import { percent, plural, svg } from "./dom.js";
import { pictureOf } from "./station.js";
import { SURE } from "./strip.js";

const NEAR_TOP = 0.06; // of the picture's height

const points = (line) => line.join(" ");
const middle = (line) => [0, 1].map((axis) => line.reduce((sum, point) => sum + point[axis], 0) / line.length);
export const stripMiddle = (page, place) => middle(page.outlines[place]);

// A box is [left, top, right, bottom], in shares of the picture.
export const hitBox = ([left, top, right, bottom], width, height) =>
  svg("rect", { class: "hit", x: left * width, y: top * height, width: (right - left) * width, height: (bottom - top) * height });

function seamMark(page, join, place, labelled) {
  const kind = join.by !== "machine" ? join.by : join.confidence < SURE ? "doubtful" : "sure";
  const label = { doubtful: percent(join.confidence), operator: "✓", placed: "gap" }[kind];
  const line = page.seams[place];
  if (!labelled) {
    const tint = kind === "doubtful" && svg("polyline", { class: "tint", points: points(line) });
    return kind !== "sure" && svg("g", { class: `seam along ${kind}` }, tint, svg("polyline", { points: points(line) }));
  }
  const [x, y] = line[0];
  return svg(
    "g", { class: `seam ${kind}` },
    kind === "doubtful" ? svg("polyline", { points: points(line) }) : svg("path", { d: `M${x},${y}v${page.height / 60}` }),
    label && svg("text", { x, y: -page.height / (place % 2 ? 150 : 43), "font-size": page.height / 55 }, label),
  );
}

export function drawPage(page, choose) {
  // Only seams that all start at the top can have their labels above the page.
  const inRow = page.strips.at(-1).column === page.size - 1 && !page.sideways;
  const labelled = inRow && page.seams.every((line) => line[0][1] < NEAR_TOP * page.height);
  const strips = page.outlines.map((outline, place) => svg("polygon", { points: points(outline), onclick: () => choose(place) }));
  const seams = page.joins.map((join, place) => seamMark(page, join, place, labelled));
  const [picture, hits] = [svg("image", { width: page.width, height: page.height }), svg("g", {})];
  const canvas = svg("svg", { class: "page-canvas", role: "img", "aria-label": `Page of ${plural(page.size, "strip")}` }, picture, hits, strips, seams);
  return {
    canvas, strips,
    showTone: (clean) => picture.setAttribute("href", pictureOf(page, clean ? "clean" : "full")),
    showHits: (boxes) => hits.replaceChildren(...boxes.map((box) => hitBox(box, page.width, page.height))),
  };
}

// The place of the strip that an arrow key leads to, or -1. `right` and `down` are as on the screen.
export function nextStrip(page, place, right, down) {
  const [across, along] = page.sideways ? [down, -right] : [right, down];
  const centre = ({ span: [top, bottom] }) => (top + bottom) / 2;
  const from = page.strips[place];
  const ahead = page.strips.filter((strip) =>
    strip.column === from.column + across && (across || (centre(strip) - centre(from)) * along > 0));
  const distance = (strip) => Math.abs(centre(strip) - centre(from));
  return page.strips.indexOf(ahead.sort((a, b) => distance(a) - distance(b))[0]);
}
