// The review queue: one question, and one key for each answer.

import { html, keyed, percent, plural, put } from "./dom.js";
import { seamCards } from "./seams.js";
import { api, decide, get, pictureOf, station } from "./station.js";

const flipped = (side) => side.slice(0, -1) + (side.endsWith("L") ? "R" : "L");

export function reviewView(root) {
  let question, cards;
  let busy = false;

  async function reload() {
    busy = true;
    try {
      const seen = station.state.decisions;
      [question] = await get(api("/questions?most=1"));
      const answer = (action, targets) => async () => {
        if (busy) return;
        busy = true;
        await decide(action, targets, seen).finally(reload);
      };
      put(root, !question ? nothingLeft() : question.kind === "seam" ? await seam(answer) : await wayUp(answer));
    } finally {
      busy = false;
    }
  }

  function heading(text, detail, answers) {
    const left = html("a", { href: `#/page/${question.sides[0].slice(0, -2)}` }, "See its page");
    const about = html("p", { class: "quiet" }, `${detail} ${plural(station.state.questions, "question")} left. `, left);
    return html("div", { class: "row spread" }, html("div", {}, html("h2", {}, text), about), html("div", { class: "row answers" }, answers));
  }

  async function seam(answer) {
    const { sides, labels, chance, joined, rivals } = question;
    cards = await seamCards(sides[0], [
      { side: sides[1], label: labels[1], chance, first: true },
      ...rivals.map((rival, n) => ({ ...rival, action: keyed("This one", String(n + 1), answer("join", [sides[0], rival.side])) })),
    ]);
    const detail = `${joined ? "Joined" : "Not joined"} for now, at ${percent(chance)}. ↑ ↓ move along the seam.`;
    const answers = [
      keyed("Yes", "y", answer("join", sides), { class: "main" }),
      keyed("No", "n", answer("cut", sides)),
      keyed("Skip", "s", answer("skip", sides)),
    ];
    return [heading(`Do strips ${labels[0]} and ${labels[1]} meet here?`, detail, answers), cards];
  }

  async function wayUp(answer) {
    const [left] = question.sides;
    const page = await get(api(`/pages/${left.slice(0, -2)}`));
    cards = null;
    const answers = [
      keyed("Yes", "y", answer("upright", [left]), { class: "main" }),
      keyed("No, turn it", "n", answer("upright", [flipped(left)])),
      keyed("Skip", "s", answer("skip", [left])),
    ];
    return [heading("Is this page the right way up?", "", answers), html("img", { class: "whole", src: pictureOf(page, "full"), alt: "The page" })];
  }

  function nothingLeft() {
    const more = station.state.idle ? "Look through the pages, and confirm those that are whole." : "More may come: the station is still matching.";
    return html("section", { class: "welcome" }, html("h2", {}, "No questions left"), html("p", {}, more));
  }

  function key({ key: name }) {
    const step = { ArrowUp: -0.06, ArrowDown: 0.06 }[name];
    if (step) cards?.slide(step);
    return Boolean(step);
  }

  reload();
  // A question stays until it is answered.
  return { update: () => question || busy || reload(), reload, key };
}
