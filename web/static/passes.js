import { byId, html, plural, svg, sync, view } from "./dom.js";

// A long list fetches only the pictures that come into sight.
const inSight = new IntersectionObserver((entries) => {
  for (const { target, isIntersecting } of entries) {
    if (!isIntersecting) continue;
    inSight.unobserve(target);
    target.draw();
  }
});

async function outlined(pass, numbered) {
  const strips = await (await fetch(pass.url)).json();
  const size = Math.max(pass.width, pass.height) / 55;
  const marks = strips.flatMap(({ place, aside, outline }) => {
    const polygon = svg("polygon", { points: outline.join(" "), class: aside ? "aside" : "" });
    const [left, right] = [outline[2], outline.at(-3)];
    const at = { x: (left[0] + right[0]) / 2, y: (left[1] + right[1]) / 2, "font-size": size };
    return numbered ? [polygon, svg("text", at, place)] : [polygon];
  });
  const picture = svg("image", { href: `${pass.url}/picture`, width: pass.width, height: pass.height });
  return svg("svg", { viewBox: `0 0 ${pass.width} ${pass.height}` }, picture, ...marks);
}

function summary(pass) {
  if (pass.state === "queued") return "Waiting";
  if (pass.state !== "done") return pass.reason;
  return plural(pass.strips, "strip") + (pass.blanks ? `, ${pass.blanks} blank` : "");
}

function passItem(pass) {
  const text = html(
    "div", {},
    html("strong", {}, `Pass ${pass.number}`),
    html("div", { class: "name quiet" }, pass.name),
    html("div", { class: pass.state === "failed" ? "bad" : "" }, summary(pass)),
  );
  if (pass.state !== "done") return html("li", {}, text);
  const legend = `${summary(pass)}. Blank strips have a dashed outline, and are set aside.`;
  const open = async () =>
    view(`Pass ${pass.number}: ${pass.name}`, html("p", { class: "quiet" }, legend), await outlined(pass, true));
  const button = html("button", { type: "button", "aria-label": `Show pass ${pass.number}`, onclick: open });
  button.draw = async () => button.append(await outlined(pass, false));
  inSight.observe(button);
  return html("li", {}, button, text);
}

export function showPasses(jobUrl, passes) {
  const newestFirst = passes.map((pass) => ({ ...pass, url: `${jobUrl}/passes/${pass.number}` })).reverse();
  sync(byId("passes"), newestFirst, passItem);
}

export function showBadFiles(files) {
  sync(byId("bad-files"), files, ({ name, reason }) =>
    html("li", {}, html("div", {}, html("strong", { class: "name" }, name), html("div", { class: "bad" }, reason))));
}
