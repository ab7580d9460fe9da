"""Strips joined into groups, one join at a time: a union-find that knows where each strip lies.

Lengths are millimetres. Each group has a frame of its own, in which it may stand either way up.
"""

from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from unshred.model.join import Join, Pair
from unshred.model.page import Page, Placement
from unshred.model.side import Side, sides_of

END_OVERLAP_MM = 4.0  # two strips of one column may overlap this much, since torn ends are pointed
LOOP_MM = 6.0  # a join within a group may differ by this much from what the others imply: errors add up round a loop
FLUSH_MM = 2.0  # ends this close have met
CONTACT_MM = 3.0  # sides that share less do not count as meeting


class Size(NamedTuple):
    """A strip's width and length."""

    width: float
    length: float


class Spot(NamedTuple):
    """Where a strip lies in its group. `turn` is 1 if it stands as it was found, and -1 if it is turned half round."""

    column: int
    middle: float
    turn: int

    def facing(self, side: Side) -> int:
        """1 if that side of the strip faces right, and -1 if it faces left."""
        return -self.turn if side.is_left else self.turn


class Contact(NamedTuple):
    """Two sides that lie against each other, at an offset as in Join."""

    first: Side
    second: Side
    offset: float


@dataclass(eq=False)
class Group:
    """Strips that are joined: where each lies, the strips of each column, and the joins."""

    spots: dict[str, Spot]
    columns: dict[int, list[str]]
    joins: dict[Pair, Join] = field(default_factory=dict)


class Move(NamedTuple):
    """What brings the group `moved` into the frame of the group `fixed`: a turn, and then a step."""

    fixed: Group
    moved: Group
    turn: int
    columns: int
    down: float

    def spots(self) -> Iterator[tuple[str, Spot]]:
        """Yield each of the moved strips with the spot where it comes to lie."""
        turn, columns, down = self[2:]
        for strip, spot in self.moved.spots.items():
            yield strip, Spot(turn * spot.column + columns, turn * spot.middle + down, turn * spot.turn)


class Layout:
    """No two strips ever overlap. No two sides that are to stay `apart` meet, but across a gap.

    moved: each strip that has come to another spot, in that order, so that a reader can catch up.
    """

    def __init__(self, sizes: Mapping[str, Size], apart: Collection[Pair] = ()) -> None:
        self.sizes, self._apart = sizes, apart
        self._wary = {side.strip_id for pair in apart for side in pair}
        self._groups: dict[str, Group] = {}
        self.moved: list[str] = []

    def copy(self) -> "Layout":
        """Return a layout that starts as this one, and grows on its own."""
        found = Layout(self.sizes, self._apart)
        found.moved = self.moved.copy()
        for group in dict.fromkeys(self._groups.values()):
            columns = {column: strips.copy() for column, strips in group.columns.items()}
            found._groups |= dict.fromkeys(group.spots, Group(group.spots.copy(), columns, group.joins.copy()))
        return found

    def group(self, strip: str) -> Group:
        """Return a strip's group, which may hold it alone."""
        if strip not in self._groups:
            self._groups[strip] = Group({strip: Spot(0, 0.0, 1)}, {0: [strip]})
        return self._groups[strip]

    def add(self, join: Join) -> bool:
        """Make the join, unless something is in its way. One that closes a loop is welcome."""
        move = self.move(Contact(join.first, join.second, join.offset_mm))
        if self._obstacles(move, join):
            return False
        fixed, moved = move.fixed, move.moved
        if moved is not fixed:
            for strip, spot in move.spots():
                fixed.spots[strip], self._groups[strip] = spot, fixed
                fixed.columns.setdefault(spot.column, []).append(strip)
            fixed.joins |= moved.joins
            self.moved += moved.spots
        fixed.joins.setdefault(join.pair, join)
        return True

    def obstacles(self, join: Join) -> list[str]:
        """Return two strips that the join would make overlap, pull out of place or meet against a rule, or none."""
        return self._obstacles(self.move(Contact(join.first, join.second, join.offset_mm)), join)

    def move(self, contact: Contact) -> Move:
        """Return the move that makes the contact. The smaller group is the one moved."""
        a, b, offset = contact
        fixed, moved = self.group(a.strip_id), self.group(b.strip_id)
        if (len(fixed.spots), next(iter(moved.spots))) < (len(moved.spots), next(iter(fixed.spots))):
            a, b, fixed, moved = b, a, moved, fixed
        here, there = fixed.spots[a.strip_id], moved.spots[b.strip_id]
        outward = here.facing(a)
        turn = -outward * there.facing(b)
        column, middle = here.column + outward, here.middle + outward * offset
        return Move(fixed, moved, turn, column - turn * there.column, middle - turn * there.middle)

    def overlaps(self, move: Move) -> Iterator[tuple[str, str]]:
        """Yield each fixed and moved strip that the move would lay on top of each other."""
        for strip, spot in move.spots():
            length = self.sizes[strip].length
            for other in move.fixed.columns.get(spot.column, ()):
                other_length = self.sizes[other].length
                shared = _shared(length, other_length, move.fixed.spots[other].middle - spot.middle)
                if shared > min(END_OVERLAP_MM, length / 2, other_length / 2):
                    yield other, strip

    def contacts(self, move: Move) -> Iterator[Contact]:
        """Yield the sides that the move would bring against each other, the fixed one first."""
        for strip, spot in move.spots():
            length = self.sizes[strip].length
            for step in (-1, 1):
                for other in move.fixed.columns.get(spot.column + step, ()):
                    there = move.fixed.spots[other]
                    below = there.middle - spot.middle
                    if _shared(length, self.sizes[other].length, below) >= CONTACT_MM:
                        sides = sides_of(other)[there.turn != step], sides_of(strip)[spot.turn == step]
                        yield Contact(*sides, step * below)

    def pages(self, strips: Iterable[str]) -> Iterator[Page]:
        """Yield the page of each of these strips, once. It stands so that its first strip by id is as it was found."""
        for group in dict.fromkeys(map(self.group, strips)):
            turn, placements = group.spots[min(group.spots)].turn, []
            for strip, spot in group.spots.items():
                (width, length), middle = self.sizes[strip], turn * spot.middle
                left = sides_of(strip)[spot.turn != turn]
                placements.append(Placement(left, turn * spot.column, middle - length / 2, middle + length / 2, width))
            yield Page.of(placements, group.joins.values())

    def _obstacles(self, move: Move, join: Join) -> list[str]:
        strips = [join.first.strip_id, join.second.strip_id]
        if join.by != "placed" and join.pair in self._apart:
            return strips
        if move.moved is move.fixed:
            return [] if (move.turn, move.columns) == (1, 0) and abs(move.down) <= LOOP_MM else strips
        if overlap := next(self.overlaps(move), None):
            return list(overlap)
        if join.by != "placed" and not self._wary.isdisjoint(move.moved.spots):
            for a, b, _ in self.contacts(move):
                if frozenset((a, b)) in self._apart:
                    return [a.strip_id, b.strip_id]
        return []


def laid_out(sizes: Mapping[str, Size], joins: Iterable[Join], apart: Collection[Pair] = ()) -> Layout:
    """Return the layout of these joins. One is left out if earlier ones are in its way."""
    layout = Layout(sizes, apart)
    for join in joins:
        layout.add(join)
    return layout


def shared_length(a: Size, b: Size, offset: float) -> float:
    """Return how much of their sides two strips share at that offset. It is negative if they miss each other."""
    return _shared(a.length, b.length, offset)


def _shared(length: float, other_length: float, offset: float) -> float:
    return min(length, other_length, (length + other_length) / 2 - abs(offset))
