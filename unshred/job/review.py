"""What to ask the operator, most useful first."""

import math
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any

from unshred.job.view import View
from unshred.matchers.rows import OVERLAP_MM, SLACK_MM
from unshred.pages.page import Page, Side, opposite, strip_of
from unshred.pages.upright import is_close
from unshred.paper import Paper, widest_page_mm

RIVALS_SHOWN = 4
WORTH_ASKING = 0.01  # the chance of a join that was not made
WORTH_ASKING_AT_INK = 0.0001  # where print runs into both cuts, so that both pages go on
WORTH_ASKING_AGAIN = 0.2  # about a side whose likeliest neighbour was refused, with its rivals on show

Question = dict[str, Any]


def questions(view: View, papers: Sequence[Paper], most: int | None) -> tuple[int, list[Question]]:
    """How many there are, and the first of them."""
    found = [*_doubtful_joins(view), *_open_ends(view, papers), *_ways_up(view)]
    found = [each for each in found if frozenset(each[1]) not in view.rules.skipped]
    found.sort(key=lambda each: (-each[0], each[1]))
    return len(found), [_question(view, sides, chance) for _, sides, chance in found[:most]]


def suggestions(view: View, side: Side, most: int, but: Side | None = None) -> list[dict[str, Any]]:
    """The likeliest neighbours of a side that the operator has not ruled out."""
    rules = view.rules
    page = view.page_of.get(strip_of(side))
    far_end = {*page.ends} - {side} if page and side in page.ends else set()
    possible = (
        {"side": other, "label": view.label(other), "chance": round(chance, 4), "taken": other in view.across}
        for other, chance in view.solution.rivals(side)
        if other != but
        and other not in far_end
        and _is_askable(view, other)
        and frozenset((side, other)) not in rules.cuts
    )
    return list(islice(possible, most))


def _question(view: View, sides: tuple[Side, ...], chance: float) -> Question:
    labels = [view.label(side) for side in sides]
    if len(sides) == 1:
        return {"kind": "way up", "sides": list(sides), "labels": labels}
    joined = sides[0] in view.across and view.across[sides[0]].other(sides[0]) == sides[1]
    return {
        "kind": "seam",
        "sides": list(sides),
        "labels": labels,
        "joined": joined,
        "chance": round(chance, 4),
        "rivals": suggestions(view, sides[0], RIVALS_SHOWN, but=sides[1]),
    }


def _doubtful_joins(view: View) -> Iterator[tuple[float, tuple[Side, ...], float]]:
    for page in view.pages:
        for place, join in enumerate(page.joins, 1):
            if join.doubtful:
                # The rivals shown are those of the first side, which should belong to the part that is surer.
                sides = join[:2] if 2 * place >= len(page.lefts) else (join.second, join.first)
                yield (1 - join.confidence) * _stake(place, len(page.lefts) - place), sides, join.confidence


def _open_ends(view: View, papers: Sequence[Paper]) -> Iterator[tuple[float, tuple[Side, ...], float]]:
    ends = {end for page in view.pages for end in page.ends if _is_askable(view, end)}
    refused = {side for pair in (*view.rules.cuts, *view.rules.skipped) if len(pair) == 2 for side in pair}
    asked: set[Side] = set()
    for a, b, chance in view.solution.pairs_among(ends):
        if chance < WORTH_ASKING_AT_INK:
            break
        first, second = view.page_of[strip_of(a)], view.page_of[strip_of(b)]
        least = WORTH_ASKING_AT_INK if view.goes_on(a) and view.goes_on(b) else WORTH_ASKING
        least = WORTH_ASKING_AGAIN if a in refused and b in refused else least
        answered = frozenset((a, b)) in view.rules.cuts or frozenset((a, b)) in view.rules.skipped
        if chance < least or answered or first is second or asked & {a, b}:
            continue
        if _fit_one_page(view, first, second, papers):
            asked |= {a, b}
            sides = (a, b) if len(first.lefts) >= len(second.lefts) else (b, a)
            yield chance * _stake(len(first.lefts), len(second.lefts)), sides, chance


def _ways_up(view: View) -> Iterator[tuple[float, tuple[Side, ...], float]]:
    """Asked last, since joining a page settles most of them."""
    for page in view.pages:
        skipped = any(frozenset([side]) in view.rules.skipped for left in page.lefts for side in (left, opposite(left)))
        if is_close(page, view.solution.strip_votes) and not skipped and not view.rules.upright.keys() & page.ids:
            yield 0.0, page.lefts[:1], 0.5


def _stake(strips: int, other_strips: int) -> float:
    """A seam between two large parts matters more than one beside a lone strip."""
    return math.log(2 + min(strips, other_strips))


def _is_askable(view: View, side: Side) -> bool:
    """Nobody can judge a blank's seam by eye."""
    rules, strip_id = view.rules, strip_of(side)
    return strip_id not in view.aside and strip_id not in rules.confirmed and side not in rules.held


def _fit_one_page(view: View, first: Page, second: Page, papers: Sequence[Paper]) -> bool:
    strips = [view.rules.strips[strip_id] for strip_id in first.ids + second.ids]
    widest = widest_page_mm(max(strip.length_mm for strip in strips), papers)
    return sum(strip.width_mm - OVERLAP_MM for strip in strips) <= widest + 3 * SLACK_MM
