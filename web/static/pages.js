import { byId, html, plural, setText, sync, view } from "./dom.js";

function verdict({ doubtful }) {
  return doubtful.length
    ? html("span", { class: "warn" }, plural(doubtful.length, "doubtful join"))
    : html("span", { class: "good" }, "Every join sure");
}

function open(page, title) {
  const doubts = page.doubtful.map(({ after, confidence }) =>
    html("p", { class: "warn" },
      `Join ${after + 1} from the left, between strips ${page.strips[after]} and ${page.strips[after + 1]}, ` +
      `is only ${Math.floor(100 * confidence)}% likely.`));
  const strips = html("p", { class: "quiet" }, `From the left, as pass-place: ${page.strips.join(", ")}`);
  view(title, ...doubts, strips, html("img", { src: `${page.url}/full`, alt: title }));
}

function picture(page, title) {
  const image = html("img", { loading: "lazy", src: `${page.url}/small`, alt: title });
  return html("button", { type: "button", onclick: () => open(page, title) }, image);
}

function pageItem(page) {
  const size = plural(page.strips.length, "strip");
  return html("li", {}, picture(page, `Page of ${size}`), html("p", {}, size, verdict(page)));
}

function looseItem(page) {
  return html("li", {}, picture(page, `Strip ${page.strips[0]}`), html("span", { class: "quiet" }, page.strips[0]));
}

export function showPages(jobUrl, pages) {
  const all = pages.map((page) => ({ ...page, url: `${jobUrl}/pages/${page.key}` }));
  const groups = [
    ["pages", all.filter((page) => page.strips.length > 1), pageItem],
    ["loose", all.filter((page) => page.strips.length === 1), looseItem],
  ];
  for (const [id, items, build] of groups) {
    byId(`${id}-section`).hidden = !items.length;
    setText(`${id}-count`, items.length);
    sync(byId(id), items, build);
  }
}
