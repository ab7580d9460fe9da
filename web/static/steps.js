// The operator's steps. Each tab remembers its own, so that Undo never takes back another's work.

import { button, byId, html, localTime, openDialog, tell } from "./dom.js";
import { ask, operator, refresh, station, ui } from "./station.js";

const REMEMBERED = 200;

// Each entry has a decision's `number`, whether this tab made it stand or fall (`stands`), and `words` for that.
const shelf = () => `steps ${station.state.job_key}`;
const own = () => JSON.parse(sessionStorage.getItem(shelf())) ?? { undo: [], redo: [] };
const keep = (steps, where) => sessionStorage.setItem(where, JSON.stringify(steps));
export const nextTo = (way) => own()[way].at(-1);
export const signature = ({ operator: name, time }) => `${name}, ${localTime(time)}`;

let last = Promise.resolve();

// Steps go one at a time. Whether one is taken or refused, the view then shows what is true.
function inTurn(request) {
  const run = async () => {
    station.stepping = true;
    try {
      return await request(shelf());
    } finally {
      await station.showNow().catch(() => {}); // the next refresh says what is wrong
      station.stepping = false;
      refresh().catch(() => {});
    }
  };
  last = last.then(run, run);
  return last;
}

const remember = (entry, where) => keep({ undo: [...own().undo, entry].slice(-REMEMBERED), redo: [] }, where);
const setStanding = (number, stands) => ask("PUT", ui(`/steps/${number}`), { stands, operator: operator() });

function agreesToReplace(earlier) {
  const { promise, resolve } = Promise.withResolvers();
  const answer = (yes) => () => {
    resolve(yes);
    byId("dialog").close();
  };
  const replace = button("Replace", answer(true), { class: "main" });
  openDialog(
    earlier.length > 1 ? "This goes against earlier steps" : "This goes against an earlier step",
    html("ul", { class: "job-list" }, earlier.map((each) => html("li", {}, html("strong", {}, each.words), html("div", { class: "quiet" }, signature(each))))),
    html("p", {}, "Replacing changes only what is in the way. Undo brings it back."),
    html("div", { class: "row" }, replace, button("Keep it as it is", answer(false))),
  );
  byId("dialog").addEventListener("close", () => resolve(false), { once: true });
  replace.focus();
  return promise;
}

// `basis` says what was on show: `seen`, the latest decision then, and any page's `key`. It may also hold an `offset`.
// Resolves to the decision, or to null if the operator chose to keep an earlier one.
export async function step(action, targets, basis, note) {
  const send = (replace) => inTurn(async (where) => {
    const made = await ask("POST", ui("/steps"), { action, targets, ...basis, replace, operator: operator() });
    remember({ number: made.number, stands: true, words: made.words, note }, where);
    return made;
  });
  try {
    return await send([]);
  } catch (error) {
    const earlier = error.answer?.contradicts;
    if (!earlier?.length) throw error;
    return await agreesToReplace(earlier) ? send(earlier.map(({ number }) => number)) : null;
  }
}

// Takes a decision back, or brings it back. That is a step like any other.
export const makeStand = (number, stands) => inTurn(async (where) => {
  const { words, already } = await setStanding(number, stands);
  const done = `${stands ? "Brought" : "Took"} back “${words}”`;
  if (!already) remember({ number, stands, words: done }, where);
  tell(already ? "That had been done already, elsewhere." : `${done}.`);
});

// `way` is "undo" or "redo". `onReversed` is given the note of a step that no longer stands.
export const reverse = (way, onReversed) => inTurn(async (where) => {
  const steps = own();
  const entry = steps[way].pop();
  if (!entry) return;
  const { already } = await setStanding(entry.number, entry.stands === (way === "redo")).catch((error) => {
    if (error.answer?.error) keep(steps, where); // or it would bar the way to earlier steps for ever
    throw error;
  });
  steps[way === "undo" ? "redo" : "undo"].push(entry);
  keep(steps, where);
  if (way === "undo" && entry.note) onReversed(entry.note);
  tell(`${way === "undo" ? "Undone" : "Redone"}${already ? " already, elsewhere" : ""}: ${entry.words}.`);
});
