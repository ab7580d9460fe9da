"""The groups of an aligned grid: the ways in which two could meet, at their ends or their sides, and the evidence."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.ndimage import gaussian_filter1d, maximum, minimum
from scipy.special import logit

from unshred.layout.arrays import LayoutArrays, Moves, Touches, first_alike
from unshred.layout.groups import CONTACT_MM, FLUSH_MM, Layout
from unshred.matching.learned.refine import EVIDENCE
from unshred.matching.learned.traits import Terms, saturated
from unshred.model.join import Join
from unshred.model.paper import STRETCH
from unshred.solver.line_spacing import in_step, slopes, spacing_votes
from unshred.solver.problem import Problem, pair_codes, share_sides
from unshred.units import Array

LEAST_AT_AN_END = 0.3  # the ink of one stroke
PRINT = 12  # the least mean darkness, out of 255, of a row of pixels in a line
TRIED = 4  # partners of each inked end, and of each side
MOST_GROUPS = 60  # the largest, which are also tried margin to margin
SAME_MARGIN_MM = 0.5
OUT_OF_STEP = 2.5  # pixels
CLEAR_VOTE = 10.0  # log-odds on a group's way up
AGREEING = 0.45  # the correlation of two ends whose strokes go on


class Grid:
    """What the pieces that were cut as a grid show. Ends are numbered as sides are, and each is seen pointing down.

    pieces: a mask of the strips. guesses: the solver's doubtful joins between them.
    """

    def __init__(self, problem: Problem, pieces: Array, guesses: Sequence[Join]) -> None:
        strips, numbers = problem.scores.strips, problem.scores.index.numbers
        self.problem, self.pieces, self.guesses = problem, pieces, guesses

        def shown(name: str) -> Array:
            nothing = np.zeros_like(strips[pieces.argmax()][name])
            return np.array([strip[name] if cut else nothing for strip, cut in zip(strips, pieces, strict=True)])

        # Strokes slant, so they are blurred a little. What is much wider than a stroke is the backing, or a rule.
        darkness = shown("ends").reshape(2 * len(strips), -1) / 255
        self.ink = gaussian_filter1d(darkness, 0.8) - gaussian_filter1d(darkness, 5)
        profiles = shown("lines").reshape(2 * len(strips), -1)
        self.lines, self.bare = slopes(profiles), np.logical_and.accumulate(profiles < PRINT, axis=1).mean(axis=1)
        self.spacings = spacing_votes(self.lines).reshape(len(strips), 2, -1).sum(axis=1)
        self.margins, self.way_up = shown("margins"), shown("way_up")
        self.guessed = np.array([[numbers[join.first], numbers[join.second]] for join in guesses], int).reshape(-1, 2)
        odds = logit(np.clip([join.confidence for join in guesses], 0.1, 0.99))
        self._odds = dict(zip(pair_codes(self.guessed).tolist(), odds.tolist(), strict=True))

    def along(self, sides: Array) -> Array:
        """Return the lines of these sides' pieces from both ends, as they lie if the side faces right."""
        return np.hstack([self.lines[sides ^ 1], self.lines[sides]]) / np.sqrt(2)

    def side_terms(self, pairs: Array) -> Terms:
        """Return the evidence that these (n, 2) sides lay level against each other."""
        pairs, again = np.unique(np.sort(pairs, axis=1), axis=0, return_inverse=True)
        looks = self.problem.look(np.column_stack([pairs, np.zeros(len(pairs), int)]))
        seen = dict(zip(EVIDENCE, looks.T, strict=True))
        alike = np.sum(self.along(pairs[:, 0]) * self.along(pairs[:, 1] ^ 1), axis=1)
        bare = np.log1p(self.margins.ravel()[pairs.T].clip(min=0))
        terms = {
            "sides": np.ones(len(pairs)),
            "ink": saturated(seen["ink"], 5),
            "ink against": saturated(seen["ink against"], 3),
            "lines that run on": alike,
            "bare sides": bare.sum(axis=0),
            "unlike length": np.abs(np.subtract(*self.problem.lengths[pairs.T])) > FLUSH_MM,
            "guessed": share_sides(pairs, self.guessed),
            "odds of guesses": np.array([self._odds.get(code, 0.0) for code in pair_codes(pairs).tolist()]),
        }
        return {name: term[again] for name, term in terms.items()}


