"""A page: strips of any length, each in its place, and the joins between them."""

import hashlib
from collections import Counter
from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from unshred.model.join import Join
from unshred.model.side import Side

OPEN_MM = 25  # whole strips that meet can leave less than this uncovered, where the glass clipped them


class Placement(NamedTuple):
    """Where a strip lies. `left` is the side that faces left, which gives its way up. Lengths are millimetres."""

    left: Side
    column: int
    top: float
    bottom: float
    width: float

    @property
    def length(self) -> float:
        return self.bottom - self.top


@dataclass(frozen=True)
class Page:
    """It may be one loose strip. Make one with `Page.of`.

    placements: column by column from the left, and in each column from the top.
    joins: each with its left strip first, in the order of those strips. In a page of whole strips, join n lies
    between strips n and n + 1.
    sideways: the sheet was fed sideways, so the picture is turned a quarter clockwise. Left and top, here, are as
    before that turn.
    """

    placements: tuple[Placement, ...]
    joins: tuple[Join, ...] = ()
    sideways: bool = False

    @classmethod
    def of(cls, placements: Collection[Placement], joins: Iterable[Join] = (), sideways: bool = False) -> "Page":
        """From placements and joins in any order, and with any origin."""
        first, top = min(each.column for each in placements), min(each.top for each in placements)
        moved = [
            Placement(left, column - first, round(upper - top, 2), round(lower - top, 2), width)
            for left, column, upper, lower, width in placements
        ]
        moved.sort(key=lambda each: (each.column, each.top))
        place = {each.left: number for number, each in enumerate(moved)}
        joins = [join.seen_from(join.second) if join.first in place else join for join in joins]
        joins.sort(key=lambda join: (place[join.first.opposite], place[join.second]))
        return cls(tuple(moved), tuple(joins), sideways)

    @cached_property
    def lefts(self) -> tuple[Side, ...]:
        return tuple(each.left for each in self.placements)

    @cached_property
    def ids(self) -> list[str]:
        return [left.strip_id for left in self.lefts]

    @cached_property
    def place_of(self) -> dict[str, int]:
        """By a strip's id, its number in `placements`."""
        return {strip: place for place, strip in enumerate(self.ids)}

    @property
    def is_row(self) -> bool:
        """Whether each column holds one strip, as in a page of whole strips."""
        return self.placements[-1].column == len(self.placements) - 1

    @cached_property
    def ends(self) -> list[Side]:
        """The sides that have room for another neighbour."""
        covered: Counter[Side] = Counter()
        for join in self.joins:
            a, b = (self.placements[self.place_of[side.strip_id]] for side in (join.first, join.second))
            covered.update(dict.fromkeys(join.pair, round(min(a.bottom, b.bottom) - max(a.top, b.top))))
        return [
            side
            for each in self.placements
            for side in (each.left, each.left.opposite)
            if each.length - covered[side] >= min(OPEN_MM, each.length / 2)
        ]

    @cached_property
    def key(self) -> str:
        """Changes whenever the layout of the page's picture would."""
        joins = b"".join(join.shifts + bytes([join.by == "placed"]) for join in self.joins)
        columns = "" if self.is_row else str([each.column for each in self.placements])
        return hashlib.sha256(f"{''.join(self.lefts)}{columns}{'↻' * self.sideways}".encode() + joins).hexdigest()[:20]

    def turned(self) -> "Page":
        """Half round."""
        placements = [
            Placement(left.opposite, -column, -bottom, -top, width)
            for left, column, top, bottom, width in self.placements
        ]
        return Page.of(placements, self.joins, self.sideways)

    def quarter_turned(self) -> "Page":
        """Clockwise."""
        return replace(self.turned() if self.sideways else self, sideways=not self.sideways)

    def parts(self, joins: Collection[Join]) -> list["Page"]:
        """The pages that it falls into if only these of its joins hold, from the left."""
        if len(joins) == len(self.joins):
            return [self]
        part = {strip: [strip] for strip in self.ids}
        for join in joins:
            smaller, larger = sorted((part[join.first.strip_id], part[join.second.strip_id]), key=len)
            if smaller is not larger:
                larger += smaller
                part.update(dict.fromkeys(smaller, larger))
        found: dict[int, tuple[list[Placement], list[Join]]] = {}
        for each in self.placements:
            found.setdefault(id(part[each.left.strip_id]), ([], []))[0].append(each)
        for join in joins:
            found[id(part[join.first.strip_id])][1].append(join)
        return [Page.of(placements, within, self.sideways) for placements, within in found.values()]

    def joined_parts(self) -> list["Page"]:
        """The page, split at its gaps."""
        return self.parts([join for join in self.joins if join.by != "placed"])
