"""What the solver last published."""

import sqlite3
from collections.abc import Iterator
from dataclasses import dataclass, field, fields
from functools import cached_property

import numpy as np
from scipy.special import expit

from unshred.assembly.upright import WaysUp
from unshred.job.store.database import read_arrays, write_arrays
from unshred.model.join import SURE, Join
from unshred.model.side import Side, sides_of
from unshred.units import Array


@dataclass(frozen=True)
class Solution:
    """Strip n of `ids` has the sides 2n and 2n + 1, and votes[n] for having been found upright.

    joined: (n, 2) sides, surest first, each with its confidence and shifts. The operator's have a confidence of 1.
    pairs: (m, 2) sides that were weighed, likeliest first, each with its chance as log-odds.
    """

    ids: Array = field(default_factory=lambda: np.empty(0, "S1"))
    votes: Array = field(default_factory=lambda: np.empty(0))
    joined: Array = field(default_factory=lambda: np.empty((0, 2), int))
    confidences: Array = field(default_factory=lambda: np.empty(0))
    shifts: Array = field(default_factory=lambda: np.empty((0, 0), "<i2"))
    pairs: Array = field(default_factory=lambda: np.empty((0, 2), int))
    chances: Array = field(default_factory=lambda: np.empty(0))
    sideways: Array = field(default_factory=lambda: np.empty(0))

    @classmethod
    def read(cls, db: sqlite3.Connection) -> "Solution":
        return cls(**read_arrays(db, "solution") or {})

    def write(self, db: sqlite3.Connection) -> None:
        write_arrays(db, "solution", {each.name: getattr(self, each.name) for each in fields(self)})

    @cached_property
    def sides(self) -> list[Side]:
        return [side for strip_id in self.ids.astype(str).tolist() for side in sides_of(strip_id)]

    @cached_property
    def numbers(self) -> dict[Side, int]:
        return {side: number for number, side in enumerate(self.sides)}

    @cached_property
    def ways_up(self) -> WaysUp:
        ids = self.ids.astype(str).tolist()
        return WaysUp(*(dict(zip(ids, votes.tolist(), strict=False)) for votes in (self.votes, self.sideways)))

    @cached_property
    def joins(self) -> list[Join]:
        rows = zip(self.joined.tolist(), self.confidences.tolist(), self.shifts, strict=True)
        return [
            Join(
                self.sides[a],
                self.sides[b],
                "operator" if confidence == 1 else "machine",
                confidence,
                shifts.tobytes(),
            )
            for (a, b), confidence, shifts in rows
        ]

    def rivals(self, side: Side) -> Iterator[tuple[Side, float]]:
        """The sides that were weighed against this one, likeliest first, each with its probability."""
        rows, columns = np.nonzero(self.pairs == self.numbers.get(side, -1))
        others = (self.sides[other] for other in self.pairs[rows, 1 - columns].tolist())
        return zip(others, expit(self.chances[rows]).tolist(), strict=True)

    def sure_neighbours(self, sides: set[Side]) -> set[Side]:
        """Also those whose join was not kept, as a margin's is not."""
        pairs = self.pairs[expit(self.chances) >= SURE]
        return {self.sides[other] for other in pairs[self._mask(sides)[pairs[:, ::-1]]].tolist()}

    def pairs_among(self, sides: set[Side]) -> Iterator[tuple[Side, Side, float]]:
        rows = self._mask(sides)[self.pairs].all(axis=1)
        for (a, b), chance in zip(self.pairs[rows].tolist(), expit(self.chances[rows]).tolist(), strict=True):
            yield self.sides[a], self.sides[b], chance

    def _mask(self, sides: set[Side]) -> Array:
        chosen = np.zeros(len(self.sides), bool)
        chosen[[self.numbers[side] for side in sides if side in self.numbers]] = True
        return chosen
