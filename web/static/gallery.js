// The pages as they form.

import { button, html, plural, put, select, svg, sync } from "./dom.js";
import { fallenJoins } from "./fallen.js";
import { hitBox } from "./page-drawing.js";
import { api, get, pictureOf, station, switchJob, ui } from "./station.js";

const STATES = { confirmed: "✓ Confirmed", complete: "● Complete", partial: "◐ Partial", review: "? Needs review" };
const kept = { job: null, search: "", state: "" };

export const stateTag = (page) => html("span", { class: `tag ${page.state}`, title: page.lacks }, STATES[page.state]);

// A loose strip has no name, and goes by its label.
export const pageName = ({ name, label }) => (name ? `Page ${name}` : `Strip ${label}`);

// The name lasts. The number, which `--page` and result.json use, changes as pages grow.
export const nameAndNumber = (page) => [pageName(page), page.number && html("span", { class: "quiet", title: "Its place by size, which can change" }, ` no. ${page.number}`)];

export const searched = () => (kept.job === station.state.job_key ? kept.search.trim() : "");

function pageItem(page) {
  const image = html("img", { loading: "lazy", src: pictureOf(page, "small"), alt: "" });
  const marks = page.hits?.length > 0 && svg("svg", { viewBox: "0 0 1 1", preserveAspectRatio: "none" }, page.hits.map((box) => hitBox(box, 1, 1)));
  const picture = html("div", { class: "picture" }, image, marks);
  // A shape before the picture arrives keeps those out of sight from loading.
  picture.style.setProperty("--shape", Math.min(page.size / 42, 0.72));
  image.addEventListener("load", () => {
    picture.style.setProperty("--shape", image.naturalWidth / image.naturalHeight);
    picture.style.setProperty("--own", `${image.naturalWidth}px`);
  });
  return html("li", {}, html(
    "a", { href: `#/page/${page.strip}` },
    picture,
    html("div", {}, html("strong", { class: "number" }), " ", stateTag(page)),
    html("div", { class: "quiet" }, plural(page.size, "strip"), page.doubtful > 0 && `, ${plural(page.doubtful, "doubt")}`),
    html("div", { class: "quiet behind" }),
    page.lacks && html("div", { class: "quiet" }, page.lacks),
    page.line && html("q", { class: "quiet" }, page.line),
  ));
}

const sampleButton = (kind, text, style = "") => button(text, () => switchJob("POST", `/ui/samples/${kind}`), { class: style });

function welcome() {
  const steps = [
    "Spread shreds in a clear sleeve so that they do not touch. Either face up and either way up will do.",
    "Lay it on the glass, under a plain black or coloured sheet.",
    "Press Scan or the space bar, save the scan in the watched folder, or drop it on this window.",
    "Turn the sleeve over, and scan it again. With no sleeve, lay the shreds print down and scan them once.",
  ];
  return html(
    "section", { class: "welcome" },
    html("img", { src: "/static/laying.svg", alt: "Strips side by side on a scanner's glass, with a black sheet being laid over them" }),
    html("h2", {}, "Lay out the first pass"),
    html("ol", {}, steps.map((step) => html("li", {}, step))),
    html("p", {}, "Pages form here while you lay out the next pass."),
    station.state.watch && html("p", { class: "row" }, sampleButton("sample", "Try the sample passes", "main"), sampleButton("cross-cut", "Try a cross-cut page"), sampleButton("two-sided", "Try a two-sided sheet")),
  );
}

const CAUSES = [
  "Their neighbours are not scanned yet. That is usual until most of a bag is in.",
  "The paper is printed on both sides, and many shreds lay the other face down. Scan each sleeve from both sides.",
  "Shreds touched or overlapped on the glass, or the backing was white. Open a pass to see what was found in it.",
  "The scans have under 300 dpi, or the photographs are blurred.",
];

async function showUnmatched(node) {
  const { alone, total } = await get(ui("/unmatched"));
  node.hidden = !alone;
  put(node.firstChild, html("strong", {}, "Most sides have found no neighbour: "), `${alone} of the ${total} that print runs into. The likely causes`);
}

export function galleryView(root) {
  if (kept.job !== station.state.job_key) Object.assign(kept, { job: station.state.job_key, search: "", state: "" });
  const list = html("ul", { class: "gallery" });
  const remark = html("p", { class: "quiet", role: "status" });
  const changed = (name) => ({ target }) => { kept[name] = target.value; update(); };
  const tools = html(
    "div", { class: "row" },
    html("input", { type: "search", maxlength: 200, placeholder: 'Search for words, or "a phrase"', "aria-label": "Search the text", value: kept.search, oninput: changed("search") }),
    select([["", "All pages"], ...Object.entries(STATES)], kept.state, { "aria-label": "Show", onchange: changed("state") }),
    remark,
  );
  const [first, fallen] = [welcome(), fallenJoins()];
  const unmatched = html("details", { class: "banner warning", hidden: true }, html("summary", {}), html("ol", {}, CAUSES.map((cause) => html("li", {}, cause))));
  const samples = station.state.job === "samples";
  const more = [sampleButton("sample", "Add the strips"), sampleButton("cross-cut", "Add the cross-cut page"), sampleButton("two-sided", "Add the two-sided sheet")];
  const leave = button("Back to my job", () => switchJob("DELETE", "/ui/samples"));
  put(root, samples && html("p", { class: "banner row spread" }, "These are sample passes, kept apart from your own.", html("span", { class: "row" }, more, leave)), fallen.node, unmatched, first, tools, list);
  let turn = 0;

  async function update() {
    const { strips, loose, unread, unreadable, idle } = station.state;
    first.hidden = strips > 0 || samples;
    tools.hidden = !first.hidden;
    const mine = ++turn;
    Promise.all([fallen.update(), idle && showUnmatched(unmatched)]).catch(() => {}); // the pages say what is wrong
    const all = await get(api(`/pages?search=${encodeURIComponent(kept.search)}`)).catch((error) => error);
    if (mine !== turn) return;
    if (all instanceof Error) {
      put(list); // or the pages of the last search would pass for this one's
      return put(remark, html("span", { class: "bad" }, all.message));
    }
    const formed = all.filter((page) => page.size > 1 || page.state === "confirmed");
    const names = new Map(formed.map(({ strip, name }) => [strip, name]));
    const pages = formed.filter((page) => !kept.state || page.state === kept.state);
    put(
      remark,
      !all.length && !idle && !kept.search ? "Cutting the first passes…" : plural(pages.length, "page"),
      loose > 0 && !kept.search && [", and ", html("a", { href: "#/trays" }, plural(loose, "loose strip"))],
      kept.search && unread > 0 && `. The text of ${plural(unread, "page")} has not been read yet`,
      kept.search && unreadable > 0 && `. The text of ${plural(unreadable, "page")} could not be read`,
      kept.search && unread + unreadable > 0 && ".",
    );
    // A page whose number or other face alone has changed keeps its picture.
    sync(list, pages.map(({ number: _number, text: _text, behind: _behind, ...page }) => page), pageItem);
    pages.forEach((page, place) => {
      put(list.children[place].querySelector(".number"), nameAndNumber(page));
      put(list.children[place].querySelector(".behind"), names.get(page.behind) && `Other face: ${names.get(page.behind)}`);
    });
  }

  update();
  return { update };
}
