"""A layout as arrays, so that thousands of moves can be tried at once. Lengths are millimetres."""

from typing import NamedTuple, cast

import numpy as np

from unshred.layout.groups import CONTACT_MM, END_OVERLAP_MM, Layout
from unshred.layout.sheet_size import Extent, Merged, extents
from unshred.model.side import SideIndex
from unshred.units import Array

# A group, a column and a height fit into one number that sorts by all three.
COLUMNS, HEIGHTS = 4096, 2.0**15
SAME_MM = 1.6  # offsets closer than this are one contact: it is how far a close look searches


class Moves(NamedTuple):
    """As layout.Move, with a row for each. A group is named by one of its strips."""

    fixed: Array
    moved: Array
    turn: Array
    columns: Array
    down: Array

    def where(self, chosen: Array) -> "Moves":
        """Return the chosen moves."""
        return Moves(*(part[chosen] for part in self))


class Touches(NamedTuple):
    """Contacts, in the order of the moves that `own` them: (n, 2) sides, the fixed one first, and their offsets."""

    own: Array
    pairs: Array
    offsets: Array


class LayoutArrays:
    """Where each strip of `index` lies now. `sizes` are their widths and lengths, (strips, 2).

    Given `earlier` arrays of the same layout, only the strips that have moved since are read.
    """

    def __init__(self, layout: Layout, index: SideIndex, sizes: Array, earlier: "LayoutArrays | None" = None) -> None:
        count, numbers = len(index.ids), cast(dict[str, int], index.numbers)
        # By strip: the strip whose frame its group has, and its Spot.
        self._spots: Array = earlier._spots.copy() if earlier else _all_loose(count)
        self._read: int = len(layout.moved)
        for strip in set(layout.moved[earlier._read if earlier else 0 :]):
            spots = layout.group(strip).spots
            self._spots[numbers[f"{strip}:L"] // 2] = numbers[f"{next(iter(spots))}:L"] // 2, *spots[strip]
        frame, self.column, self.turn = self._spots[:, [0, 1, 3]].T.astype(int, order="C")
        self.middle, first = self._spots[:, 2].copy(), np.arange(count)
        np.minimum.at(first, frame, np.arange(count))
        first = first[frame]
        self.group = (np.cumsum(first == np.arange(count)) - 1)[first]
        self.width, self.length = sizes.T
        self.top, self.bottom = self.middle - self.length / 2, self.middle + self.length / 2
        self._counts = np.bincount(self.group)
        self.size = self._counts[self.group]  # of each strip's group
        places = _place(self.group, self.column)
        self._order = np.argsort(places + self.middle)
        self._places = places[self._order]
        self._tops, self._bottoms = (self._places + end[self._order] for end in (self.top, self.bottom))
        self._extents = extents(self._counts, self.column[self._order], self.middle[self._order], *sizes[self._order].T)

    def summed(self, votes: Array) -> Array:
        """Return for each strip the sum of its group's votes on a direction, as the group stands."""
        return np.bincount(self.group, votes * self.turn)[self.group]

    def larger_first(self, pairs: Array, strips: Array) -> Array:
        """These pairs, each turned so that of its two `strips` the one in the larger group comes first."""
        first, second = (self.size * len(self.group) - self.group)[strips.T]
        return np.where((first < second)[:, None], pairs[:, ::-1], pairs)

    def moves(self, pairs: Array, offsets: Array) -> Moves:
        """Return for each contact how the smaller group must move to touch the larger one."""
        sides = self.larger_first(pairs, pairs // 2).T
        (fixed, moved), (outward, facing) = sides // 2, self.turn[sides // 2] * (2 * (sides % 2) - 1)
        turn = -outward * facing
        columns = self.column[fixed] + outward - turn * self.column[moved]
        return Moves(fixed, moved, turn, columns, self.middle[fixed] + outward * offsets - turn * self.middle[moved])

    def clash(self, moves: Moves) -> Array:
        """Return whether each move would lay a strip on top of another, or move a group against itself."""
        clashes = self.group[moves.fixed] == self.group[moves.moved]
        # Most fail at the strip that names the moved group, which is quick to see.
        clashes[self._overlapping(moves, np.arange(len(clashes)), moves.moved)] = True
        left = np.flatnonzero(~clashes)
        own, strips = self._members(moves.moved[left])
        clashes[self._overlapping(moves, left[own], strips)] = True
        return clashes

    def touches(self, moves: Moves, beyond: float = 0) -> Touches:
        """Return the contacts that each move would make. The moved strips count as reaching `beyond` their ends."""
        own, strips = (each.repeat(2) for each in self._members(moves.moved))
        step = np.tile((-1, 1), len(own) // 2)
        places, middles = self._laid(moves, own, strips)
        which, others, shared = self.beside(places + step * HEIGHTS, middles, self.length[strips] + 2 * beyond)
        which, others = which[shared >= CONTACT_MM], others[shared >= CONTACT_MM]
        own, strips, step = own[which], strips[which], step[which]
        turns = moves.turn[own] * self.turn[strips]
        pairs = np.column_stack([2 * others + (self.turn[others] != step), 2 * strips + (turns == step)])
        return Touches(own, pairs, step * (self.middle[others] - middles[which]))

    def end_gaps(self, moves: Moves) -> tuple[Array, Array, Array]:
        """Return for each column that would hold strips of both groups: the move, their least gap, and those two."""
        own, strips = self._members(moves.moved)
        places, middles = self._laid(moves, own, strips)
        (above, upper), (below, lower) = (self._room(places, middles, down) for down in (-1, 1))
        gaps, others = np.minimum(above, below) - self.length[strips] / 2, np.where(above < below, upper, lower)
        order = np.lexsort((gaps, places, own))
        order = order[np.isfinite(gaps[order])]
        first = order[(np.diff(own[order], prepend=-1) != 0) | (np.diff(places[order], prepend=-1) != 0)]
        return own[first], gaps[first], np.array([others[first], strips[first]])

    def end_to_end(self, moves: Moves, within: float) -> tuple[Array, Array, Array, Array]:
        """Ends that would meet: the move, the fixed strip, the moved one, and 1 if that lies below or else -1."""
        own, strips = self._members(moves.moved)
        places, middles = self._laid(moves, own, strips)
        which, others, _ = self.beside(places, middles, self.length[strips] + 2 * within)
        return own[which], others, strips[which], np.where(middles[which] > self.middle[others], 1, -1)

    def merged(self, moves: Moves) -> Merged:
        """Return the size of the group that each move would make."""
        fixed, moved = (Extent(*self._extents[:, self.group[strips]]) for strips in moves[:2])
        return Merged.of(fixed, moved, *moves[2:])

    def places(self, strips: Array, step: Array | int = 0) -> Array:
        """Return the column that lies `step` to the right of each strip's, in its group."""
        return _place(self.group[strips], self.column[strips] + step)

    def beside(self, places: Array, middles: Array, lengths: Array) -> tuple[Array, Array, Array]:
        """Find the strips in these stretches of columns. Returns each one's stretch, its number and its overlap."""
        start = np.searchsorted(self._bottoms, places + middles - lengths / 2)
        stop = np.searchsorted(self._tops, places + middles + lengths / 2)
        which, found = ranges(start, np.maximum(stop - start, 0))
        strips, middles, lengths = self._order[found], middles[which], lengths[which]
        bottom = np.minimum(middles + lengths / 2, self.bottom[strips])
        return which, strips, bottom - np.maximum(middles - lengths / 2, self.top[strips])

    def room_beyond(self, strips: Array, downs: Array) -> Array:
        """Return the room from the lower or upper end of each strip to the next in its column. It may be infinite."""
        below, above = (self._room(self.places(strips), self.middle[strips], down)[0] for down in (1, -1))
        return np.where(downs > 0, below, above) - self.length[strips] / 2

    def steps(self, strips: Array, downs: Array, across: Array) -> Array:
        """Return (ends, across): how far the nearest like end, so many columns on, stands out beyond each of these.

        Each is seen pointing down. It is NaN where that column has none of these ends.
        """
        heights = downs * self.middle[strips] + self.length[strips] / 2
        own = self.places(strips) + downs * HEIGHTS / 4 + heights
        known, wanted = np.sort(np.append(own, (-np.inf, np.inf))), own[:, None] + np.outer(downs, across) * HEIGHTS
        after = np.searchsorted(known, wanted)
        below, above = known[after] - wanted, known[after - 1] - wanted
        found = np.where(below < -above, below, above)
        return np.where(np.abs(found) < HEIGHTS / 4, found, np.nan)

    def _room(self, places: Array, heights: Array, down: int) -> tuple[Array, Array]:
        """Return the room, maybe infinite, to the next strip whose middle lies below or above, and that strip."""
        after = np.searchsorted(self._places + self.middle[self._order], places + heights + down * 1e-3) - (down < 0)
        strips = self._order.take(after, mode="clip")
        there = (after >= 0) & (after < len(self._order)) & (self.places(strips) == places)
        return np.where(there, down * (self.middle[strips] - heights) - self.length[strips] / 2, np.inf), strips

    def _members(self, strips: Array) -> tuple[Array, Array]:
        """All strips of these strips' groups, each after the place in `strips` that it comes from."""
        which, found = ranges((np.cumsum(self._counts) - self._counts)[self.group[strips]], self.size[strips])
        return which, self._order[found]

    def _laid(self, moves: Moves, own: Array, strips: Array) -> tuple[Array, Array]:
        fixed, _, turn, columns, down = moves.where(own)
        return _place(self.group[fixed], turn * self.column[strips] + columns), turn * self.middle[strips] + down

    def _overlapping(self, moves: Moves, own: Array, strips: Array) -> Array:
        which, others, shared = self.beside(*self._laid(moves, own, strips), self.length[strips])
        shorter = np.minimum(self.length[strips[which]], self.length[others])
        return own[which[shared > np.minimum(END_OVERLAP_MM, shorter / 2)]]


def first_alike(moves: Moves, group: Array) -> Array:
    """Return for each move the number of the first that does the same."""
    keys = np.array([group[moves.fixed], group[moves.moved], moves.turn, moves.columns])
    order = np.lexsort((moves.down, *keys))
    starts = np.diff(keys[:, order], prepend=-1).any(axis=0) | (np.diff(moves.down[order], prepend=0) >= SAME_MM)
    first = np.empty(len(order), int)
    first[order] = np.minimum.reduceat(order, np.flatnonzero(starts))[np.cumsum(starts) - 1]
    return first


def _all_loose(count: int) -> Array:
    return np.column_stack([np.arange(count), np.zeros((count, 2)), np.ones(count)])


def _place(group: Array, column: Array) -> Array:
    return ((group + 0.5) * COLUMNS + column) * HEIGHTS


def ranges(starts: Array, counts: Array) -> tuple[Array, Array]:
    """Return all numbers of these ranges in one array, after the number of the range that each is from."""
    which = np.arange(len(counts)).repeat(counts)
    return which, np.arange(len(which)) + (starts - np.cumsum(counts) + counts)[which]
