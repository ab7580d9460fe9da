// What can be done with the chosen strip of a page.

import { button, byId, field, form, html, keyed, openDialog, percent, picturesShown, put, select, tell } from "./dom.js";
import { isDoubtful } from "./page-drawing.js";
import { outlined } from "./passes.js";
import { seamCards } from "./seams.js";
import { api, get, station } from "./station.js";
import { makeStand, step } from "./steps.js";
import { WHY_ASIDE } from "./trays.js";

// A side's heading, and the way to it, as the page is shown.
const wordsFor = (page, hand) =>
  (page.sideways ? { left: ["Above", "above it"], right: ["Below", "below it"] } : { left: ["Left", "to the left"], right: ["Right", "to the right"] })[hand];

async function findNeighbour(table, side, hand) {
  const [basis, found] = [table.basis(), await get(api(`/suggestions/${side}`))];
  const choose = (action, other, offset) => {
    byId("dialog").close();
    return step(action, [side, other], { ...basis, offset });
  };
  const cards = found.map((rival) => ({ ...rival, action: button(rival.joined ? "Confirm" : "Join", () => choose("join", rival.side), { "aria-disabled": "true" }) }));
  const label = html("input", { required: true, placeholder: "37-12", size: 8 });
  const how = select([["join", "Join it"], ["place", "Set it beside, across a gap"]], "join");
  const byHand = async () => {
    // The side of the other strip that faces this one, as its own page stands.
    const other = (await get(api(`/pages/${encodeURIComponent(label.value.trim())}`))).strips;
    const strip = other.find((each) => [each.label, each.id].includes(label.value.trim()));
    const end = hand === "left" ? other.at(-1) : other[0];
    await choose(how.value, (how.value === "place" ? end : strip)[hand === "left" ? "right" : "left"]);
  };
  const list = await seamCards(side, cards);
  cards.forEach(({ action }, place) => picturesShown(list.children[place]).then((shown) => { action.ariaDisabled = shown ? null : "true"; }));
  openDialog(
    `What lies ${wordsFor(table.page, hand)[1]}?`,
    found.length ? list : html("p", {}, "There are no suggestions for this side."),
    form(byHand, { class: "row end" }, field("Or name a strip", label), field("and", how), html("button", {}, "Apply")),
  );
}

function joinRow(table, side, join) {
  const other = table.page.strips.find(({ left, right }) => [left, right].includes(join.sides.find((each) => each !== side)));
  const verdict = {
    machine: `${isDoubtful(join) ? "? Doubtful" : "Sure"}: ${percent(join.confidence)} likely`,
    operator: "✓ Joined by the operator",
    placed: "Set beside, across a gap",
  }[join.by];
  const like = (what) => ({ "data-like": `${what} ${join.sides}` });
  return [
    html("p", {}, html("span", { class: isDoubtful(join) && "warn" }, verdict), html("span", { class: "quiet" }, ` · ${other.label}`)),
    table.isOpen() && html(
      "div", { class: "row" },
      join.decision ? button("Take it back", () => makeStand(join.decision, false, true), like("say")) : button("Confirm join", () => table.act("join", join.sides), like("say")),
      button("Cut", () => table.act("cut", join.sides), like("cut")),
    ),
  ];
}

// A side meets several neighbours where strips are broken or cut across.
function sideSection(table, hand) {
  const { page } = table;
  const side = table.chosen()[hand];
  const joins = page.joins.filter(({ sides }) => sides.includes(side));
  const room = page.ends.includes(side);
  const search = button(room ? "Find a neighbour…" : "Rivals…", () => findNeighbour(table, side, hand), { "data-like": `search ${hand}` });
  const searches = table.isOpen() && page.whole && (room || joins.some(({ decision }) => !decision));
  return html(
    "section", { "aria-label": `${hand} side` },
    html("p", { class: "row spread" }, html("strong", {}, wordsFor(page, hand)[0]), searches && search),
    joins.length ? joins.flatMap((join) => joinRow(table, side, join)) : html("p", {}, "No neighbour"),
  );
}

function faceSection(table, { id, behind }) {
  const open = !station.state.read_only;
  if (!behind) return open && html("p", {}, html("a", { href: `#/pair/${id}` }, "Pair it with its other face…"));
  const part = async () => await table.act("part", [id]) && tell("They are two pieces now. The one that had a b has a label of its own pass.");
  return html(
    "p", { class: "row spread" },
    html("span", {}, "Behind it: ", html("a", { href: `#/page/${behind.id}` }, behind.label)),
    open && button("Part them", part, { title: "These are not the two faces of one piece" }),
  );
}

// `instead` offers other strips for this one's place.
export function stripPanel(table, instead) {
  const [{ page }, strip] = [table, table.chosen()];
  const number = strip.pass;
  const map = html("a", { href: `#/pass/${number}`, class: "where" });
  get(api(`/passes/${number}`)).then((pass) =>
    put(map, outlined(pass, { chosen: strip.id }), html("span", {}, `In pass ${number}`, pass.note && `: ${pass.note}`)));
  const heading = html("h2", {}, `Strip ${strip.label} `, page.size > 1 && html("div", { class: "quiet" }, "Arrow keys choose another"));
  if (page.aside) {
    const back = page.aside === "repeat" ? html("a", { href: `#/repeat/${strip.id}` }, "Compare the two scans") : button("Put back in play", () => table.act("put-back", [strip.id]));
    const blank = page.aside === "blank";
    const why = blank && strip.behind ? "This face is blank." : `Set aside: ${WHY_ASIDE[page.aside]}.`;
    return [heading, html("p", {}, why), back, blank && faceSection(table, strip), map];
  }
  const inHand = () => table.mode === "hand";
  return [
    heading,
    table.isOpen() && html(
      "section", { class: "row" },
      keyed("Turn strip", "r", () => inHand() || table.act("turn-strip", [strip.id])),
      page.size > 1 && keyed("Others here", "o", () => inHand() || instead(strip), { title: "The best other strips for this place" }),
      button("Set aside", () => table.act("set-aside", [strip.id])),
    ),
    sideSection(table, "left"),
    sideSection(table, "right"),
    faceSection(table, strip),
    map,
  ];
}
