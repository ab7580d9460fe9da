// The pages of the handover: their documents, order, titles and ticks.

import { button, html, plural, sync } from "./dom.js";
import { documentBox } from "./export-document.js";
import { sheetRow } from "./export-row.js";
import { api, get } from "./station.js";

// Rows move round the one that has the focus, which moving it would take away.
function arrange(list, wanted) {
  const fixed = wanted.findIndex((item) => item.parentNode === list && item.contains(document.activeElement));
  for (const item of [...list.children]) if (!wanted.includes(item)) item.remove();
  if (wanted.every((item, place) => item === list.children[place])) return;
  if (fixed < 0) return list.append(...wanted);
  wanted[fixed].before(...wanted.slice(0, fixed));
  wanted[fixed].after(...wanted.slice(fixed + 1));
}

// `change` takes what PATCH /handover does.
export function pageList(change) {
  let groups = [{ sheets: [] }]; // the sheets in no document, and then each document. A sheet goes by a strip
  let [pages, rows, suggestions] = [new Map(), new Map(), []];
  const [hints, boxes, loose] = [html("div", {}), html("div", {}), html("ol", { class: "export-list" })];
  const count = html("span", { class: "quiet grow" });
  const fresh = html("p", { class: "new-document quiet" }, "Drag a page here to start a document, or choose New document beside it.");
  const rest = html("section", { "data-place": 0 }, html("h3", {}, "In no document"), loose);
  const inOrder = () => [...groups.slice(1), groups[0]].flatMap(({ sheets }) => sheets);
  const allRows = () => inOrder().map((strip) => rows.get(strip));
  const documents = () => groups.slice(1).map(({ title, sheets, confirmed }) => ({ title, sheets: [...sheets], confirmed }));
  const placeOf = (strip) => groups.findIndex(({ sheets }) => sheets.includes(strip));

  function send() {
    groups = groups.filter(({ sheets }, place) => !place || sheets.length);
    draw();
    change({ documents: documents(), order: inOrder() });
  }

  // Puts sheets into a group before the sheet `next`, or last. One place past the last group is a new document.
  // A page that leaves the loose ones takes its other face along, so that no document is filed without a back.
  function move(given, place, next) {
    const isLoose = (strip) => place && groups[0].sheets.includes(strip);
    const comesAlong = (strip) => isLoose(strip) && !given.includes(strip);
    const strips = [...new Set(given.flatMap((strip) => [strip, ...[isLoose(strip) && pages.get(strip).behind].filter(comesAlong)]))];
    const target = (groups[place] ??= { title: "", sheets: [], confirmed: false });
    for (const group of groups) group.sheets = group.sheets.filter((strip) => !strips.includes(strip));
    target.sheets.splice(target.sheets.includes(next) ? target.sheets.indexOf(next) : target.sheets.length, 0, ...strips);
    send();
  }

  const actions = {
    regroup: (strip, place) => move([strip], place),
    ungroup: (place) => move(groups[place].sheets, 0),
    shift(strip, by) {
      const { sheets } = groups[placeOf(strip)];
      const to = sheets.indexOf(strip) + by;
      if (sheets[to]) move([strip], placeOf(strip), sheets[by < 0 ? to : to + 1]);
    },
    moveDocument(from, to) {
      if (!to || !groups[to]) return null;
      groups.splice(to, 0, ...groups.splice(from, 1));
      send();
      return boxes.children[to - 1];
    },
    amend(place, changes) {
      Object.assign(groups[place], changes, { filed: null });
      send();
    },
    retitle(strip, title) {
      pages.get(strip).title = title;
      change({ titles: { [strip]: title } });
    },
    tick(some, wanted) {
      for (const { page } of some) page.ticked = wanted(page);
      draw();
      change({ ticks: Object.fromEntries(some.map(({ page }) => [page.strip, page.ticked])) });
    },
  };

  function hint({ sheets, why, names }) {
    const accept = () => {
      const place = Math.max(...sheets.map(placeOf)) || groups.length;
      move(sheets, place);
      boxes.children[place - 1].heading.focus();
    };
    const text = html("span", { class: "grow" }, html("strong", {}, `Pages ${names} seem to be one document. `), why);
    return html("p", { class: "banner row" }, text, button("Group them", accept, { "aria-label": `Group pages ${names}` }));
  }

  function draw() {
    const focused = document.activeElement;
    const named = groups.map(({ title, confirmed }, place) => ({ name: place ? `${place}. ${title || "Untitled"}` : "No document", locked: Boolean(confirmed) }));
    const places = [...named, { name: "New document", locked: false }];
    while (boxes.children.length >= groups.length) boxes.lastChild.remove();
    groups.forEach((group, place) => {
      const box = place && (boxes.children[place - 1] ?? boxes.appendChild(documentBox(actions, place)));
      if (box) box.show(group, group.sheets.map((strip) => pages.get(strip)));
      arrange(box ? box.sheets : loose, group.sheets.map((strip) => rows.get(strip).show(pages.get(strip), places, place, pages.get(pages.get(strip).behind))));
    });
    if (focused !== document.activeElement) focused.focus();
    fresh.dataset.place = groups.length;
    [fresh.hidden, rest.firstChild.hidden] = [!pages.size, groups.length < 2];
    const open = suggestions.filter(({ sheets }) => sheets.some((strip) => !placeOf(strip)));
    sync(hints, open.map((each) => ({ ...each, names: each.sheets.map((strip) => pages.get(strip).name).join(", ") })), hint);
    const ticked = [...pages.values()].filter((page) => page.ticked).length;
    count.textContent = pages.size ? `${ticked} of ${plural(pages.size, "page")} ticked` : "There are no pages yet.";
  }

  async function show(handover, stillWanted) {
    // A page that has grown may go by another strip now. The row that is being typed in must follow it.
    const focused = allRows().find((item) => item.contains(document.activeElement));
    let heir;
    if (focused && !handover.pages.some(({ strip }) => strip === focused.page.strip)) {
      heir = await get(api(`/pages/${focused.page.strip}`)).catch(() => null);
      if (!stillWanted()) return;
    }
    pages = new Map(handover.pages.map((page) => [page.strip, page]));
    rows = new Map([...pages.keys()].map((strip) => [strip, strip === heir?.strip ? focused : rows.get(strip) ?? sheetRow(actions)]));
    const grouped = new Set(handover.documents.flatMap(({ sheets }) => sheets));
    groups = [{ sheets: [...pages.keys()].filter((strip) => !grouped.has(strip)) }, ...handover.documents];
    suggestions = handover.suggested_documents;
    draw();
  }

  // What dropping the dragged sheet or document here would do, and the node that shows it.
  let dragged = null;
  function dropAt({ target, clientY }) {
    const [section, row] = [target.closest("[data-place]"), target.closest("li")];
    const place = Number(section?.dataset.place);
    if (!dragged || !section) return null;
    if (dragged.place) return section.matches(".document") && { node: section, mark: "into", act: () => actions.moveDocument(dragged.place, place) };
    if (groups[place]?.confirmed) return null;
    if (!row) return { node: section, mark: "into", act: () => move([dragged.strip], place) };
    const { top, height } = row.getBoundingClientRect();
    const next = (clientY < top + height / 2 ? row : row.nextSibling)?.page.strip;
    return { node: row, mark: next === row.page.strip ? "before" : "after", act: () => next === dragged.strip || move([dragged.strip], place, next) };
  }

  function aim(event) {
    const drop = event.type === "dragover" && dropAt(event);
    for (const each of node.querySelectorAll("[data-drop]")) delete each.dataset.drop;
    if (!drop) return;
    event.preventDefault();
    drop.node.dataset.drop = drop.mark;
  }

  const tools = html(
    "div", { class: "row" },
    html("span", { class: "quiet" }, "Choose"),
    button("All", () => actions.tick(allRows(), () => true)),
    button("Confirmed", () => actions.tick(allRows(), (page) => page.state === "confirmed")),
    button("None", () => actions.tick(allRows(), () => false)),
    count,
  );
  const node = html("div", {
    ondragstart({ target }) {
      const strip = target.closest?.("li")?.page.strip;
      dragged = target.matches?.(".grip") && (strip ? { strip } : { place: Number(target.closest("[data-place]").dataset.place) });
    },
    ondragover: aim,
    ondrop: (event) => { (dropAt(event) || null)?.act(); },
    ondragend(event) {
      dragged = null;
      aim(event);
    },
  }, tools, hints, boxes, fresh, rest);

  // The ticked pages and the documents, as POST /exports takes them.
  function ticked() {
    const chosen = allRows().filter(({ tick }) => tick.checked);
    return { pages: chosen.map(({ page, heading }) => `${page.strip}=${heading.value}`), keys: chosen.map(({ page }) => page.key), documents: documents() };
  }

  return { node, show, ticked };
}
