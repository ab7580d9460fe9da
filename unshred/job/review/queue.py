"""What to ask the operator, most useful first."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from itertools import islice
from typing import Any

from unshred.job.review.leftovers import leftover_ends, ranked_ends
from unshred.job.store.folder import Folder
from unshred.job.view import View
from unshred.matching.rows import SLACK_MM
from unshred.model.paper import OVERLAP_MM, Paper, widest_page_mm
from unshred.model.side import Side

RIVALS_SHOWN = 4
WORTH_ASKING = 0.01  # the chance of a join that was not made
WORTH_ASKING_AT_INK = 0.0001  # where print runs into both cuts, so that both pages go on
WORTH_ASKING_AGAIN = 0.2  # about a side whose likeliest neighbour was refused, with its rivals on show
LONG_SHOTS = 5  # questions about one side of a leftover

Question = dict[str, Any]
Doubt = tuple[float, tuple[Side, ...], float]  # how useful it is to ask, the sides, and their chance
Ranked = Iterable[tuple[Side, float]]


class Review:
    """Seams that the solver doubts come first, then long shots for what is left over, then ways up."""

    def __init__(self, folder: Folder, view: View, papers: Sequence[Paper]) -> None:
        self._folder, self._view, self._rules, self._papers = folder, view, view.rules, papers

    def count(self) -> int:
        return len(self._seams) + len(self._leftovers) + len(self._ways_up)

    def questions(self, most: int | None) -> list[Question]:
        return list(islice(self._questions(), most))

    def suggestions(self, side: Side, most: int) -> list[dict[str, Any]]:
        """The likeliest neighbours of a side that the operator has not ruled out."""
        chances = dict(self._view.solution.rivals(side))
        if side in leftover_ends(self._view):
            chances |= {end: max(chances.get(end, 0), rough) for end, rough in self._ranked_ends(side)}
        return self._offers(side, sorted(chances.items(), key=lambda each: -each[1]), most)

    def _questions(self) -> Iterator[Question]:
        for _, (side, other), chance in self._seams:
            yield self._seam(side, other, chance, self._view.solution.rivals(side))
        for side in self._leftovers:
            if unseen := self._unseen_ends(side):
                yield self._seam(side, *unseen[0], unseen[1:])
        for left in self._ways_up:
            yield {"kind": "way up", "sides": [left], "labels": [self._view.label(left)]}

    def _seam(self, side: Side, other: Side, chance: float, rivals: Ranked) -> Question:
        view = self._view
        return {
            "kind": "seam",
            "sides": [side, other],
            "labels": [view.label(side), view.label(other)],
            "joined": view.join_between(side, other) is not None,
            "chance": round(chance, 4),
            "rivals": self._offers(side, (rival for rival in rivals if rival[0] != other), RIVALS_SHOWN),
        }

    def _offers(self, side: Side, ranked: Ranked, most: int) -> list[dict[str, Any]]:
        view = self._view
        page = view.page_of.get(side.strip_id)
        far_end = {*page.ends} - {side} if page and side in page.ends else set()
        possible = (
            {
                "side": other,
                "label": view.label(other),
                "chance": round(chance, 4),
                "taken": other not in view.find_page(other.strip_id).ends,
            }
            for other, chance in ranked
            if other not in far_end and self._is_askable(other) and frozenset((side, other)) not in self._rules.cuts
        )
        return list(islice(possible, most))

    @cached_property
    def _seams(self) -> list[Doubt]:
        found = (*self._doubtful_joins(), *self._open_ends())
        wanted = [each for each in found if frozenset(each[1]) not in self._rules.skipped]
        return sorted(wanted, key=lambda each: (-each[0], each[1]))

    def _doubtful_joins(self) -> Iterator[Doubt]:
        for page in self._view.pages:
            for place, join in enumerate(page.joins, 1):
                if join.doubtful:
                    # The rivals shown are those of the first side, which should belong to the part that is surer.
                    sides = join[:2] if 2 * place >= len(page.lefts) else (join.second, join.first)
                    yield (1 - join.confidence) * _stake(place, len(page.lefts) - place), sides, join.confidence

    def _open_ends(self) -> Iterator[Doubt]:
        view, rules = self._view, self._rules
        refused = {side for pair in (*rules.cuts, *rules.skipped) if len(pair) == 2 for side in pair}
        asked = refused.intersection(leftover_ends(view))  # long shots serve these better
        for a, b, chance in view.solution.pairs_among(set(self._ends)):
            if chance < WORTH_ASKING_AT_INK:
                break
            least = WORTH_ASKING_AT_INK if view.goes_on(a) and view.goes_on(b) else WORTH_ASKING
            least = WORTH_ASKING_AGAIN if a in refused and b in refused else least
            answered = frozenset((a, b)) in rules.cuts or frozenset((a, b)) in rules.skipped
            if chance >= least and not answered and not asked & {a, b} and self._fit_one_page(a, b):
                asked |= {a, b}
                first, second = (len(view.page_of[side.strip_id].lefts) for side in (a, b))
                yield chance * _stake(first, second), (a, b) if first >= second else (b, a), chance

    @cached_property
    def _leftovers(self) -> list[Side]:
        """Those that no other question is about, and that still have ends to be shown; the least asked first."""
        passed = {side for _, sides, _ in self._seams for side in sides}.union(*self._rules.skipped)
        asked = {side: len(self._refused[side]) for side in leftover_ends(self._view) if side in self._ends}
        return [
            side
            for side in sorted(asked, key=asked.__getitem__)
            if side not in passed
            and asked[side] < LONG_SHOTS
            and any(islice(self._fitting_ends(side), asked[side] * (1 + RIVALS_SHOWN), None))
        ]

    @cached_property
    def _refused(self) -> dict[Side, set[Side]]:
        """By a cut's first side. That is the leftover's in a long shot, and the larger part's in other questions."""
        refused = defaultdict(set)
        for number in self._rules.cuts.values():
            if (decision := self._rules.log.entries[number]).action == "cut":
                refused[Side(decision.targets[0])].add(Side(decision.targets[1]))
        return refused

    def _unseen_ends(self, side: Side) -> list[tuple[Side, float]]:
        """The ends that were on show beside a refused one are not shown again."""
        unseen, shown = [], 0
        for end, chance in self._ranked_ends(side):
            if end in self._refused[side]:
                shown = RIVALS_SHOWN
            elif frozenset((side, end)) not in self._rules.cuts:
                unseen += [] if shown else [(end, chance)]
                shown = max(shown - 1, 0)
        return unseen

    @cached_property
    def _ways_up(self) -> list[Side]:
        skipped = {side.strip_id for sides in self._rules.skipped if len(sides) == 1 for side in sides}
        settled = skipped | self._rules.upright.keys()
        return sorted(
            page.lefts[0]
            for page in self._view.pages
            if self._view.solution.ways_up.is_close(page) and settled.isdisjoint(page.ids)
        )

    @cached_property
    def _ends(self) -> dict[Side, tuple[Side, float, float]]:
        """For each open end of a page: its other end, its width, and the most that this could be."""
        ends: dict[Side, tuple[Side, float, float]] = {}
        for page in self._view.pages:
            strips = [self._rules.strips[strip_id] for strip_id in page.ids]
            width = sum(strip.width_mm - OVERLAP_MM for strip in strips)
            widest = widest_page_mm(max(strip.length_mm for strip in strips), self._papers)
            ends |= {a: (page.ends[-1 - n], width, widest) for n, a in enumerate(page.ends) if self._is_askable(a)}
        return ends

    def _fitting_ends(self, side: Side) -> Iterator[Side]:
        return (end for end in self._ends if side in self._ends and self._fit_one_page(side, end))

    def _ranked_ends(self, side: Side) -> Ranked:
        ends = tuple(sorted(self._fitting_ends(side)))
        return ranked_ends(self._folder, side, ends) if ends else ()

    def _fit_one_page(self, a: Side, b: Side) -> bool:
        (far_end, width, widest), (_, other_width, other_widest) = self._ends[a], self._ends[b]
        return b not in (a, far_end) and width + other_width <= max(widest, other_widest) + 3 * SLACK_MM

    def _is_askable(self, side: Side) -> bool:
        """Nobody can judge a blank's seam by eye."""
        rules, strip_id = self._rules, side.strip_id
        return (
            strip_id not in self._view.aside
            and strip_id not in rules.confirmed
            and not any(side in pair for pair in rules.joins)
        )


def _stake(strips: int, other_strips: int) -> float:
    """A seam between two large parts matters more than one beside a lone strip."""
    return math.log(2 + min(strips, other_strips))
