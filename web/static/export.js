// Choosing, ordering and titling pages, and handing them over.

import { button, field, form, html, plural, put, select } from "./dom.js";
import { stateTag } from "./gallery.js";
import { Refusal, api, ask, get, pictureOf, station } from "./station.js";

const FORMATS = [["pdf", "Searchable PDF"], ["png", "Pictures (PNG)"], ["txt", "Plain text"], ["report", "Report, with all three and the scans"]];
const POLL_MS = 400;
// By job: the order, titles and ticks, which outlast a visit to another view.
const drafts = new Map();

export function exportView(root) {
  const url = api("/exports");
  const draft = drafts.get(station.state.job) ?? drafts.set(station.state.job, new Map()).get(station.state.job);
  const list = html("ol", { class: "export-list" });
  const format = select(FORMATS, "pdf");
  const language = html("input", { size: 8, required: true });
  const reference = html("input", { value: station.state.title });
  const start = html("button", { class: "main" }, "Export");
  const outcome = html("p", { role: "status" });

  function keep() {
    draft.clear();
    for (const { page, tick, heading } of list.children) draft.set(page.strip, { ticked: tick.checked, title: heading.value });
  }

  function row(page) {
    const kept = draft.get(page.strip) ?? { ticked: true, title: "" };
    const name = `the page with strip ${page.label}`;
    const tick = html("input", { type: "checkbox", checked: kept.ticked, "aria-label": `Export ${name}`, onchange: keep });
    const title = html("input", { value: kept.title, maxlength: 200, placeholder: "Title", "aria-label": `Title of ${name}`, class: "grow", oninput: keep });
    const move = (up) => () => {
      // The neighbour moves, so that the button keeps the focus.
      if (up && item.previousSibling) item.after(item.previousSibling);
      if (!up && item.nextSibling) item.before(item.nextSibling);
      keep();
    };
    const item = html(
      "li", { class: "row" },
      tick,
      html("img", { loading: "lazy", src: pictureOf(page, "small"), alt: "" }),
      html("div", { class: "about" }, stateTag(page), html("div", { class: "quiet" }, plural(page.size, "strip"))),
      title,
      button("↑", move(true), { "aria-label": `Move ${name} up` }),
      button("↓", move(false), { "aria-label": `Move ${name} down` }),
    );
    return Object.assign(item, { page, tick, heading: title });
  }

  function tickOnly(wanted) {
    for (const { page, tick } of list.children) tick.checked = wanted(page);
    keep();
  }

  async function run() {
    const pages = [...list.children].filter(({ tick }) => tick.checked).map(({ page, heading }) => `${page.strip}=${heading.value}`);
    if (!pages.length) throw new Refusal("Tick at least one page.");
    start.disabled = true;
    try {
      let state = await ask("POST", url, { format: format.value, pages, language: language.value, case: reference.value });
      while (state.state === "running") {
        put(outcome, html("progress", { max: pages.length, value: state.done }), `${state.done} of ${plural(pages.length, "page")}`);
        await new Promise((resolve) => setTimeout(resolve, POLL_MS));
        state = await get(`${url}/${state.id}`);
      }
      if (state.error) return put(outcome, html("span", { class: "bad" }, state.error));
      const link = html("a", { href: `${url}/${state.id}/file`, download: "" }, "Download it again");
      put(outcome, "Done. ", link);
      link.click();
    } finally {
      start.disabled = false;
    }
  }

  async function reload() {
    const [pages, settings] = await Promise.all([get(api("/pages")), get("/api/settings")]);
    language.value ||= settings.language;
    const order = new Map([...draft.keys()].map((strip, place) => [strip, place]));
    const place = (page) => order.get(page.strip) ?? order.size;
    put(list, pages.filter((page) => page.size > 1 || page.state === "confirmed").sort((a, b) => place(a) - place(b)).map(row));
  }

  const ticks = html(
    "div", { class: "row" },
    html("span", { class: "quiet" }, "Choose"),
    button("All", () => tickOnly(() => true)),
    button("Confirmed", () => tickOnly((page) => page.state === "confirmed")),
    button("None", () => tickOnly(() => false)),
  );
  const panel = form(
    run, { class: "panel" },
    html("h2", {}, "Hand over"),
    field("Format", format), field("Language of the text", language), field("Case reference", reference),
    html("p", { class: "quiet" }, "Each unconfirmed join under 95% is marked above its page, and the page's text says so."),
    start, outcome,
  );
  put(root, html("div", { class: "split" }, html("div", {}, ticks, list), panel));
  reload();
  return { reload };
}
