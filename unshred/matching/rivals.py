"""Each side's best few rivals by the quick score. There is never a table of all sides against all."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from unshred.matching.base import Description, Matcher
from unshred.model.side import side_numbers
from unshred.units import Array

KEPT = 32
FEWEST = 12  # a list that is shorter, after strips have left the pool, is made anew

Best = tuple[Array, Array, Array]  # others, scores and shifts, each (sides, at most KEPT)


def score_block(matcher: Matcher, these: Sequence[Description], those: Sequence[Description] | None) -> list[Best]:
    """The best of those for each side of these, and the reverse. None stands for these themselves."""
    scores, shifts = matcher.score(these, those or these)
    scores = scores.round(2)
    if those is None:
        strips = np.arange(len(scores)) // 2
        scores[strips[:, None] == strips] = -np.inf
    found = []
    for table, table_shifts in [(scores, shifts)] + ([(scores.T, shifts.T)] if those else []):
        best = np.argsort(-table, axis=1, kind="stable")[:, :KEPT]
        found.append((best, np.take_along_axis(table, best, 1), np.take_along_axis(table_shifts, best, 1)))
    return found


@dataclass
class Rivals:
    """Strips are numbered in the order of their ids, which breaks ties.

    scored: (strips,), those that have all been compared with each other.
    others, scores, shifts: (sides, KEPT), best first. An empty place has a score of -inf.
    floor: (sides,). Rivals that score less may have been dropped, so a list is complete only down to here.
    """

    ids: Array
    scored: Array
    others: Array
    scores: Array
    shifts: Array
    floor: Array

    @classmethod
    def among(cls, ids: Sequence[str], earlier: "Rivals | None") -> "Rivals":
        """The lists for these strips, with all that `earlier` knew of them."""
        shape = (2 * len(ids), KEPT)
        new = cls(
            np.array(ids, "S"),
            np.zeros(len(ids), bool),
            np.zeros(shape, np.int32),
            np.full(shape, -np.inf, np.float32),
            np.zeros(shape, np.int16),
            np.full(shape[0], -np.inf, np.float32),
        )
        if earlier is None:
            return new
        _, now, then = np.intersect1d(new.ids, earlier.ids, assume_unique=True, return_indices=True)
        new.scored[now] = earlier.scored[then]
        now, then = side_numbers(now), side_numbers(then)
        renumbered = np.full(len(earlier.floor), -1)
        renumbered[then] = now
        others = renumbered[earlier.others[then]]
        scores = np.where(others < 0, -np.inf, earlier.scores[then])
        order = np.argsort(-scores, axis=1, kind="stable")  # the lists close up where strips have left
        new.others[now], new.scores[now], new.shifts[now] = (
            np.take_along_axis(each, order, 1) for each in (others.clip(0), scores, earlier.shifts[then])
        )
        new.floor[now] = earlier.floor[then]
        return new

    def offer(self, own: Array, block: Array, best: Best) -> None:
        """Merge in the best of the sides `block` for each of the sides `own`."""
        places, scores, shifts = best
        scores = np.where(scores < self.floor[own, None], -np.inf, scores)
        merged = [
            np.hstack([mine[own], new])
            for mine, new in ((self.others, block[places]), (self.scores, scores), (self.shifts, shifts))
        ]
        order = np.lexsort((merged[0], -merged[1]))[:, :KEPT]
        self.others[own], self.scores[own], self.shifts[own] = (np.take_along_axis(m, order, 1) for m in merged)
        self.floor[own] = np.maximum(self.floor[own], self.scores[own, -1])

    def starved(self) -> Array:
        """The strips whose lists have run short."""
        short = (np.isfinite(self.scores).sum(axis=1) < FEWEST) & np.isfinite(self.floor)
        return np.flatnonzero(short.reshape(-1, 2).any(axis=1))

    def forget(self, strips: Array) -> None:
        """So that they are compared with all others again, as if they were new."""
        gone = side_numbers(strips)
        self.scored[strips] = False
        self.scores[gone] = self.floor[gone] = -np.inf
        self.scores[np.isin(self.others, gone)] = -np.inf

    def best(self, counts: Array, free: Array) -> Array:
        """(n, 3): each free side with its `counts` best free rivals, the lesser number first, and their shift."""
        usable = np.isfinite(self.scores) & free[:, None] & free[self.others]
        return self._contacts(usable & (usable.cumsum(axis=1) <= counts[:, None]))

    def best_of(self, counts: Array) -> Array:
        """As `best`, with every side free."""
        return self.best(counts, np.ones(len(counts), bool))

    def naming(self, wanted: Array, counts: Array) -> Array:
        """As `best_of`, but only the rivals that are `wanted` sides."""
        usable = np.isfinite(self.scores)
        return self._contacts(usable & (usable.cumsum(axis=1) <= counts[:, None]) & wanted[self.others])

    def _contacts(self, chosen: Array) -> Array:
        own, place = np.nonzero(chosen)
        pairs = np.sort(np.column_stack([own, self.others[own, place]]), axis=1)
        _, first = np.unique(pairs[:, 0] * len(chosen) + pairs[:, 1], return_index=True)
        return np.column_stack([pairs[first], self.shifts[own, place][first]])
