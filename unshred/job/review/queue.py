"""What to ask the operator, most useful first."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from functools import cached_property
from itertools import islice
from typing import Any, NamedTuple

from unshred.job.review.long_shots import leftover_ends, ranked_ends
from unshred.job.store.folder import Folder
from unshred.job.view import View
from unshred.layout.groups import Contact, Group, Move, shared_length
from unshred.layout.placing import sure_parts
from unshred.layout.sheet_size import Sheets
from unshred.model.join import Join, Pair, even_shifts
from unshred.model.page import Page
from unshred.model.paper import are_whole
from unshred.model.piece import join_behind
from unshred.model.side import Side

RIVALS_SHOWN = 4
WORTH_ASKING = 0.01  # the chance of a join that was not made
WORTH_ASKING_AT_INK = 0.0001  # where print runs into both cuts of whole strips, so that both pages go on
WORTH_ASKING_AGAIN = 0.2  # about a side whose likeliest neighbour was refused, with its rivals on show
CHECKING = 0.5  # what checking a merge of pieces is worth, beside making one. Chosen on corpus/darpa.
LONG_SHOTS = 5  # questions about one side of a leftover

Question = dict[str, Any]
Ranked = Iterable[tuple[Contact, float]]  # each with its chance


class Doubt(NamedTuple):
    """A contact to ask about, the chance that it is true, and in `use` how much the answer is worth."""

    use: float
    contact: Contact
    chance: float


class Review:
    """The review queue of one view: seams that the solver doubts, then long shots for leftovers, then ways up."""

    def __init__(self, folder: Folder, view: View) -> None:
        self._folder, self.view, self._rules = folder, view, view.rules
        self._sheets = Sheets(view.layout)

    def count(self) -> int:
        """Return how many answers the queue can still ask for, if each long shot is refused."""
        return len(self._doubts) + sum(self.long_shots_left.values()) + len(self._ways_up)

    @cached_property
    def long_shots_left(self) -> dict[Side, int]:
        """By each leftover side that has any, the most long shots that are still to come for it."""
        skipped, shown, left = set[Side]().union(*self._rules.skipped), 1 + RIVALS_SHOWN, {}
        for side in (side for side in self._left_over if side not in skipped):
            refused = self._refused[side]
            ends = (e for e in self._fitting_ends(side) if e in refused or frozenset((side, e)) not in self._rules.cuts)
            left[side] = math.ceil(len(list(islice(ends, LONG_SHOTS * shown))) / shown) - len(refused)
        return {side: count for side, count in left.items() if count > 0}

    def questions(self, most: int | None) -> list[Question]:
        """Return the first questions, or with None all. Each leftover side has only its next long shot among them."""
        return list(islice(self._questions(), most))

    def question_on(self, sides: Collection[str]) -> Question | None:
        """Return the question about these sides, as it now stands, if it is still in the queue."""
        wanted = set(sides)
        for _, contact, chance in self._doubts:
            if set(contact[:2]) == wanted:
                contact = contact if contact.first == next(iter(sides)) else _reversed(contact)
                return self._seam(contact, chance, self._rivals_of(contact))
        others = self._other_questions([side for side in self._leftovers if side in wanted])
        return next((each for each in others if set(each["sides"]) == wanted), None)

    def suggestions(self, side: Side, most: int) -> list[dict[str, Any]]:
        """Return the likeliest neighbours of a side that the operator has not ruled out."""
        ranked = [*self.view.solution.rivals(side), *(self._ranked_ends(side) if side in self._left_over else ())]
        joins = (join for join in self.view.joins_of(side.strip_id) if join.first == side and join.by != "placed")
        best = {join.second: (Contact(side, join.second, join.offset_mm), join.confidence) for join in joins}
        for contact, chance in sorted(ranked, key=lambda each: -each[1]):
            best.setdefault(contact.second, (contact, chance))
        return self._offers(sorted(best.values(), key=lambda each: -each[1]), most)

    def _questions(self) -> Iterator[Question]:
        for _, contact, chance in self._doubts:
            yield self._seam(contact, chance, self._rivals_of(contact))
        yield from self._other_questions(self._leftovers)

    def _other_questions(self, leftovers: Iterable[Side]) -> Iterator[Question]:
        for side in leftovers:
            if unseen := self._unseen_ends(side):
                yield self._seam(*unseen[0], unseen[1:])
        for left in self._ways_up:
            yield {"kind": "way up", "sides": [left], "labels": [self.view.label(left)]}

    def _seam(self, contact: Contact, chance: float, rivals: Ranked) -> Question:
        side, other, offset = contact
        others = (rival for rival in rivals if rival[0].second != other)
        return {
            "kind": "seam",
            "sides": [side, other],
            "labels": [self.view.label(side), self.view.label(other)],
            "joined": self.view.join_between(side, other) is not None,
            "chance": round(chance, 4),
            "offset": round(offset, 1),
            "rivals": self._offers(others, RIVALS_SHOWN, (contact, chance)),
            "behind": self._seam_behind(contact),
        }

    def _seam_behind(self, contact: Contact) -> Question | None:
        """Return the same seam on the other face, unless that is unknown or has no print there."""
        join = join_behind(Join(*contact[:2], "machine", 0, even_shifts(contact.offset)), self._rules.behind)
        if not join or all(side.strip_id in self._rules.aside for side in join.pair):
            return None
        sides = [join.second, join.first]
        return {"sides": sides, "labels": list(map(self.view.label, sides)), "offset": round(join.offset_mm, 1)}

    def _rivals_of(self, contact: Contact) -> Ranked:
        """Yield the contacts that want the same stretch of its first side."""
        for rival, chance in self.view.solution.rivals(contact.first):
            if self._compete(contact, rival):
                yield rival, chance

    def _compete(self, contact: Contact, rival: Contact) -> bool:
        """Return whether two contacts of one side want the same stretch of it."""
        sizes = self._rules.sizes[contact.second.strip_id], self._rules.sizes[rival.second.strip_id]
        return shared_length(*sizes, contact.offset - rival.offset) > min(size.length for size in sizes) / 4

    def _offers(self, ranked: Ranked, most: int, *shown: tuple[Contact, float]) -> list[dict[str, Any]]:
        """Return the best rivals as plain data. Each gets at most the chance that its competitors before it leave."""
        view, before = self.view, list(shown)
        possible = (each for each in ranked if self._is_askable(each[0].second) and self._could_be_joined(each[0]))
        for contact, chance in islice(possible, most):
            left = 1 - sum(share for other, share in before if self._compete(contact, other))
            before.append((contact, max(0, min(chance, left))))
        return [
            {
                "side": contact.second,
                "label": view.label(contact.second),
                "chance": math.floor(round(10_000 * chance, 2)) / 10_000,
                "offset": round(contact.offset, 1),
                "taken": self._is_taken(contact),
                "joined": view.join_between(*contact[:2]) is not None,
                "turned": len({side in view.find_page(side.strip_id).lefts for side in contact[:2]}) == 1,
            }
            for contact, chance in before[len(shown) :]
        ]

    def _is_taken(self, contact: Contact) -> bool:
        """Return whether that stretch of its second side is joined to another strip."""
        joins = (join for join in self.view.joins_of(contact.second.strip_id) if join.first == contact.second)
        others = (Contact(join.first, join.second, join.offset_mm) for join in joins if join.second != contact.first)
        return any(self._compete(_reversed(contact), other) for other in others)

    def _could_be_joined(self, contact: Contact) -> bool:
        """Return whether no decision stands in its way, and it would not join a page to itself or to its back."""
        a, b, offset = contact
        if self._rules.layout.obstacles(Join(a, b, "operator", 1, even_shifts(offset))):
            return False
        page = self.view.page_of.get(a.strip_id)
        return not self._are_back_to_back(a, b) and not (page and page.is_row and a in page.ends and b in page.ends)

    @cached_property
    def _doubts(self) -> list[Doubt]:
        found = (*(each for page in self.view.pages for each in self._doubtful_joins(page)), *self._open_ends())
        wanted = [each for each in found if frozenset(each.contact[:2]) not in self._rules.skipped]
        seams: dict[frozenset[Pair], list[Doubt]] = defaultdict(list)
        for each in sorted(wanted, key=lambda each: (-each.use, each.contact)):
            seams[frozenset(self._rules.on_both_faces(each.contact[:2]))].append(each)
        # A seam is asked about once, on the face that has print at it: the rivals are shown on that face alone.
        return [max(faces, key=lambda each: sum(map(self.view.has_ink, each.contact[:2]))) for faces in seams.values()]

    def _doubtful_joins(self, page: Page) -> Iterator[Doubt]:
        """Yield the longest seam between every two sure parts that meet, since its answer settles the others."""
        doubtful = [join for join in page.joins if join.doubtful]
        if not doubtful:
            return
        parts = sure_parts(page)
        part_of = {strip: number for number, part in enumerate(parts) for strip in part.ids}
        longest: dict[frozenset[int], Join] = {}
        for join in sorted(doubtful, key=self._seam_length):
            longest[frozenset(part_of[side.strip_id] for side in join.pair)] = join
        for join in longest.values():
            if page.is_row:
                before = page.place_of[join.second.strip_id]
                counts = before, len(page.ids) - before
            else:
                counts = len(parts[part_of[join.first.strip_id]].ids), len(parts[part_of[join.second.strip_id]].ids)
            contact = _larger_first(Contact(join.first, join.second, join.offset_mm), *counts)
            yield Doubt(self._use(contact, 1 - join.confidence, counts, joined=True), contact, join.confidence)

    def _use(self, contact: Contact, change: float, counts: tuple[int, int], *, joined: bool) -> float:
        """Return how much an answer settles. `change` is the chance that it changes a page of parts of these sizes.

        Among pieces the true merge is often one of the rivals on show, so an unlikely one is still worth asking.
        """
        if are_whole(*(self._rules.sizes[side.strip_id].length for side in contact[:2])):
            return change * math.log(2 + min(counts))
        return math.sqrt(math.prod(counts)) * (CHECKING * change if joined else math.sqrt(change))

    def _seam_length(self, join: Join) -> float:
        sizes = self._rules.sizes
        return shared_length(sizes[join.first.strip_id], sizes[join.second.strip_id], join.offset_mm)

    def _open_ends(self) -> Iterator[Doubt]:
        """Yield the likely joins between pages that the solver did not make, at most one for each side."""
        view, rules = self.view, self._rules
        refused = {side for pair in (*rules.cuts, *rules.skipped) if len(pair) == 2 for side in pair}
        asked = refused.intersection(self._left_over)  # long shots serve these better
        merges: set[tuple[Group, Group, int, int]] = set()
        for contact, chance in view.solution.contacts_among(self._ends):
            if chance < WORTH_ASKING_AT_INK:
                break
            a, b, _ = contact
            whole = are_whole(rules.sizes[a.strip_id].length, rules.sizes[b.strip_id].length)
            counts = len(view.page_of[a.strip_id].ids), len(view.page_of[b.strip_id].ids)
            least = WORTH_ASKING if whole else WORTH_ASKING / min(counts)
            least = WORTH_ASKING_AT_INK if whole and view.goes_on(a) and view.goes_on(b) else least
            least = WORTH_ASKING_AGAIN if a in refused and b in refused else least
            if chance < least or asked & {a, b} or frozenset((a, b)) in rules.skipped or not self._fits(contact):
                continue
            if (merge := view.layout.move(contact)[:4]) not in merges:
                asked |= {a, b}
                merges.add(merge)
                yield Doubt(self._use(contact, chance, counts, joined=False), _larger_first(contact, *counts), chance)

    @cached_property
    def _left_over(self) -> list[Side]:
        return [side for side in leftover_ends(self.view) if side in self._ends]

    @cached_property
    def _leftovers(self) -> list[Side]:
        """The leftover sides that no other question is about and that have ends yet to be shown, least asked first."""
        in_doubt = {side for each in self._doubts for side in each.contact[:2]}
        return sorted((s for s in self.long_shots_left if s not in in_doubt), key=lambda s: len(self._refused[s]))

    @cached_property
    def _refused(self) -> dict[Side, set[Side]]:
        """By a cut's first side, the second sides. In a long shot the first side is the leftover's."""
        refused = defaultdict(set)
        for number in self._rules.cuts.values():
            if (decision := self._rules.log.entries[number]).action == "cut":
                refused[Side(decision.targets[0])].add(Side(decision.targets[1]))
        return refused

    def _unseen_ends(self, side: Side) -> list[tuple[Contact, float]]:
        """Return a leftover's ranked ends, without those that were refused or were on show beside a refused one."""
        unseen, shown = [], 0
        for contact, chance in self._ranked_ends(side):
            if contact.second in self._refused[side]:
                shown = RIVALS_SHOWN
            elif self._fits(contact):
                unseen += [] if shown else [(contact, chance)]
                shown = max(shown - 1, 0)
        return unseen

    @cached_property
    def _ways_up(self) -> list[Side]:
        skipped = {side.strip_id for sides in self._rules.skipped if len(sides) == 1 for side in sides}
        settled = skipped | self._rules.upright.keys()
        close = (page for page in self.view.pages if self.view.solution.ways_up.is_close(page))
        return sorted(page.lefts[0] for page in close if settled.isdisjoint(page.ids))

    @cached_property
    def _ends(self) -> set[Side]:
        return {end for page in self.view.pages for end in page.ends if self._is_askable(end)}

    def _fitting_ends(self, side: Side) -> Iterator[Side]:
        """Yield the ends of other pages that leave room on a sheet for this side's page."""
        moves = ((end, self.view.layout.move(Contact(side, end, 0))) for end in self._ends)
        ends = (end for end, move in moves if self._fits_across(move))
        return (end for end in ends if not self._are_back_to_back(side, end))

    def _ranked_ends(self, side: Side) -> Ranked:
        return ranked_ends(self._folder, self.view, side, sorted(self._fitting_ends(side)))

    def _fits(self, contact: Contact) -> bool:
        """Return whether it would bring two pages together as they stand, on one sheet."""
        layout, (a, b, offset) = self.view.layout, contact
        free = not layout.obstacles(Join(a, b, "operator", 1, even_shifts(offset)))
        return free and self._fits_across(layout.move(contact)) and not self._are_back_to_back(a, b)

    def _fits_across(self, move: Move) -> bool:
        """Return whether it would make one page of two, no wider than a sheet."""
        return move.fixed is not move.moved and bool(self._sheets.merged(move).fits_across(self.view.papers))

    def _are_back_to_back(self, a: Side, b: Side) -> bool:
        """Return whether two sides lie on the two faces of one sheet."""
        view = self.view
        return bool(self._rules.behind) and view.other_face(view.find_page(a.strip_id)) is view.find_page(b.strip_id)

    def _is_askable(self, side: Side) -> bool:
        """Return whether a side may be asked about. Nobody can judge a blank's seam by eye."""
        return side.strip_id not in self.view.aside and side.strip_id not in self._rules.confirmed


def _larger_first(contact: Contact, strips: int, other_strips: int) -> Contact:
    """Return the contact with the larger part's side first, since the rivals that are shown are that side's."""
    return contact if strips >= other_strips else _reversed(contact)


def _reversed(contact: Contact) -> Contact:
    return Contact(contact.second, contact.first, contact.offset)
