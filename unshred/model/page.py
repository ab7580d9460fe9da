"""A page as a row of strips, and the names of their sides."""

import hashlib
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from unshred.units import Array

SURE = 0.95  # a join at or above this confidence is one that nobody would check
SHIFT_UNIT = 8  # shifts are kept in eighths of a pixel

# A strip's id, then ":L" or ":R" for its left or right as it was found.
Side = str


def sides_of(strip_id: str) -> tuple[Side, Side]:
    return strip_id + ":L", strip_id + ":R"


def strip_of(side: Side) -> str:
    return side[:-2]


def opposite(side: Side) -> Side:
    return side[:-1] + ("R" if side[-1] == "L" else "L")


def pack_shifts(shifts: Array) -> bytes:
    return np.round(shifts * SHIFT_UNIT).astype("<i2").tobytes()


def unpack_shifts(shifts: bytes) -> Array:
    """As Seam.shifts. No bytes stand for no shift."""
    return np.frombuffer(shifts or bytes(2), "<i2") / SHIFT_UNIT


def reversed_shifts(shifts: bytes) -> bytes:
    """The same seam, seen from its other side."""
    return memoryview(shifts).cast("h")[::-1].tobytes()


class Join(NamedTuple):
    """`shifts` run down `first`. "placed" strips stand side by side across a gap, and share no seam."""

    first: Side
    second: Side
    by: Literal["machine", "operator", "placed"]
    confidence: float
    shifts: bytes = b""

    @property
    def doubtful(self) -> bool:
        return self.by == "machine" and self.confidence < SURE

    def seen_from(self, side: Side) -> "Join":
        if side == self.first:
            return self
        return Join(self.second, self.first, self.by, self.confidence, reversed_shifts(self.shifts))

    def other(self, side: Side) -> Side:
        return self.second if side == self.first else self.first


@dataclass(frozen=True)
class Page:
    """The left side of each strip, from left to right, and the joins between. It may be one loose strip."""

    lefts: tuple[Side, ...]
    joins: tuple[Join, ...] = ()

    @cached_property
    def ids(self) -> list[str]:
        return [strip_of(side) for side in self.lefts]

    @property
    def ends(self) -> tuple[Side, Side]:
        return self.lefts[0], opposite(self.lefts[-1])

    @cached_property
    def key(self) -> str:
        """Changes whenever the page's picture would."""
        joins = b"".join(join.shifts + bytes([join.by == "placed"]) for join in self.joins)
        return hashlib.sha256("".join(self.lefts).encode() + joins).hexdigest()[:20]

    def turned(self) -> "Page":
        return Page(
            tuple(opposite(side) for side in reversed(self.lefts)),
            tuple(join.seen_from(join.second) for join in reversed(self.joins)),
        )

    def part(self, start: int, stop: int) -> "Page":
        return Page(self.lefts[start:stop], self.joins[start : stop - 1])

    def joined_parts(self) -> list["Page"]:
        """The page, split at its gaps."""
        stops = [place for place, join in enumerate(self.joins, 1) if join.by == "placed"]
        return [self.part(*span) for span in zip([0, *stops], [*stops, len(self.lefts)], strict=True)]


def chain(joins: Iterable[Join]) -> dict[Side, Join]:
    """The joins by either side. One is left out if an earlier one took its side, or if it would close a ring."""
    across: dict[Side, Join] = {}
    far_end: dict[Side, Side] = {}
    for join in joins:
        a, b = join.first, join.second
        left, right = far_end.get(a) or opposite(a), far_end.get(b) or opposite(b)
        if a not in across and b not in across and left != b and a != b:
            across[a] = across[b] = join
            far_end[left], far_end[right] = right, left
    return across


def pages_from(ids: Iterable[str], across: Mapping[Side, Join]) -> Iterator[Page]:
    """Every strip once, in rows that are either way up."""
    closed: set[Side] = set()
    for outer in (side for strip_id in ids for side in sides_of(strip_id)):
        if outer in across or outer in closed:
            continue
        lefts, joins = [outer], []
        while (right := opposite(lefts[-1])) in across:
            joins.append(across[right].seen_from(right))
            lefts.append(joins[-1].second)
        closed.add(right)
        yield Page(tuple(lefts), tuple(joins))
