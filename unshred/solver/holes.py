"""Seeds from the holes in groups. A piece with little ink is nobody's best rival, yet may suit only one hole.

So may a group: each column is cut at a phase of its own, so the stepped ends of two parts of a page mesh.
"""

from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np

from unshred.layout.arrays import LayoutArrays
from unshred.layout.groups import CONTACT_MM, END_OVERLAP_MM, FLUSH_MM
from unshred.matching.learned.coarse import CELLS_A_MM
from unshred.matching.learned.holes import REACH, HoleScorer, Wall
from unshred.matching.votes import way_up_agreement
from unshred.model.paper import WHOLE_MM
from unshred.solver.problem import Problem
from unshred.units import Array

TRIED = 4  # strips for each hole, and twice as many in a grid, where the lists of rivals are mostly out of level
FILLS = 6.0  # added to the score of a strip that is just as long as the hole, or that ends where a wall does
LEAST_WALL_MM = 8.0
ACROSS = np.array([-3, -2, -1, 1, 2, 3])  # the columns, from a hole's own, whose ends are compared too
MESH = 8.0  # added to the score for each of those in which the ends are in phase, and taken off if they are not


class Border(NamedTuple):
    """A side that faces into a hole, with its strip's ends in millimetres below the hole's top."""

    side: int
    on_the_right: bool
    top: float
    bottom: float


class Hole(NamedTuple):
    """A free stretch of a column, seen with its one known end at the top.

    `strip` is one of the group's. `down` is -1 if the group is then upside down. `room` may be infinite.
    `steps` are as LayoutArrays gives them for that end, at the columns ACROSS.
    """

    strip: int
    down: int
    room: float
    borders: list[Border]
    steps: Array


