"""What each of the operator's actions means. Whether it can hold beside the others is for `check.py` to say."""

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np

from unshred.errors import DecisionError, NotFoundError, UnshredError
from unshred.finding.repeats.fingerprint import are_of_a_size
from unshred.job.decisions.check import ContradictionError
from unshred.job.decisions.log import Effect
from unshred.job.store.passes import Pass
from unshred.job.view import View
from unshred.layout.groups import Contact, laid_out, shared_length
from unshred.layout.placing import Landing, part_with, parts_without
from unshred.model.join import Join, even_shifts
from unshred.model.page import Page
from unshred.model.paper import are_whole
from unshred.model.side import Side, sides_of

# The shifts at which two sides fit best: close to an offset in millimetres, or with None anywhere.
Align = Callable[[Side, Side, float | None], bytes]
SAME_OFFSET_MM = 0.5  # a seam that the matcher aligns this close to where it was laid may follow the paper's drift


class Actions:
    """Turns an action and its targets into an `Effect`. Each action is a method, which docs/api.md describes.

    `passes` are the job's, by number. `offset` is the operator's, for the actions that take one.
    `replaced` are decisions that are about to be undone. The action still means what it does with them on show.
    """

    def __init__(
        self,
        view: View,
        align: Align,
        passes: Mapping[str, Pass],
        offset: float | None = None,
        replaced: Collection[int] = (),
    ) -> None:
        self._view, self._rules, self._align, self._passes, self._offset = view, view.rules, align, passes, offset
        self._replaced = replaced

    def resolve(self, action: str, targets: Sequence[str]) -> tuple[str, ...]:
        """Return the targets by their lasting names, once they are checked against the action."""
        if action not in ACTIONS:
            raise UnshredError(f"There is no action {action!r}.", f"Use one of {', '.join(ACTIONS)}.")
        _, kinds, more, takes_offset = ACTIONS[action]
        if len(targets) < len(kinds) or (len(targets) > len(kinds) and not more):
            wanted = " and ".join(f"a {kind}" for kind in kinds) + (f", then any {more}s" if more else "")
            raise UnshredError(f"{action} takes {wanted}.", f"It was given {len(targets)}.")
        if self._offset is not None and not takes_offset:
            raise UnshredError(f"{action} takes no offset.", "Leave it out.")
        return tuple(self._find(kinds[n] if n < len(kinds) else more, target) for n, target in enumerate(targets))

    def sides(self, action: str, targets: Sequence[str]) -> list[Side]:
        """Return the sides that the action names."""
        if ACTIONS[action].targets == ("pass",):
            targets = [strip.id for strip in self._rules.strips.values() if strip.pass_number == int(targets[0])]
        elif action in ("confirm", "upright"):
            targets = [Side(target).strip_id for target in targets]
        return [side for each in targets for side in ([each] if isinstance(each, Side) else sides_of(each))]

    def effect(self, action: str, targets: Sequence[str]) -> Effect:
        """Return what the action asks for, on targets that are resolved."""
        effect = ACTIONS[action].effect(self, *targets)
        about = [side for pair in (*(join.pair for join in effect.joins), *effect.cuts, *effect.parts) for side in pair]
        effect.sides = [] if action == "skip" else sorted({*self.sides(action, targets), *about})
        return effect

    def join(self, a: Side, b: Side) -> Effect:
        """Say that two sides meet."""
        return Effect(joins=[self._joined(a, b, self._offset)])

    def place(self, a: Side, b: Side) -> Effect:
        """Set two sides beside each other, across a gap."""
        self._check_new(a, b, self._offset)
        if self._offset is not None:
            shifts = even_shifts(self._offset)
        else:
            shifts = b"" if self._are_whole(a, b) else self._align(a, b, None)
        return Effect(joins=[Join(a, b, "placed", 1.0, shifts)])

    def cut(self, a: Side, b: Side) -> Effect:
        """Say that two sides do not meet."""
        if self._rules.in_use(a.strip_id) == self._rules.in_use(b.strip_id):
            raise DecisionError("A strip has no seam with itself.")
        self._check_not_held(a, b)
        return Effect(cuts=[(a, b)])

    def move(self, side: Side, to: Side, *others: str) -> Effect:
        """Take strips from their neighbours, and join them to `to` as a group.

        Pieces that lie there are pushed out. Beside a whole strip nothing is: the page parts there.
        """
        group, join = self._group(side, to, others), self._joined(side, to, self._offset)
        page = self._view.find_page(to.strip_id)
        staying = part_with(page, to.strip_id, page.place_of.keys() - group.place_of.keys())
        landing = Landing([], set()) if self._are_whole(side, to) else self._landing(group, staying, join)
        return Effect(joins=[*self._sure_joins(group), join], cuts=self._parted(group, join, landing))

    def lay(self, side: Side, to: Side, *others: str) -> Effect:
        """Lay strips on the page of `to`, just at the offset. What lies there is pushed out, and the page holds."""
        group, join = self._group(side, to, others), self._joined(side, to, self._offset)
        whole, page = self._are_whole(side, to), self._view.find_page(to.strip_id)
        if self._offset is not None and not whole and abs(join.offset_mm - self._offset) > SAME_OFFSET_MM:
            join = join._replace(shifts=even_shifts(self._offset))
        landing, source = self._landing(group, page, join), self._view.find_page(side.strip_id)
        if whole and page.is_row and source is page:
            return self._into_row(side, to, group, landing.covered)
        # A whole page that covers nothing is only joined, so that its own joins stay the solver's.
        within = self._sure_joins(group) if landing.covered or len(group.ids) < len(source.ids) else []
        joins = [*within, join, *self._bridges(group, page, join, landing)]
        return Effect(joins=joins, cuts=self._parted(group, join, landing))

    def insert(self, side: Side, to: Side, *others: str) -> Effect:
        """Put whole strips in beside `to`, whose neighbour moves over. Within one page, the hole they left closes."""
        pages = (self._view.find_page(each.strip_id) for each in (side, to))
        if not (all(page.is_row for page in pages) and self._are_whole(side, to)):
            raise DecisionError("Only whole strips can be put between others.", "Move it instead.")
        return self._into_row(side, to, self._group(side, to, others), set())

    def keep_area(self, *strips: str) -> Effect:
        """Record all joins among these strips as the operator's, so that the solver can only add to them."""
        for strip in strips:
            self._check_in_play(strip)
        area, joins = set(strips), []
        for group in dict.fromkeys(map(self._view.layout.group, strips)):
            held = [join for join in group.joins.values() if join.by != "machine"]
            inside = [join for join in group.joins.values() if {side.strip_id for side in join.pair} <= area]
            # Without the joins round the area, a long loop of joins within it may not close.
            layout = laid_out(self._rules.sizes, held, self._rules.cuts)
            joins += [join for join in inside if layout.add(_as_operators(join))]
        if all(join.by != "machine" for join in joins):
            cause = "All joins among these strips are yours already." if joins else "These strips are not joined."
            raise DecisionError(cause, "Choose a larger area.")
        return Effect(joins=list(map(_as_operators, joins)))

    def lift(self, *strips: str) -> Effect:
        """Part strips from all other neighbours. The joins among them are left to the solver."""
        lifted = set(strips)
        seams = [seam for strip in sorted(lifted) for seam in self._view.joins_of(strip)]
        if not (border := [seam for seam in seams if seam.second.strip_id not in lifted]):
            raise DecisionError("These are joined to nothing else, so there is nothing to lift them out of.")
        return Effect(cuts=self._cuts(border))

    def turn_strip(self, strip: str) -> Effect:
        """Turn a strip half round in its place."""
        page, seams = self._view.find_page(strip), self._view.joins_of(strip)
        if not seams:
            return self.upright(page.lefts[0].opposite)
        joins = [
            self._joined(a.opposite, b, None)
            if page.is_row and self._are_whole(a, b) and seam.by != "placed"
            else self._in_place(seam)
            for seam in seams
            for a, b in [(seam.first, seam.second)]
        ]
        # The page must not follow the strip round.
        left = next(left for left in page.lefts if left.strip_id != strip)
        return Effect(joins=joins, cuts=self._cuts(seams), left=left, sideways=page.sideways)

    def skip(self, *sides: Side) -> Effect:
        """Take the question about these sides out of the review queue."""
        return Effect(skip=list(sides))

    def upright(self, left: Side) -> Effect:
        """Stand a page so that this side faces left."""
        self._check_in_play(left.strip_id)
        return Effect(left=left, sideways=self._view.find_page(left.strip_id).sideways)

    def turn_page(self, strip: str) -> Effect:
        """Turn a strip's page a quarter clockwise."""
        self._check_in_play(strip)
        page = self._view.find_page(strip).quarter_turned()
        return Effect(left=page.lefts[0], sideways=page.sideways)

    def confirm(self, *lefts: Side) -> Effect:
        """Close a page. All its joins are recorded, so that it holds even if earlier decisions on it are undone."""
        ids = [left.strip_id for left in lefts]
        if len(set(ids)) < len(ids):
            raise DecisionError("A strip cannot stand twice in a page.")
        for strip in ids:
            self._check_in_play(strip)
        page = self._view.find_page(ids[0])
        if shown := _part_listed(page, lefts):
            joins = self._as_laid(shown.joins)
        else:
            seams = [(a.opposite, b) for a, b in pairwise(lefts)]
            joins = [self._view.join_between(a, b) or self._joined(a, b, None) for a, b in seams]
        return Effect(joins=list(map(_as_operators, joins)), left=lefts[0], sideways=page.sideways, confirm=ids)

    def set_aside(self, strip: str) -> Effect:
        """Take a piece out of play, with both its faces."""
        self._check_in_play(strip)
        faces = [face for face in self._faces(strip) if face == strip or face not in self._rules.aside]
        for face in faces:
            self._check_in_play(face)
            self._cuts(self._view.joins_of(face))
        return Effect(aside=dict.fromkeys(faces, True))

    def put_back(self, strip: str) -> Effect:
        """Bring a strip back into play. A repeat then counts as paper of its own."""
        why, row, label = self._view.why_aside(strip), self._rules.strips[strip], self._rules.label(strip)
        if why is None:
            raise DecisionError(f"Strip {label} is in play already.")
        if why == "discarded":
            raise DecisionError(f"Strip {label} is in a discarded pass.", "Restore the pass.")
        # If it is a first scan, then it is the later one that was mistaken for it.
        mistaken = strip if row.repeats else self._rules.in_use(strip)
        faces = [face for face in self._faces(strip) if face == strip or self._rules.aside.get(face) == "operator"]
        return Effect(aside=dict.fromkeys(faces, False), distinct=[mistaken] if why == "repeat" else [])

    def use_repeat(self, strip: str) -> Effect:
        """Let a repeat stand for its strip, in place of the scan that does."""
        if self._view.aside.get(strip) != "repeat":
            raise DecisionError(f"Strip {self._rules.label(strip)} is not set aside as a repeat.")
        return Effect(use=strip)

    def pair(self, a: Side, b: Side) -> Effect:
        """Say that two sides are one edge of the paper, as its two faces show it."""
        first, second = (self._rules.strips[side.strip_id] for side in (a, b))
        for strip in (first.id, second.id):
            if not self._rules.can_join(strip):
                self._check_in_play(strip)
            if other := self._rules.behind.get(strip):
                names = map(self._rules.label, (other.strip, strip))
                raise DecisionError("Strip {} lies behind {} already.".format(*names), "Part those two first.")
        if first.pass_number == second.pass_number:
            raise DecisionError("One pass cannot show both faces of a piece.", "Choose a strip of another pass.")
        if not are_of_a_size(np.array(first.width_mm), np.array(first.length_mm), second.width_mm, second.length_mm):
            sizes = (f"{each.label} measures {each.width_mm:.1f} × {each.length_mm:.0f} mm" for each in (first, second))
            raise DecisionError(f"These cannot be one piece: {', and '.join(sizes)}.")
        return Effect(pairs=[(a, b)])

    def part(self, strip: str) -> Effect:
        """Say that a strip and the one that was taken to lie behind it are not one piece."""
        if not (other := self._view.behind.get(strip)):
            raise DecisionError(f"Nothing is known to lie behind strip {self._rules.label(strip)}.")
        return Effect(parts=[(left := sides_of(strip)[0], other.side(left))])

    def discard(self, number: str) -> Effect:
        """Take the strips of a pass out of play."""
        return Effect(discard={number: True})

    def restore(self, number: str) -> Effect:
        """Bring the strips of a discarded pass back into play."""
        if int(number) not in self._rules.discarded:
            raise DecisionError(f"Pass {number} is not discarded.")
        return Effect(discard={number: False})

    def _find(self, kind: str, target: str) -> str:
        if kind != "pass":
            return self._rules.find_side(target) if kind == "side" else self._rules.find(target).id
        if target not in self._passes:
            raise NotFoundError(f"There is no pass {target} in this job.")
        if (found := self._passes[target]).state in ("duplicate", "moved"):
            raise DecisionError(f"Pass {target} has no strips in this job.", found.reason or "")
        return target

    def _faces(self, strip: str) -> list[str]:
        return [strip, self._rules.behind[strip].strip] if strip in self._rules.behind else [strip]

    def _joined(self, a: Side, b: Side, offset: float | None) -> Join:
        """Return the operator's join of two sides. With no offset, a seam that is on show stays as it was seen."""
        self._check_new(a, b, offset)
        shown = self._view.join_between(a, b) if offset is None else None
        return Join(a, b, "operator", 1.0, shown.shifts if shown else self._align(a, b, offset))

    def _in_place(self, seam: Join) -> Join:
        """Return the seam once its first strip is turned round where it lies. A gap stays a gap."""
        self._check_new(seam.first.opposite, seam.second, None)
        by: Literal["placed", "operator"] = "placed" if seam.by == "placed" else "operator"
        return Join(seam.first.opposite, seam.second, by, 1.0, even_shifts(seam.offset_mm))

    def _group(self, side: Side, to: Side, others: Collection[str]) -> Page:
        """Return the strips that are to be moved beside `to`, as they lie now."""
        strips = {side.strip_id, *others}
        group = part_with(self._view.find_page(side.strip_id), side.strip_id, strips)
        if group.place_of.keys() != strips or to.strip_id in strips:
            raise DecisionError("The strips to be moved must hang together, and be moved to another.")
        return group

    def _sure_joins(self, group: Page) -> list[Join]:
        """Return the sure joins of a group as the operator's. Carrying it is no judgement of the doubtful ones."""
        laid = laid_out(self._rules.sizes, self._as_laid(group.joins)).group(group.ids[0])
        return [_as_operators(join) for join in laid.joins.values() if not join.doubtful]

    def _landing(self, group: Page, page: Page, join: Join) -> Landing:
        """Return what a group would touch and cover on a page, once the join from it to that page is made."""
        return self._view.landing(group.placements, page, Contact(join.second, join.first, join.offset_mm))

    def _parted(self, group: Page, join: Join, landing: Landing) -> list[tuple[Side, Side]]:
        """Return the cuts that free a group from its old neighbours, and the strips that it covers from theirs."""
        meeting = {join.pair, *(frozenset(contact[:2]) for contact in landing.contacts)}
        seams = (seam for strip in sorted({*group.ids, *landing.covered}) for seam in self._view.joins_of(strip))
        leaving = (seam for seam in seams if any(side.strip_id not in group.place_of for side in seam.pair))
        return self._cuts([seam for seam in leaving if seam.pair not in meeting])

    def _bridges(self, group: Page, page: Page, join: Join, landing: Landing) -> list[Join]:
        """Return a join from the group to each part that it touches, and that would otherwise fall off the page."""
        parts, sizes = parts_without(page, {*group.ids, *landing.covered}), self._rules.sizes
        part_of = {strip: number for number, part in enumerate(parts) for strip in part.ids}
        at_gaps = {side for each in page.joins if each.by == "placed" for side in each.pair}

        def length(contact: Contact) -> float:
            return shared_length(sizes[contact.first.strip_id], sizes[contact.second.strip_id], contact.offset)

        allowed = (each for each in landing.contacts if frozenset(each[:2]) not in self._rules.cuts)
        longest = {part_of[each.second.strip_id]: each for each in sorted(allowed, key=length)}
        longest.pop(part_of.get(join.second.strip_id, -1), None)
        return [
            Join(a, b, "placed", 1.0, even_shifts(offset)) if b in at_gaps else self._joined(a, b, offset)
            for a, b, offset in longest.values()
        ]

    def _into_row(self, side: Side, to: Side, group: Page, pushed_out: set[str]) -> Effect:
        """Put whole strips in beside `to`, and close up its page without those that are pushed out."""
        run = (group if side in group.lefts else group.turned()).lefts
        if run[0] != side:
            raise DecisionError("The strips to be moved must be joined by one of their outer sides.")
        target = self._view.find_page(to.strip_id)
        target = target.turned() if to in target.lefts else target
        row = [left for left in target.lefts if left.strip_id not in {*group.ids, *pushed_out}]
        place = row.index(to.opposite) + 1
        seams = {frozenset((a.opposite, b)): (a.opposite, b) for a, b in pairwise([*row[:place], *run, *row[place:]])}
        touching = (join for strip in group.ids for join in self._view.joins_of(strip))
        shown = {join.pair: join for join in (*touching, *target.joins)}
        joins = [self._joined(a, b, None) for pair, (a, b) in seams.items() if pair not in shown or to in pair]
        return Effect(joins=joins, cuts=self._cuts([join for pair, join in shown.items() if pair not in seams]))

    def _as_laid(self, joins: Sequence[Join]) -> list[Join]:
        """Return joins of one page in the order that laid it out. In another, a loop of them may not close."""
        laid = self._view.layout.group(joins[0].first.strip_id).joins if joins else {}
        order = {pair: number for number, pair in enumerate(laid)}
        return sorted(joins, key=lambda join: order.get(join.pair, 0))

    def _cuts(self, seams: Sequence[Join]) -> list[tuple[Side, Side]]:
        return [cut for seam in seams for cut in self.cut(seam.first, seam.second).cuts]

    def _are_whole(self, a: Side, b: Side) -> bool:
        return are_whole(*(self._rules.strips[side.strip_id].length_mm for side in (a, b)))

    def _check_new(self, a: Side, b: Side, offset: float | None) -> None:
        for side in (a, b):
            self._check_in_play(side.strip_id)
        if b.strip_id in self._faces(a.strip_id)[1:]:
            raise DecisionError("These are the two faces of one piece.", "If they are not, part them first.")
        self._check_not_held(a, b)
        sizes = self._rules.sizes[a.strip_id], self._rules.sizes[b.strip_id]
        if offset is not None and not (math.isfinite(offset) and shared_length(*sizes, offset) > 0):
            most = (sizes[0].length + sizes[1].length) / 2
            raise UnshredError("At that offset the two strips miss each other.", f"Give one within ±{most:.0f} mm.")

    def _check_not_held(self, a: Side, b: Side) -> None:
        if (held := self._rules.joins.get(frozenset((a, b)))) and held.number not in self._replaced:
            raise self._contradiction(f"{self._rules.name(a)} stands beside {self._rules.name(b)}", held.number)

    def _check_in_play(self, strip: str) -> None:
        label = self._rules.label(strip)
        if strip in self._rules.confirmed and self._rules.confirmed[strip] not in self._replaced:
            raise self._contradiction(f"strip {label} is in a confirmed page", self._rules.confirmed[strip])
        if not self._rules.can_join(strip):
            raise DecisionError(f"Strip {label} is set aside ({self._rules.aside[strip]}).", "Put it back first.")

    def _contradiction(self, fact: str, number: int) -> DecisionError:
        cause = f"That contradicts {self._rules.log.credit(number)}: {fact}."
        return ContradictionError(cause, "Undo that one first.", [number])


