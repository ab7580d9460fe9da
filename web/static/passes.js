// A pass in the rail, and its picture with what was found outlined.

import { html, plural, svg } from "./dom.js";
import { api, get, ui } from "./station.js";

// A long list fetches only the pictures that come into sight.
const inSight = new IntersectionObserver((entries) => {
  for (const { target, isIntersecting } of entries) {
    if (!isIntersecting || !target.isConnected) continue;
    inSight.unobserve(target);
    target.draw();
  }
});

export const kindOf = (aside) => (!aside ? "found" : ["crossed", "short"].includes(aside) ? "fault" : "aside");

export function outlined(pass, { numbered = false, chosen = null } = {}) {
  const size = Math.max(pass.width, pass.height) / 50;
  const marks = pass.strips.filter(({ id }) => !chosen || id === chosen).map(({ id, place, aside, outline }) => {
    const polygon = svg("polygon", { points: outline.join(" "), class: chosen ? "chosen" : kindOf(aside) });
    if (!numbered) return polygon;
    // Numbers take turns between two heights, so that those of narrow strips stay apart.
    const along = place % 2 ? 1 : 2;
    const [left, right] = [outline[along], outline.at(-1 - along)];
    const at = { x: (left[0] + right[0]) / 2, y: (left[1] + right[1]) / 2, "font-size": size };
    return svg("a", { href: `#/page/${id}`, "aria-label": `Strip ${pass.number}-${place}` }, polygon, svg("text", at, place));
  });
  const remarks = chosen ? [] : pass.remarks.map(({ outline }) => svg("polygon", { points: outline.join(" "), class: "fault" }));
  const picture = svg("image", { href: ui(`/passes/${pass.number}/picture`), width: pass.width, height: pass.height });
  return svg("svg", { viewBox: `0 0 ${pass.width} ${pass.height}`, class: "pass-map" }, picture, remarks, marks);
}

// A pass's file, and its page in that file if there are several.
export const sourceOf = (pass) => (pass.page ? `${pass.name}, page ${pass.page}` : pass.name);

function summary(pass) {
  if (pass.state === "moved") return "Moved to another job";
  if (pass.discarded) return "Discarded";
  if (pass.state === "queued") return "Waiting";
  if (pass.state !== "done") return pass.reason;
  const repeats = pass.repeat && `${pass.repeat} scanned before`;
  return [plural(pass.strips, "strip"), pass.blank && `${pass.blank} blank`, repeats].filter(Boolean).join(", ");
}

export function passItem(pass) {
  const thumb = html("div", { class: "thumb" });
  if (pass.width) {
    thumb.draw = async () => thumb.append(outlined(await get(api(`/passes/${pass.number}`))));
    inSight.observe(thumb);
  }
  const text = html(
    "div", {},
    html("strong", { class: "number" }, pass.number),
    html("div", { class: "name quiet" }, pass.note ? [pass.note, pass.page && ` · page ${pass.page}`] : sourceOf(pass)),
    html("div", { class: pass.state === "failed" ? "bad" : "" }, summary(pass)),
    pass.state === "done" && pass.reason && !pass.discarded && html("div", { class: "warn" }, "⚠ Some need scanning again"),
  );
  return html("li", {}, html("a", { href: `#/pass/${pass.number}`, title: `Pass ${pass.number}` }, pass.width && thumb, text));
}
