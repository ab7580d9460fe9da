"""The rows of an aligned grid share no side, so the solver cannot make a page of them. That is done here.

The parts that sure joins hold are merged, surest first, on all that their ends and sides show. Rows are held together
by joins at the corners of their pieces.
"""

from collections.abc import Mapping, Sequence

import numpy as np
from scipy import sparse

from unshred.layout.groups import FLUSH_MM, Group, laid_out
from unshred.model.join import SURE, Join, Pair, pack_shifts
from unshred.model.piece import join_behind
from unshred.solver.blocks import Blocks, Grid, Offers
from unshred.solver.problem import Problem
from unshred.units import Array, pixels

LEVEL = 0.7  # share of a grid's joins
CHANCES = (SURE, 0.85, 0.7, 0.6)  # a round makes the merges above the first of these that any reaches
UNSURE = 0.9
# Of the log-odds of a merge. benchmarks/stacking.py fits them to generated grids.
WEIGHTS = {
    "prior": -2.24,
    "margins": 1.53,
    "cuts in line": 0.33,
    "wider than any": -0.64,
    "wider than the paper": -2.89,
    "taller than the paper": -1.53,
    "way up": 0.69,
    "lines in step": 1.83,
    "clear lines out of step": -2.52,
    "clear lines": 1.8,
    "bare band": -1.6,
    "strokes that cross": 6.72,
    "strokes": -0.6,
    "strokes that stop": -1.04,
    "ends that meet": 0.33,
    "sides": -0.56,
    "ink": 0.51,
    "ink against": -0.05,
    "lines that run on": 1.77,
    "bare sides": -1.1,
    "unlike length": -1.18,
    "guessed": 0.81,
    "odds of guesses": 0.28,
    "any side": 2.97,
    "a whole border": -1.64,
}


def stacked(problem: Problem, joins: Sequence[Join]) -> list[Join]:
    """Return the machine's `joins` with grids made into pages. A doubtful join in a grid may give way to others."""
    grid = grid_of(problem, joins)
    if not grid:
        return list(joins)
    stack, most = Stack(grid, joins), 1.0
    while offers := Blocks(grid, stack.layout).offers():
        found = chances(offers.terms, offers.wanted, WEIGHTS)
        if not stack.merge(offers, found, most):
            break
        if found.max() < SURE:
            most = UNSURE  # a guess may have put a later merge's rivals out of the way
    return stack.joins()


def grid_of(problem: Problem, joins: Sequence[Join]) -> Grid | None:
    """Return the pieces whose joins show that they were cut as a grid, if there are any."""
    families, numbers = problem.families, problem.scores.index.numbers
    level = np.zeros((2, len(families.period)))
    for join in joins:
        level[int(abs(join.offset_mm) < FLUSH_MM), families.of[numbers[join.first] // 2]] += 1
    pieces = ((level[1] > LEVEL * level.sum(axis=0)) & (families.period > 0))[families.of]
    pieces &= np.array(["lines" in strip for strip in problem.scores.strips], bool)
    guesses = [join for join in joins if join.doubtful and all(pieces[numbers[side] // 2] for side in join.pair)]
    return Grid(problem, pieces, guesses) if pieces.any() else None


class Stack:
    """A layout that starts from all of the machine's `joins` but the grid's guesses, and grows by merges."""

    def __init__(self, grid: Grid, joins: Sequence[Join]) -> None:
        self._problem, self._guesses = grid.problem, {join.pair: join for join in grid.guesses}
        self._made: dict[Pair, Join] = {join.pair: join for join in joins if join.pair not in self._guesses}
        self._points, decided = len(joins[0].shifts) // 2, grid.problem.decided
        self.layout = laid_out(decided.sizes, [*grid.problem.operators_joins, *self._made.values()], decided.apart)

    def merge(self, offers: Offers, chances: Array, most: float) -> bool:
        """Make the likeliest merges, with a confidence of `most` at most. Returns whether any was made."""
        least = next((chance for chance in CHANCES if chances.max() >= chance), np.inf)
        ids, before, grown = self._problem.scores.index.ids, len(self._made), set[Group]()
        for number in np.argsort(-chances, kind="stable")[: np.sum(chances >= least)].tolist():
            fixed, moved = (self.layout.group(ids[strips[number]]) for strips in offers.moves[:2])
            if fixed is moved or (least < SURE and not grown.isdisjoint((fixed, moved))):
                continue  # the next round weighs it as it is now
            grown |= {fixed, moved}
            for join in self._joins_of(offers, number, min(float(chances[number]), most)):
                self._make(join)
        return len(self._made) > before

    def joins(self) -> list[Join]:
        """Return the joins in the order in which they were made, and then the guesses that close loops among them."""
        for join in self._guesses.values():
            if self.layout.group(join.first.strip_id) is self.layout.group(join.second.strip_id):
                self._make(join)
        return list(self._made.values())

    def _joins_of(self, offers: Offers, number: int, chance: float) -> list[Join]:
        """Return a merge's joins. A piece may be out of place in its row, so only its own strokes make one sure."""
        own, sides, joins = offers.touches.own == number, self._problem.scores.index.sides, []
        firm = own & (offers.held | offers.level)
        for row in np.flatnonzero(firm if firm.any() else own).tolist():
            first, second = (sides[side] for side in offers.touches.pairs[row])
            offset, confidence = offers.touches.offsets[row], chance if offers.held[row] else min(chance, UNSURE)
            join = Join(first, second, "machine", confidence, pack_shifts(np.full(self._points, pixels(offset))))
            guess = self._guesses.get(join.pair, join)
            joins.append(guess._replace(confidence=confidence) if abs(guess.offset_mm - offset) < FLUSH_MM else join)
        return joins

    def _make(self, join: Join) -> None:
        """Make a join on both faces, unless something is in its way."""
        faces = [join, *filter(None, [join_behind(join, self._problem.decided.behind)])]
        if not any(face.pair in self._made or self.layout.obstacles(face) for face in faces):
            self._made |= {face.pair: face for face in faces if self.layout.add(face)}


def chances(terms: Mapping[str, Array], wanted: sparse.csr_matrix, weights: Mapping[str, float]) -> Array:
    """Return the chance that each merge is right. All that want the same thing are rivals, of which one at most is."""
    odds = np.exp(np.minimum(sum(weight * terms[name] for name, weight in weights.items()), 30))
    rivals = wanted.multiply(wanted.T @ odds).max(axis=1).toarray().ravel()
    return odds / (1 + np.maximum(rivals, odds))
