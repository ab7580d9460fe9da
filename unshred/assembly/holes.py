"""Seeds from the holes in groups. A piece with little ink is nobody's best rival, yet may suit only one hole."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from unshred.assembly.problem import Problem
from unshred.assembly.proposals import FLUSH_MM, GAP_MM
from unshred.assembly.votes import GroupVotes
from unshred.matching.learned.coarse import CELLS_A_MM
from unshred.matching.learned.holes import REACH, Wall, hole_scores
from unshred.matching.votes import way_up_agreement
from unshred.model.layout import CONTACT_MM, Contact, Group, Layout
from unshred.model.paper import WHOLE_MM
from unshred.model.side import Side, sides_of
from unshred.units import Array

TRIED = 4  # strips for each hole
FILLS = 6.0  # added to the score of a strip that is just as long as the hole, or that ends where a wall does
LEAST_WALL_MM = 8.0


class Border(NamedTuple):
    """A side that faces into a hole, with its strip's ends in millimetres below the hole's top."""

    side: Side
    on_the_right: bool
    top: float
    bottom: float


class Hole(NamedTuple):
    """The free stretch of a column beyond one strip's end, seen with that end at the top.

    `left` is the side of that strip which then faces left. `room` is in millimetres, and may be infinite.
    """

    left: Side
    room: float
    borders: tuple[Border, ...]


class HoleSeeker:
    def __init__(self, problem: Problem, layout: Layout, votes: GroupVotes) -> None:
        self._votes = votes
        self._problem, self._layout, self._lengths = problem, layout, problem.lengths()
        self._spanning = max(
            WHOLE_MM, self._lengths.max() - LEAST_WALL_MM
        )  # such a strip leaves no hole, and fills none
        self._tried: set[tuple[Side, frozenset[Side]]] = set()

    def seeds(self) -> list[Contact]:
        """For each hole that has not been tried with the borders that it has now, its likeliest few strips."""
        scores = self._problem.scores
        numbers = scores.index.numbers
        if self._lengths.min() >= WHOLE_MM:
            return []
        groups = list(map(self._layout.group, scores.index.ids))
        every = [hole for group in dict.fromkeys(groups) for hole in self._holes(group)]
        holes = [hole for hole in every if self._is_new(hole)]
        if not holes:
            return []
        # A strip can fill a hole only with an end that is free, and that end is where a hole of its own starts.
        lefts = np.array([numbers[hole.left.opposite] for hole in every])
        walls = [
            [Wall(numbers[side], right, round(top * CELLS_A_MM)) for side, right, top, _ in h.borders] for h in holes
        ]
        needed = {*(lefts // 2).tolist(), *(wall.side // 2 for hole in walls for wall in hole)}
        table = hole_scores(scores.described(sorted(needed)), walls, lefts)
        table += way_up_agreement(self._feeds(holes)[:, None], self._feeds(every))
        sizes, lengths = np.array([len(groups[left // 2].spots) for left in lefts]), self._lengths[lefts]
        identities = np.array([id(groups[left // 2]) for left in lefts])
        found = []
        for hole, row in zip(holes, table, strict=True):
            own = self._layout.group(hole.left.strip_id)
            stops = np.array([hole.room] if np.isfinite(hole.room) else [border.bottom for border in hole.borders])
            row += FILLS * (np.abs(lengths[:, None] - stops).min(axis=1) < FLUSH_MM)
            row[(lengths > hole.room + FLUSH_MM) | (sizes > len(own.spots)) | (identities == id(own))] = -np.inf
            best = np.argsort(-row, kind="stable")[: min(TRIED, np.isfinite(row).sum())]
            found += [_contact(hole, scores.index.sides[lefts[n]], float(lengths[n])) for n in best]
        return found

    def _feeds(self, holes: list[Hole]) -> Array:
        """The log-odds that each hole's group was fed towards it."""
        groups = [self._layout.group(hole.left.strip_id) for hole in holes]
        turns = [-group.spots[hole.left.strip_id].facing(hole.left) for hole, group in zip(holes, groups, strict=True)]
        return self._votes.of(groups)[1] * turns

    def _is_new(self, hole: Hole) -> bool:
        key = hole.left, frozenset(border.side for border in hole.borders)
        walled = sum(min(border.bottom, hole.room) - max(border.top, 0) for border in hole.borders)
        new = key not in self._tried and walled >= min(LEAST_WALL_MM, hole.room)
        self._tried.add(key)
        return new

    def _holes(self, group: Group) -> Iterator[Hole]:
        numbers, sizes = self._problem.scores.index.numbers, self._layout.sizes
        for strip, spot in group.spots.items():
            for down in (1, -1) if sizes[strip].length < self._spanning and sides_of(strip)[0] in numbers else ():
                start = down * spot.middle + sizes[strip].length / 2 + GAP_MM

                def ends(other: str, down: int = down, start: float = start) -> tuple[float, float]:
                    middle, half = down * group.spots[other].middle - start, sizes[other].length / 2
                    return middle - half, middle + half

                tops = (top for top, bottom in map(ends, group.columns[spot.column]) if bottom > 0)
                room = min(tops, default=np.inf)
                if room < CONTACT_MM:
                    continue
                borders = [
                    Border(sides_of(other)[group.spots[other].turn != step], step == down, *ends(other))
                    for step in (-1, 1)
                    for other in group.columns.get(spot.column + step, ())
                ]
                reach = min(room, REACH / CELLS_A_MM)
                near = (b for b in borders if min(b.bottom, reach) - max(b.top, 0) >= CONTACT_MM and b.side in numbers)
                yield Hole(sides_of(strip)[spot.turn != down], room, tuple(near))


def _contact(hole: Hole, left: Side, length: float) -> Contact:
    """That of a strip in the hole with the border that it shares most with."""
    border = max(hole.borders, key=lambda border: min(border.bottom, length) - max(border.top, 0))
    below = (border.top + border.bottom - length) / 2
    return Contact(left.opposite, border.side, below) if border.on_the_right else Contact(border.side, left, -below)
