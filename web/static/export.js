// Handing pages over: the format, the case, and how the export is getting on.

import { field, form, html, plural, put, select } from "./dom.js";
import { pageList } from "./export-list.js";
import { Refusal, api, ask, get, station } from "./station.js";

const FORMATS = [["pdf", "Searchable PDF"], ["png", "Pictures (PNG)"], ["txt", "Plain text"], ["report", "Report, with all three and the scans"]];
const POLL_MS = 400;

export function exportView(root) {
  const [exportsUrl, handoverUrl] = [api("/exports"), api("/handover")];
  const pages = pageList(change);
  const format = select(FORMATS, "pdf");
  const clean = html("input", { type: "checkbox" });
  const language = html("input", { size: 8, onchange: () => change({ language: language.value.trim() }) });
  const reference = html("input", { maxlength: 200, placeholder: station.state.title, oninput: () => change({ case: reference.value }) });
  const start = html("button", { class: "main" }, "Export");
  const outcome = html("div", { role: "status", class: "outcome" });
  let waiting = null; // changes that are not sent yet
  let sending = Promise.resolve();
  let turn = 0; // an answer is shown only if nothing was asked or changed since

  // One request at a time, so that the last change wins.
  function change(changes) {
    turn++;
    const merged = (name) => ({ ...waiting?.[name], ...changes[name] });
    waiting = { ...waiting, ...changes, titles: merged("titles"), ticks: merged("ticks") };
    const sent = sending.then(async () => {
      const body = waiting;
      waiting = null;
      if (body && !station.state.read_only) await ask("PATCH", handoverUrl, body);
    });
    sending = sent.catch(() => {});
    return sent.finally(() => (station.state.read_only ? null : update()));
  }

  async function update() {
    const mine = ++turn;
    await sending;
    const handover = await get(handoverUrl);
    if (mine !== turn || !root.isConnected) return;
    for (const [input, value] of [[reference, handover.case], [language, handover.language]]) {
      if (input !== document.activeElement && !(station.state.read_only && input.value)) input.value = value;
    }
    await pages.show(handover, () => mine === turn);
  }

  async function follow(state, download) {
    start.disabled = true;
    try {
      while (state.state === "running" && root.isConnected) {
        const count = state.total > 0 && `: ${state.done} of ${plural(state.total, "page")}`;
        put(outcome, html("progress", { max: state.total || 1, value: state.done }), html("p", {}, "An export is running", count));
        await new Promise((resolve) => setTimeout(resolve, POLL_MS));
        state = await get(`${exportsUrl}/${state.id}`);
      }
    } catch (error) {
      state = { error: error instanceof Refusal ? error.message : "The export was interrupted: the station does not answer." };
    }
    start.disabled = false;
    if (!root.isConnected) return;
    if (state.error) return put(outcome, html("p", { class: "bad" }, state.error));
    const link = html("a", { href: `${exportsUrl}/${state.id}/file`, download: "" }, download ? "Download it again" : "Download it");
    put(outcome, html("p", {}, download ? "Done. " : "The last export is done. ", link), state.warnings.map((text) => html("p", { class: "warn" }, text)));
    if (download) link.click();
  }

  async function run() {
    await sending;
    const options = { format: format.value, clean: clean.checked, language: language.value.trim(), case: reference.value.trim() };
    if (!pages.ticked().length) throw new Refusal("Tick at least one page.");
    // The job knows its pages better than this list, unless it could not store what was chosen.
    if (station.state.read_only) options.pages = pages.ticked();
    await follow(await ask("POST", exportsUrl, options), true);
  }

  const panel = form(
    run, { class: "panel" },
    html("h2", {}, "Hand over"),
    field("Format", format),
    html("label", { class: "switch" }, clean, html("span", {}, "Reading copy", html("span", { class: "quiet" }, "White paper and no seams, labelled as such. Without it, the evidence picture."))),
    field("Language of the text", language), field("Case reference", reference),
    html("p", { class: "quiet" }, "Each unconfirmed join under 95% is marked on its page, and the page's text says so."),
    station.state.read_only && html("p", { class: "warn" }, "This job is read-only, so these choices last only while this view is open."),
    start, outcome,
  );
  put(root, html("div", { class: "split" }, pages.node, panel));
  get("/api/settings").then((settings) => { language.placeholder = settings.language; });
  get(exportsUrl).then((all) => all.length && !start.disabled && follow(all.findLast(({ state }) => state === "running") ?? all.at(-1), false));
  update();
  return { update, reload: update };
}
