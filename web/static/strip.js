// What can be done with the chosen strip of a page.

import { button, byId, field, form, html, keyed, openDialog, percent, put, select } from "./dom.js";
import { outlined } from "./passes.js";
import { seamCards } from "./seams.js";
import { api, get } from "./station.js";

export const SURE = 0.95;

async function findNeighbour(side, name, act) {
  const found = await get(api(`/suggestions/${side}`));
  const choose = (action, targets) => act(action, targets).then(() => byId("dialog").close());
  const cards = found.map((rival) => ({ ...rival, action: button("Join", () => choose("join", [side, rival.side])) }));
  const label = html("input", { required: true, placeholder: "37-12", size: 8 });
  const how = select([["join", "Join it"], ["place", "Set it beside, across a gap"]], "join");
  const byHand = async () => {
    // The side of the other strip that faces this one, as its own page stands.
    const other = (await get(api(`/pages/${encodeURIComponent(label.value.trim())}`))).strips;
    const strip = other.find((each) => [each.label, each.id].includes(label.value.trim()));
    const facing = name === "left" ? "right" : "left";
    const end = name === "left" ? other.at(-1) : other[0];
    await choose(how.value, [side, (how.value === "place" ? end : strip)[facing]]);
  };
  openDialog(
    `What lies to the ${name}?`,
    found.length ? await seamCards(side, cards) : html("p", {}, "There are no suggestions for this side."),
    form(byHand, { class: "row end" }, field("Or name a strip", label), field("and", how), html("button", {}, "Apply")),
  );
}

function moveStrip(strip, act) {
  const label = html("input", { required: true, placeholder: "37-12", size: 8 });
  const where = select([["right", "To the right of"], ["left", "To the left of"]], "right");
  const move = async () => {
    const name = label.value.trim();
    const target = (await get(api(`/pages/${encodeURIComponent(name)}`))).strips.find((each) => [each.label, each.id].includes(name));
    await act("move", [strip[where.value === "right" ? "left" : "right"], target[where.value]]);
    byId("dialog").close();
  };
  openDialog(`Move strip ${strip.label}`, form(move, { class: "row end" }, field("Where", where), field("strip", label), html("button", {}, "Move")));
}

function joinRow(page, side, join, open, act, undo) {
  const doubtful = join.by === "machine" && join.confidence < SURE;
  const other = page.strips.find(({ left, right }) => [left, right].includes(join.sides.find((each) => each !== side)));
  const verdict = {
    machine: `${doubtful ? "? Doubtful" : "Sure"}: ${percent(join.confidence)} likely`,
    operator: "✓ Joined by the operator",
    placed: "Set beside, across a gap",
  }[join.by];
  return [
    html("p", {}, html("span", { class: doubtful && "warn" }, verdict), html("span", { class: "quiet" }, ` · ${other.label}`)),
    open && html(
      "div", { class: "row" },
      join.decision
        ? button("Take it back", () => undo(join.decision))
        : [button("Confirm join", () => act("join", join.sides)), button("Cut", () => act("cut", join.sides))],
    ),
  ];
}

// A side meets several neighbours where strips are broken or cut across. They are listed from the top.
function sideSection(page, name, side, open, act, undo) {
  const joins = page.joins.filter(({ sides }) => sides.includes(side));
  const room = page.ends.includes(side);
  const search = button(room ? "Find a neighbour…" : "Rivals…", () => findNeighbour(side, name, act));
  return html(
    "section", { "aria-label": `${name} side` },
    html("p", { class: "row spread" }, html("strong", {}, name === "left" ? "Left" : "Right"), open && (room || joins.some(({ decision }) => !decision)) && search),
    joins.length ? joins.flatMap((join) => joinRow(page, side, join, open, act, undo)) : html("p", {}, "No neighbour"),
  );
}

export function stripPanel(page, place, act, undo) {
  const strip = page.strips[place];
  const number = strip.label.split("-")[0];
  const map = html("a", { href: `#/pass/${number}`, class: "where" });
  get(api(`/passes/${number}`)).then((pass) =>
    put(map, outlined(pass, { chosen: strip.id }), html("span", {}, `In pass ${number}`, pass.note && `: ${pass.note}`)));
  const heading = html("h2", {}, `Strip ${strip.label}`, page.size > 1 && html("span", { class: "quiet" }, " ← → choose another"));
  if (page.aside) {
    return [heading, html("p", {}, `Set aside (${page.aside}).`), button("Put back in play", () => act("put-back", [strip.id])), map];
  }
  const open = page.state !== "confirmed";
  return [
    heading,
    sideSection(page, "left", strip.left, open, act, undo),
    sideSection(page, "right", strip.right, open, act, undo),
    open && html(
      "section", { class: "row" },
      keyed("Turn strip", "r", () => act("turn-strip", [strip.id])),
      keyed("Move…", "m", () => moveStrip(strip, act)),
      button("Set aside", () => act("set-aside", [strip.id])),
    ),
    map,
  ];
}
