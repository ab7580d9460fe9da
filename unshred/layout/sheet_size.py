"""Whether two groups would fit on one sheet. Each field is a number, or an array with one for each of many moves."""

from collections.abc import Sequence
from functools import cache
from itertools import islice
from typing import NamedTuple

import numpy as np

from unshred.layout.groups import Group, Layout, Move
from unshred.model.paper import OVERLAP_MM, STRETCH, WHOLE_MM, Paper, widest_page_mm
from unshred.model.sheet import OPEN_MM
from unshred.units import Array

SLACK_MM = 2.0
LARGEST = Paper(450, 650)  # beyond this a group is refused, however well it fits together
SLANT = 0.2  # a sheet that was fed askew is taller by up to this share of its width, and wider likewise
FULL_LENGTH = 0.9  # share of a group's longest strip, or of its height


class Extent(NamedTuple):
    """Of a group in its own frame: its outer columns, its top and bottom, and its strips' sizes.

    widths and area are sums. So is breadth, in which a short strip counts for only a part of its width.
    """

    strips: Array
    first: Array
    last: Array
    top: Array
    bottom: Array
    longest: Array
    widths: Array
    area: Array
    breadth: Array


def extents(counts: Array, column: Array, middle: Array, width: Array, length: Array) -> Array:
    """Return (fields of Extent, groups), given the strips of one group after another, and how many each has."""
    starts, width = np.cumsum(counts) - counts, width - OVERLAP_MM
    first, top = np.minimum.reduceat([column, middle - length / 2], starts, axis=1)
    last, bottom, longest = np.maximum.reduceat([column, middle + length / 2, length], starts, axis=1)
    breadth = width * np.minimum(1, length / (FULL_LENGTH * longest.repeat(counts)))
    sums = np.add.reduceat([width, width * length, breadth], starts, axis=1)
    return np.array([counts, first, last, top, bottom, longest, *sums])


class Merged(NamedTuple):
    """The size of the group that a move would make. `longest` and `breadth` are as in Extent."""

    width: Array
    height: Array
    longest: Array
    breadth: Array

    @classmethod
    def of(cls, fixed: Extent, moved: Extent, turn: Array | int, columns: Array | int, down: Array | float) -> "Merged":
        """Return the size once `moved` has been turned and stepped as a Move says."""
        across = _span(fixed.first, fixed.last, turn * moved.first + columns, turn * moved.last + columns)
        height = _span(fixed.top, fixed.bottom, turn * moved.top + down, turn * moved.bottom + down)
        pitch = (fixed.widths + moved.widths) / (fixed.strips + moved.strips)
        longest = np.maximum(fixed.longest, moved.longest)
        own, other = (np.minimum(each.breadth, each.area / (FULL_LENGTH * longest)) for each in (fixed, moved))
        return cls((across + 1) * pitch, height, longest, own + other)

    def is_possible(self) -> Array:
        """Return whether the group could be one sheet of any paper."""
        tallest = np.maximum(LARGEST.long_mm, self.longest / FULL_LENGTH)
        return (self.width <= LARGEST.short_mm) & (self.height <= tallest)

    def fits(self, papers: Sequence[Paper]) -> Array:
        """Return whether the group fits on one of these papers."""
        tallest = np.maximum(max(paper.long_mm for paper in papers), self.longest) * (1 + STRETCH)
        return (self.height <= tallest + SLANT * self.width + 5 * SLACK_MM) & self.fits_across(papers, 0)

    def fits_across(self, papers: Sequence[Paper], leeway_mm: float = 2 * SLACK_MM) -> Array:
        """Return whether the group is no wider than a sheet. Its height says which way the sheet was fed."""
        width, height, longest, breadth = self
        along = np.where(longest >= WHOLE_MM, longest, np.maximum(longest, height - OPEN_MM))
        widest = leeway_mm + SLACK_MM + _widest_by_length(tuple(papers)).take(along.round().astype(int), mode="clip")
        # A sheet that was fed askew has more columns, but its corner strips are short.
        return (width <= widest) | (width <= widest + SLANT * longest) & (breadth <= widest)


class Sheets:
    """Tells how large the merges in a layout would be, one at a time."""

    def __init__(self, layout: Layout) -> None:
        self._layout, self._known = layout, dict[Group, tuple[Array, Extent]]()

    def merged(self, move: Move) -> Merged:
        """Return the size of the group that a move would make."""
        return Merged.of(self._extent(move.fixed), self._extent(move.moved), *move[2:])

    def _extent(self, group: Group) -> Extent:
        strips, extent = self._known.get(group, (np.empty((0, 4)), None))
        if extent is None or len(strips) != len(group.spots):
            new = islice(group.spots.items(), len(strips), None)  # a group only grows, and keeps its frame
            strips = np.vstack([strips, [(*spot[:2], *self._layout.sizes[strip]) for strip, spot in new]])
            extent = Extent(*extents(np.array([len(strips)]), *strips.T)[:, 0])
            self._known[group] = strips, extent
        return extent


def _span(low: Array, high: Array, a: Array, b: Array) -> Array:
    return np.maximum(high, np.maximum(a, b)) - np.minimum(low, np.minimum(a, b))


@cache
def _widest_by_length(papers: tuple[Paper, ...]) -> Array:
    return np.array([widest_page_mm(length, papers) for length in range(round(LARGEST.long_mm))])