def _as_operators(join: Join) -> Join:
    return join if join.by == "placed" else join._replace(by="operator", confidence=1.0)


def _part_listed(page: Page, lefts: Sequence[Side]) -> Page | None:
    """Return the part of a page that has just these strips in this order, with the page either way up."""
    part = part_with(page, lefts[0].strip_id, {left.strip_id for left in lefts})
    return next((each for each in (part, part.turned()) if each.lefts == tuple(lefts)), None)


Kind = Literal["side", "strip", "pass"]


class Action(NamedTuple):
    """An action's method, the kinds of the `targets` that it needs, and the kind of any `more` that may follow."""

    effect: Callable[..., Effect]
    targets: tuple[Kind, ...]
    more: Kind | Literal[""] = ""
    takes_offset: bool = False


ACTIONS = {
    "join": Action(Actions.join, ("side", "side"), takes_offset=True),
    "cut": Action(Actions.cut, ("side", "side")),
    "place": Action(Actions.place, ("side", "side"), takes_offset=True),
    "move": Action(Actions.move, ("side", "side"), "strip", takes_offset=True),
    "skip": Action(Actions.skip, ("side",), "side"),
    "upright": Action(Actions.upright, ("side",)),
    "confirm": Action(Actions.confirm, ("side",), "side"),
    "turn-strip": Action(Actions.turn_strip, ("strip",)),
    "set-aside": Action(Actions.set_aside, ("strip",)),
    "put-back": Action(Actions.put_back, ("strip",)),
    "use-repeat": Action(Actions.use_repeat, ("strip",)),
    "discard": Action(Actions.discard, ("pass",)),
    "restore": Action(Actions.restore, ("pass",)),
    "turn-page": Action(Actions.turn_page, ("strip",)),
    "insert": Action(Actions.insert, ("side", "side"), "strip"),
    "lift": Action(Actions.lift, ("strip",), "strip"),
    "lay": Action(Actions.lay, ("side", "side"), "strip", takes_offset=True),
    "keep-area": Action(Actions.keep_area, ("strip",), "strip"),
    "pair": Action(Actions.pair, ("side", "side")),
    "part": Action(Actions.part, ("strip",)),
}