class Offers(NamedTuple):
    """Moves, with the evidence for each by name.

    wanted: a row for each move, with a 1 for each end and side that it would meet, and for its pair of groups.
    touches: the sides that would meet, if only at a corner. level: which of those lie side by side.
    held: which lie at a corner between two pieces whose own strokes go on across their ends.
    """

    moves: Moves
    terms: Terms
    wanted: sparse.csr_matrix
    touches: Touches
    level: Array
    held: Array


class Blocks:
    """A grid's groups as they now lie."""

    def __init__(self, grid: Grid, layout: Layout) -> None:
        problem = grid.problem
        self._grid, self.placed = grid, LayoutArrays(layout, problem.scores.index, problem.sizes)
        placed, strips = self.placed, np.flatnonzero(grid.pieces & ~problem.bare)
        self._votes = np.clip(placed.summed(grid.way_up) / CLEAR_VOTE, -1, 1)
        margins = np.where(placed.turn[:, None] > 0, grid.margins, grid.margins[:, ::-1])
        low, high = (placed.column[:, None] + (margins / placed.width[:, None] - 0.5) * (1, -1)).T
        self._print = np.column_stack(
            [minimum(low, placed.group, placed.group), maximum(high, placed.group, placed.group)]
        )
        strips, ways = strips.repeat(2), np.tile((1, -1), len(strips))
        taken, _, shared = placed.beside(placed.places(strips, ways), placed.middle[strips], placed.length[strips])
        self._sides = np.delete(self._facing(strips, ways), taken[shared >= CONTACT_MM])
        self._ends = self._facing(strips, ways)[placed.room_beyond(strips, ways) >= CONTACT_MM]

    def offers(self) -> Offers | None:
        """Return the moves that are worth weighing, if there are any."""
        placed, count = self.placed, len(self._grid.lines)
        moves = self._moves()
        if not len(moves.turn):
            return None
        touches = placed.touches(moves, CONTACT_MM + FLUSH_MM)
        level = np.abs(touches.offsets) < placed.length[touches.pairs // 2].max(axis=1, initial=0) / 2
        own, fixed, moved, downs = placed.end_to_end(moves, FLUSH_MM)
        ends = np.array([self._facing(fixed, downs), self._facing(moved, -downs * moves.turn[own])])
        above, below = self._grid.ink[ends]
        products = np.array([above * below[:, ::-1], above**2, below**2]).sum(axis=2)

        terms = self._sheet_terms(moves) | self._end_terms(moves, own, ends, products)
        for name, term in self._grid.side_terms(touches.pairs[level]).items():
            terms[name] = np.bincount(touches.own[level], term, len(moves.turn))
        # A gutter is bare all the way down, so that counts once. What speaks for it is that both blocks are as tall.
        terms["bare sides"] = terms["bare sides"] / terms["sides"].clip(min=1)
        terms["any side"] = np.minimum(terms["sides"], 1)
        terms["wider than any"] *= 1 - terms["any side"]  # no row may be whole yet
        share = terms["sides"] * placed.length[self._grid.pieces].max() / placed.merged(moves).height
        terms["a whole border"] = np.log(terms["sides"].clip(min=1)) * share**2
        groups = np.unique(pair_codes(placed.group[np.column_stack(moves[:2])]), return_inverse=True)[1]
        met = np.concatenate([*ends, *(count + touches.pairs[level].T), 2 * count + groups])
        owners = np.concatenate([own, own, touches.own[level], touches.own[level], np.arange(len(groups))])
        wanted = sparse.csr_matrix((np.ones(len(met)), (owners, met)))
        crossing, *inks = products
        fitting = (crossing >= LEAST_AT_AN_END) & (crossing >= AGREEING * np.sqrt(inks[0] * inks[1]))
        held = np.isin(touches.own[:, None] * count + touches.pairs // 2, (own * count + ends // 2)[:, fitting])
        return Offers(moves, terms, wanted, touches, level, held.all(axis=1) & ~level)

    def _sheet_terms(self, moves: Moves) -> Terms:
        """Return the evidence of the margins, of the merged group's size, and of the way up."""
        placed, width = self.placed, self.placed.width[moves.fixed, None]
        here, there = self._print[moves.fixed], self._print[moves.moved]
        there = np.where(moves.turn[:, None] > 0, there, -there[:, ::-1]) + moves.columns[:, None]
        beyond = (there - here) * (-1, 1) * width
        inner = np.where(beyond > 0, here, there)
        is_margin = np.abs(inner % 1 - 0.5) * width > SAME_MARGIN_MM  # and no cut
        alike = np.exp(-((beyond / SAME_MARGIN_MM) ** 2))
        widest, merged = np.ptp(self._print[self._grid.pieces], axis=1).max(), np.ptp(np.hstack([here, there]), axis=1)
        papers = self._grid.problem.papers
        room = max(paper.short_mm for paper in papers) / width[:, 0]
        taller = placed.merged(moves).height / max(paper.long_mm for paper in papers)
        return {
            "prior": np.ones(len(merged)),
            "margins": (alike * is_margin).sum(axis=1),
            "cuts in line": (alike * ~is_margin).sum(axis=1),
            "wider than any": np.log1p((merged - widest).clip(min=0)),
            "wider than the paper": np.log1p((merged - room).clip(min=0)),
            "taller than the paper": taller > 1 + STRETCH,
            "way up": self._votes[moves.fixed] * self._votes[moves.moved] * moves.turn,
        }

    def _end_terms(self, moves: Moves, own: Array, ends: Array, products: Array) -> Terms:
        """Return the evidence of the (2, n) `ends` that would meet. `products` is the ink that crosses, and at each."""
        grid, group, count = self._grid, self.placed.group, len(moves.turn)
        crossing, *inks = (np.bincount(own, each, count) for each in products)
        ink, meeting = np.sqrt(inks[0] * inks[1]), np.bincount(own, minlength=count)
        votes = sparse.csr_matrix((np.ones(len(group), np.float32), (group, np.arange(len(group))))) @ grid.spacings
        pairs, again = np.unique(group[[moves.fixed, moves.moved]], axis=1, return_inverse=True)
        spacings = (votes[pairs[0]] + votes[pairs[1]]).argmax(axis=1)[again]
        # Each cut is judged alone, since a stepped border has several.
        heights = np.round(self.placed.middle[ends[0] // 2] / self.placed.length[grid.pieces].max())
        _, first, cut = np.unique([own, heights, self._way(ends[0])], axis=1, return_index=True, return_inverse=True)
        upper, lower = (
            sparse.csr_matrix((np.ones(len(own), np.float32), (cut, each)), (len(first), len(grid.lines))) @ grid.lines
            for each in ends
        )
        steps, bare = in_step(upper, lower, spacings[own[first]]), np.ones((2, len(first)))
        np.minimum.at(bare, (np.array([[0], [1]]), cut), grid.bare[ends])
        clear = steps.at_best**8 * np.log(np.bincount(cut))
        of_cuts = {
            "lines in step": steps.as_they_lie,
            "clear lines out of step": clear * np.minimum(steps.slip / OUT_OF_STEP, 1) ** 2,
            "clear lines": clear,
            "bare band": bare.sum(axis=0),
        }
        return {name: np.bincount(own[first], term, count) for name, term in of_cuts.items()} | {
            "strokes that cross": crossing / np.sqrt(ink + 1),
            "strokes": np.sqrt(ink),
            "strokes that stop": np.abs(np.sqrt(inks[0]) - np.sqrt(inks[1])),
            "ends that meet": np.log1p(meeting),
        }

    def _moves(self) -> Moves:
        """Return each possible move once. It must make sides touch, since only those can be joined."""
        placed, problem = self.placed, self._grid.problem
        corners = self._corners()
        sides = np.concatenate([self._grid.guessed, self._by_lines(), self._by_heights(*corners)])
        stacked = self._stacking(np.concatenate([self._by_strokes(), self._by_margins(*corners)]))
        moves = Moves(*map(np.concatenate, zip(placed.moves(sides, np.zeros(len(sides))), stacked, strict=True)))
        if not len(moves.turn):
            return moves
        moves = moves.where(np.unique(first_alike(moves, placed.group)))
        backs = np.column_stack([placed.group, placed.group[problem.backs.strip]])
        folds = share_sides(placed.group[np.column_stack([moves.fixed, moves.moved])], backs)
        moves = moves.where(~placed.clash(moves) & ~folds)
        own, pairs, _ = placed.touches(moves, CONTACT_MM + FLUSH_MM)
        return moves.where(np.setdiff1d(own, own[share_sides(pairs, problem.apart)]))

    def _by_lines(self) -> Array:
        """Return pairs of open sides whose pieces' lines lie alike."""
        return self._likeliest(self._sides, self._grid.along(self._sides), self._grid.along(self._sides ^ 1))

    def _by_strokes(self) -> Array:
        """Return pairs of open ends whose strokes lie alike."""
        ends = self._ends[np.sum(self._grid.ink[self._ends] ** 2, axis=1) >= LEAST_AT_AN_END]
        ink = self._grid.ink[ends] / np.linalg.norm(self._grid.ink[ends], axis=1, keepdims=True)
        return self._likeliest(ends, ink, ink[:, ::-1])

    def _corners(self) -> tuple[Array, Array]:
        """Return the largest groups' open ends with an open side on their right, and those with one on their left."""
        placed, strips = self.placed, self._ends // 2
        groups = np.unique(placed.group[strips])
        groups = groups[np.argsort(-np.bincount(placed.group)[groups], kind="stable")[:MOST_GROUPS]]
        ends = self._ends[np.isin(placed.group[strips], groups) & (placed.size[strips] > 1)]
        # An end that points down has the side with its own number on the right.
        return ends[np.isin(ends, self._sides)], ends[np.isin(ends ^ 1, self._sides)]

    def _by_margins(self, right: Array, left: Array) -> Array:
        """Return pairs of the ends at these corners whose print begins or ends alike."""
        margins = self._grid.margins.ravel()
        first, second = np.nonzero(np.abs(margins[right, None] - margins[left ^ 1]) < 2 * SAME_MARGIN_MM)
        pairs = np.column_stack([right[first], left[second]])
        return pairs[np.prod(self._votes[pairs // 2] * self._way(pairs), axis=1) <= 0]

    def _by_heights(self, right: Array, left: Array) -> Array:
        """Return pairs of the sides at these corners that would stand two stacks of rows level with each other."""
        right, left = (ends[~np.isin(ends ^ 1, self._ends)] for ends in (right, left))
        return np.column_stack([right.repeat(len(left)), np.tile(left ^ 1, len(right))])

    def _likeliest(self, numbers: Array, own: Array, facing: Array) -> Array:
        """Return each of these sides or ends paired with the few of other groups that its features suit best."""
        group = self.placed.group[numbers // 2]
        best = np.argsort(np.where(group[:, None] == group, np.inf, -own @ facing.T), axis=1, kind="stable")[:, :TRIED]
        return np.column_stack([numbers.repeat(best.shape[1]), numbers[best.ravel()]])

    def _stacking(self, pairs: Array) -> Moves:
        """Return the moves that would lay these (n, 2) ends against each other."""
        placed = self.placed
        ends = placed.larger_first(pairs, pairs // 2).T
        (fixed, moved), (down, other_down) = ends // 2, self._way(ends)
        turn, step = -down * other_down, down * (placed.length[fixed] + placed.length[moved]) / 2
        columns = placed.column[fixed] - turn * placed.column[moved]
        return Moves(fixed, moved, turn, columns, placed.middle[fixed] + step - turn * placed.middle[moved])

    def _facing(self, strips: Array, ways: Array) -> Array:
        """Return each strip's lower end or right side as its group stands, or the other one where `ways` is -1."""
        return 2 * strips + (self.placed.turn[strips] == ways)

    def _way(self, numbers: Array) -> Array:
        """Return 1 for each end that points down or side that faces right, as its group stands, and else -1."""
        return self.placed.turn[numbers // 2] * (2 * (numbers % 2) - 1)
