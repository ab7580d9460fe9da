// Strips in their columns, drawn in millimetres: column n starts n pitches from the left.

import { svg } from "./dom.js";
import { ui } from "./station.js";

export const flipped = (side) => side.slice(0, -1) + (side.endsWith("L") ? "R" : "L");
export const middleOf = ({ span: [top, bottom] }) => (top + bottom) / 2;

export function boxOf(strips, pitch) {
  const [columns, ends] = [strips.map(({ column }) => column), strips.flatMap(({ span }) => span)];
  const [first, y] = [Math.min(...columns), Math.min(...ends)];
  return { first, x: first * pitch, y, width: (Math.max(...columns) + 1 - first) * pitch, height: Math.max(...ends) - y };
}

// The address is the same wherever the strips lie, so that a group that is being dragged is fetched once.
export function sketchUrl(strips, pitch) {
  const { first, y } = boxOf(strips, pitch);
  const places = strips.map(({ label, left, column, span }) => `${label}${left.slice(-2)}_${column - first}_${(span[0] - y).toFixed(1)}`);
  return ui(`/sketch?pitch=${pitch}&of=${places.sort().join(",")}`);
}

export function sketchImage(strips, pitch) {
  const { x, y, width, height } = boxOf(strips, pitch);
  return svg("image", { href: sketchUrl(strips, pitch), x, y, width, height, preserveAspectRatio: "none" });
}

// The strips, moved so that the one whose side is `left` has it facing left, in that column, with its middle there.
export function carried(strips, left, column, middle) {
  const held = strips.find(({ id }) => id === left.slice(0, -2));
  const turn = held.left === left ? 1 : -1;
  return strips.map((strip) => {
    const [centre, half] = [middle + turn * (middleOf(strip) - middleOf(held)), (strip.span[1] - strip.span[0]) / 2];
    const place = { column: column + turn * (strip.column - held.column), span: [centre - half, centre + half] };
    return { ...strip, ...place, left: turn === 1 ? strip.left : flipped(strip.left) };
  });
}
