// The pages as they form.

import { button, html, plural, put, select, sync } from "./dom.js";
import { api, ask, get, pictureOf, refresh, station } from "./station.js";

const STATES = { confirmed: "✓ Confirmed", complete: "● Complete", partial: "◐ Partial", review: "? Needs review" };
const kept = { search: "", state: "" };

export const stateTag = (page) => html("span", { class: `tag ${page.state}` }, STATES[page.state]);

function pageItem(page) {
  const image = html("img", { loading: "lazy", src: pictureOf(page, "small"), alt: "" });
  image.style.setProperty("--strips", page.size);
  return html("li", {}, html(
    "a", { href: `#/page/${page.strip}` },
    image,
    html("div", {}, stateTag(page)),
    html("div", { class: "quiet" }, plural(page.size, "strip"), page.doubtful > 0 && `, ${plural(page.doubtful, "doubt")}`),
    page.line && html("q", { class: "quiet" }, page.line),
  ));
}

function welcome() {
  const steps = [
    "Lay strips face down on the glass, side by side and not touching. Either way up will do.",
    "Cover them with a plain black or coloured sheet.",
    "Press Scan or the space bar, save the scan in the watched folder, or drop it on this window.",
  ];
  return html(
    "section", { class: "welcome" },
    html("img", { src: "/static/laying.svg", alt: "Strips side by side on a scanner's glass, with a black sheet being laid over them" }),
    html("h2", {}, "Lay out the first pass"),
    html("ol", {}, steps.map((step) => html("li", {}, step))),
    html("p", {}, "Pages form here while you lay out the next pass."),
    station.state.watch && button("Try the sample passes", () => ask("POST", "/ui/samples").then(refresh), { class: "main" }),
  );
}

export function galleryView(root) {
  const list = html("ul", { class: "gallery" });
  const remark = html("p", { class: "quiet", role: "status" });
  const changed = (name) => ({ target }) => { kept[name] = target.value; update(); };
  const tools = html(
    "div", { class: "row" },
    html("input", { type: "search", placeholder: "Search the text", "aria-label": "Search the text", value: kept.search, oninput: changed("search") }),
    select([["", "All pages"], ...Object.entries(STATES)], kept.state, { "aria-label": "Show", onchange: changed("state") }),
    remark,
  );
  const first = welcome();
  const samples = station.state.job === "samples";
  const leave = button("Back to my job", () => ask("DELETE", "/ui/samples").then(refresh));
  put(root, samples && html("p", { class: "banner row spread" }, "These are sample passes, kept apart from your own.", leave), first, tools, list);
  let turn = 0;

  async function update() {
    const { strips, unread, idle } = station.state;
    first.hidden = strips > 0 || samples;
    tools.hidden = !first.hidden;
    const mine = ++turn;
    const all = await get(api(`/pages?search=${encodeURIComponent(kept.search)}`));
    if (mine !== turn) return;
    const formed = all.filter((page) => page.size > 1 || page.state === "confirmed");
    const pages = formed.filter((page) => !kept.state || page.state === kept.state);
    put(
      remark,
      !all.length && !idle ? "Cutting the first passes…" : plural(pages.length, "page"),
      all.length > formed.length && [", and ", html("a", { href: "#/trays" }, plural(all.length - formed.length, "loose strip"))],
      kept.search && unread > 0 && `. The text of ${plural(unread, "page")} has not been read yet.`,
    );
    sync(list, pages.map(({ number, ...page }) => page), pageItem);
  }

  update();
  return { update };
}
