"""Fit the weights by which a grid's parts are merged, to generated grids: python -m benchmarks.stacking"""

from collections.abc import Iterator, Mapping
from pathlib import Path

import click
import numpy as np
from scipy import sparse
from scipy.optimize import minimize

from benchmarks import run
from benchmarks.bins import Bin
from benchmarks.described import Described
from benchmarks.truth import SLIP_MM
from unshred.layout.arrays import LayoutArrays, Moves
from unshred.model.join import Join
from unshred.solver.blocks import Blocks
from unshred.solver.problem import Problem
from unshred.solver.solving import solve
from unshred.solver.stacking import CHANCES, WEIGHTS, Stack, chances, grid_of
from unshred.solver.state import State
from unshred.units import Array

KINDS = ("prose", "prose", "table", "prose", "form", "prose", "handwritten")
SIZES_MM = ((11, 27), (14, 22), (9, 36), (12, 31))
GRIDS = [
    Bin((KINDS[number % len(KINDS)],), 1, cut="clean", widths_mm=(width,), length_mm=length, aligned=True)
    for number, (width, length) in enumerate(SIZES_MM * 5)
]
SEED, SHRINK = 40, 1.0

Round = tuple[dict[str, Array], sparse.csr_matrix, Array]


def solved(described: Described) -> tuple[Problem, list[Join]]:
    """Return a grid's problem, and the joins that the solver makes."""
    problem = described.problem(np.arange(len(described.strips)))
    state, sides = solve(problem, State.of()), problem.scores.index.sides
    made = state.joins[state.live(problem)]
    rows = zip(made["contact"].tolist(), made["confidence"].tolist(), problem.shifts(made["contact"]), strict=True)
    return problem, [Join(sides[a], sides[b], "machine", confidence, along) for (a, b, _), confidence, along in rows]


def rounds(described: Described, problem: Problem, joins: list[Join], weights: Mapping[str, float]) -> Iterator[Round]:
    """Yield the merges that are weighed as a grid grows, if only right ones are made, in the order of these weights."""
    if not (grid := grid_of(problem, joins)):
        return
    stack = Stack(grid, joins)
    while offers := (blocks := Blocks(grid, stack.layout)).offers():
        right = are_right(described, blocks.placed, offers.moves)
        yield offers.terms, offers.wanted, right
        if not stack.merge(offers, right * chances(offers.terms, offers.wanted, weights).clip(min=CHANCES[-1]), 1):
            return


def are_right(described: Described, placed: LayoutArrays, moves: Moves) -> Array:
    """Return whether each move would bring its two named strips to their true places."""
    fixed, moved, turn, columns, down = moves
    column, middle, way = np.array([place[1:] for place in described.places]).T
    way *= placed.turn
    across = turn * placed.column[moved] + columns - placed.column[fixed]
    below = turn * placed.middle[moved] + down - placed.middle[fixed]
    right = (way[fixed] == turn * way[moved]) & (way[fixed] * across == column[moved] - column[fixed])
    return right & (np.abs(way[fixed] * below - middle[moved] + middle[fixed]) < SLIP_MM)


def fitted(found: list[Round]) -> dict[str, float]:
    """Return the weights under which the truth is likeliest."""
    terms = {name: np.concatenate([each[0][name] for each in found]) for name in found[0][0]}
    wanted, right = sparse.block_diag([each[1] for each in found], "csr"), np.concatenate([each[2] for each in found])

    table, (merges, places) = np.array(list(terms.values()), float), wanted.nonzero()
    starts = np.flatnonzero(np.diff(merges, prepend=-1))

    def loss(weights: Array) -> tuple[float, Array]:
        """That of `chances`, and its gradient."""
        odds = np.exp(np.minimum(weights @ table, 30))
        sums = wanted.T @ odds
        busiest, most = np.zeros(len(odds), int), sums[places] == np.maximum.reduceat(sums[places], starts)[merges]
        busiest[merges[most]] = places[most]
        chance = (odds / (1 + sums[busiest])).clip(1e-12, 1 - 1e-9)
        pull = np.where(right, -1, chance / (1 - chance))
        slope = pull - odds * (wanted @ np.bincount(busiest, pull / (1 + sums[busiest]), len(sums)))
        lost = -np.log(np.where(right, chance, 1 - chance)).sum()
        return lost + SHRINK * weights @ weights, table @ slope + 2 * SHRINK * weights

    best = minimize(loss, np.zeros(len(terms)), jac=True, tol=0.1)
    return dict(zip(terms, best.x.round(2).tolist(), strict=True))


@click.command(help=__doc__)
@run.keep_option
def main(keep: Path | None) -> None:
    with run.workspace(keep) as work:
        bins = (Described.of(grid.write(work / f"grid-{number}", (SEED, number))) for number, grid in enumerate(GRIDS))
        found = [weighed for each in bins for weighed in rounds(each, *solved(each), WEIGHTS)]
        click.echo(f"WEIGHTS = {fitted(found)}")


if __name__ == "__main__":
    main()