class HoleSeeker:
    """Finds strips for the holes that have an open side for a wall. Only strips with an open side are tried."""

    def __init__(self, problem: Problem, open_sides: Array) -> None:
        self._open, self._in_a_grid = open_sides, problem.scorer.in_a_grid
        self._scorer, self._lengths, self._backs = HoleScorer(problem.scores), problem.lengths, problem.backs
        # A strip that runs the whole way down a sheet leaves no hole, and fills none.
        self._short = np.flatnonzero(self._lengths[::2] < max(WHOLE_MM, self._lengths.max() - LEAST_WALL_MM))
        self._periods = problem.families.period[problem.families.of]
        self._tried: set[frozenset[tuple[int, bool, int]]] = set()

    def seeds(self, placed: LayoutArrays, feeds: Array) -> tuple[Array, Array]:
        """Return pairs of sides and their offsets: the likeliest few strips for each hole not yet tried as it is."""
        strips, downs = self._short.repeat(2), np.tile((1, -1), len(self._short))
        rooms = placed.room_beyond(strips, downs)
        free = np.flatnonzero(rooms >= CONTACT_MM)
        strips, downs, rooms = strips.take(free), downs.take(free), rooms.take(free)
        starts = placed.middle[strips] + downs * placed.length[strips] / 2
        steps = placed.steps(strips, downs, ACROSS)
        holes = self._holes(placed, strips, 0, downs, starts, rooms, steps)
        holes += self._level_holes(placed)
        holes = [hole for hole in holes if self._is_new(hole)]

        # A strip can fill a hole only with an end that is free.
        offered = self._open[2 * strips] | self._open[2 * strips + 1]
        strips, downs, steps = strips[offered], downs[offered], steps[offered, ::-1]
        stepped = np.flatnonzero(np.isfinite(steps).any(axis=1))
        steps = steps[stepped].T.copy()
        if not (holes and len(strips)):
            return np.empty((0, 2), int), np.empty(0)
        lefts = 2 * strips + (placed.turn[strips] == downs)
        walls = [[Wall(side, right, round(top * CELLS_A_MM)) for side, right, top, _ in h.borders] for h in holes]
        lengths, sizes, groups = self._lengths[lefts], placed.size[strips], placed.group[strips]
        feeds_agree = cache(
            lambda feed: way_up_agreement(feed, feeds[strips] * downs)
        )  # most groups are sure of theirs
        found = []
        for hole, row in zip(holes, self._scores(walls, lefts), strict=True):
            stops = np.array([hole.room] if np.isfinite(hole.room) else [border.bottom for border in hole.borders])
            row += FILLS * (np.abs(lengths - stops[:, None]).min(axis=0) < FLUSH_MM)
            row += feeds_agree(round(feeds[hole.strip] * hole.down, 1))
            meshing, known = np.zeros(len(row)), np.isfinite(hole.steps)
            meshing[stepped] = _meshing(-hole.steps[known, None] - steps[known], self._periods[hole.strip])
            row += meshing
            unfit = (lengths > hole.room + FLUSH_MM) | (sizes > placed.size[hole.strip]) & (meshing <= 0)
            row[unfit | (groups == placed.group[hole.strip])] = -np.inf
            count = min(TRIED * (1 + self._in_a_grid[hole.strip]), np.isfinite(row).sum())
            best = np.argpartition(-row, count - 1)[:count]
            best = best[np.lexsort((best, -row[best]))]
            found += [_contact(hole, lefts[n], lengths[n]) for n in best]
        table = np.array(found).reshape(-1, 3)
        return table[:, :2].astype(int), table[:, 2]

    def _scores(self, holes: list[list[Wall]], lefts: Array) -> Iterator[Array]:
        """Yield for each hole the scores of these strips, to which those of their backs are added."""
        behind, turn = self._backs.side, self._backs.turn
        backs = [[Wall(behind[side], not right, top) for side, right, top in hole if turn[side // 2]] for hole in holes]
        places = np.full(len(behind), -1)
        places[lefts] = np.arange(len(lefts))
        back = places[behind[lefts] ^ 1]  # seen from behind, what faced right faces left
        paired = (turn[lefts // 2] != 0) & (back >= 0)
        rows = self._scorer.scores([face for both in zip(holes, backs, strict=True) for face in both if face], lefts)
        for walls in backs:
            row = next(rows)
            yield row + paired * next(rows)[back] if walls else row

    def _holes(
        self,
        placed: LayoutArrays,
        strips: Array,
        across: Array | int,
        downs: Array,
        starts: Array,
        rooms: Array,
        steps: Array,
    ) -> list[Hole]:
        """They lie `across` columns from these strips, and run from `starts` downwards or upwards."""
        reach, found = np.minimum(rooms, REACH / CELLS_A_MM), []
        for step in (-1, 1):
            which, others, shared = placed.beside(
                placed.places(strips, across + step), starts + downs * reach / 2, reach
            )
            which, others = which[shared >= CONTACT_MM], others[shared >= CONTACT_MM]
            middles, halves = downs[which] * (placed.middle[others] - starts[which]), placed.length[others] / 2
            sides = 2 * others + (placed.turn[others] != step)
            found.append((which, sides, np.equal(step, downs[which]), middles - halves, middles + halves))
        which, sides, *rest = map(np.concatenate, zip(*found, strict=True))
        wanted = np.unique(which[self._open[sides]])
        holes = {n: Hole(int(strips[n]), int(downs[n]), float(rooms[n]), [], steps[n]) for n in wanted.tolist()}
        borders = (part[np.isin(which, wanted)].tolist() for part in (which, sides, *rest))
        for hole, *border in zip(*borders, strict=True):
            holes[hole].borders.append(Border(*border))
        return list(holes.values())

    def _level_holes(self, placed: LayoutArrays) -> list[Hole]:
        """Return the places beside the pieces of a grid, whose ends are known."""
        level = self._short[self._in_a_grid[self._short]]
        strips, across = level.repeat(2), np.tile((1, -1), len(level))
        taken, _, shared = placed.beside(placed.places(strips, across), placed.middle[strips], placed.length[strips])
        strips, across = (np.delete(each, taken[shared >= CONTACT_MM]) for each in (strips, across))
        none = np.full((len(strips), len(ACROSS)), np.nan)
        return self._holes(placed, strips, across, np.abs(across), placed.top[strips], placed.length[strips], none)

    def _is_new(self, hole: Hole) -> bool:
        key = frozenset((side, on_the_right, round(top / FLUSH_MM)) for side, on_the_right, top, _ in hole.borders)
        walled = sum(min(border.bottom, hole.room) - max(border.top, 0) for border in hole.borders)
        new = key not in self._tried and walled >= min(LEAST_WALL_MM, hole.room)
        self._tried.add(key)
        if all(self._backs.turn[side // 2] for side, *_ in key):  # it is the same hole from behind
            self._tried.add(frozenset((self._backs.side[side], not right, top) for side, right, top in key))
        return new


def _meshing(gaps: Array, period: float) -> Array:
    """Score groups by the (columns, groups) gaps that they would leave, since a column is cut at one period."""
    off = np.abs(gaps - period * np.round(gaps / period) if period else gaps)
    found = MESH * ((off <= FLUSH_MM).sum(axis=0) - (off > FLUSH_MM).sum(axis=0) * (period > 0))
    return np.where((gaps < -END_OVERLAP_MM).any(axis=0), -np.inf, found)


def _contact(hole: Hole, left: int, length: float) -> tuple[int, int, float]:
    """That of a strip in the hole with the border that it shares most with."""
    border = max(hole.borders, key=lambda border: min(border.bottom, length) - max(border.top, 0))
    below = (border.top + border.bottom - length) / 2
    return (left ^ 1, border.side, below) if border.on_the_right else (border.side, left, -below)
