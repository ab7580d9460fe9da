"""The geometry of `groups.py` in the frame of a finished page, for laying strips on it. Lengths are millimetres."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import NamedTuple

from unshred.layout.groups import CONTACT_MM, Contact, Group, Layout, Move, Size, Spot, shared_length
from unshred.model.page import Page, Placement
from unshred.model.side import Side, sides_of


class Landing(NamedTuple):
    """What strips that are laid on a page would touch, each contact with the laid side first, and would cover."""

    contacts: list[Contact]
    covered: set[str]


class Ground:
    """The strips of a page that stay where they are while those `lifted`, or others, are laid down."""

    def __init__(self, page: Page, sizes: Mapping[str, Size], lifted: Collection[str] = ()) -> None:
        self.placements = [each for each in page.placements if each.left.strip_id not in lifted]
        self.columns = by_column(self.placements)
        self._layout, self._group = Layout(sizes), _group(self.placements)

    def landing(self, laid: Iterable[Placement]) -> Landing:
        """Return what strips in these places would touch and cover. A strip that is covered makes no contact."""
        move = Move(self._group, _group(laid), 1, 0, 0.0)
        covered = {fixed for fixed, _ in self._layout.overlaps(move)}
        contacts = [Contact(b, a, offset) for a, b, offset in self._layout.contacts(move) if a.strip_id not in covered]
        return Landing(contacts, covered)

    def walls(self, room: Placement) -> list[tuple[Placement, Side]]:
        """Return the strips that lie beside a place, each with its side that faces into it."""
        return [
            (each, each.left if step == 1 else each.left.opposite)
            for step in (-1, 1)
            for each in self.columns.get(room.column + step, ())
            if shared_mm(each, room) >= CONTACT_MM
        ]

    def flush_shifts(self, laid: Iterable[Placement]) -> list[float]:
        """Return each distance down the page that would bring an end of these strips against one in its column."""
        return [
            shift
            for each in laid
            for other in self.columns.get(each.column, ())
            for shift in (other.bottom - each.top, other.top - each.bottom)
        ]


def by_column(placements: Iterable[Placement]) -> dict[int, list[Placement]]:
    """Return the placements in each column that has any."""
    columns = defaultdict(list)
    for each in placements:
        columns[each.column].append(each)
    return dict(columns)


def placement_of(page: Page, strip: str) -> Placement:
    """Return where a strip lies in its page."""
    return page.placements[page.place_of[strip]]


def part_with(page: Page, strip: str, among: Collection[str]) -> Page:
    """Return the part of a page that hangs together with `strip` if only the joins `among` these strips hold."""
    joins = [join for join in page.joins if join.first.strip_id in among and join.second.strip_id in among]
    return next(part for part in page.parts(joins) if strip in part.place_of)


def parts_without(page: Page, gone: Collection[str]) -> list[Page]:
    """Return the parts that are left of a page once these strips are taken out."""
    joins = [join for join in page.joins if join.first.strip_id not in gone and join.second.strip_id not in gone]
    return [part for part in page.parts(joins) if part.ids[0] not in gone]


def sure_parts(page: Page) -> list[Page]:
    """Return the parts that a page falls into without its doubtful joins."""
    return page.parts([join for join in page.joins if not join.doubtful])


def middle(placement: Placement) -> float:
    """Return how far down the page a strip's middle lies."""
    return (placement.top + placement.bottom) / 2


def shared_mm(a: Placement, b: Placement) -> float:
    """Return the length over which two strips lie level with each other. It is negative if they miss each other."""
    return shared_length(Size(a.width, a.length), Size(b.width, b.length), middle(a) - middle(b))


def carried(strips: Sequence[Placement], left: Side, column: int, down: float) -> list[Placement]:
    """Return the strips, moved as one until the side `left` faces left, in that column, with its middle at `down`."""
    group = _group(strips)
    held = group.spots[left.strip_id]
    turn = -held.facing(left)
    move = Move(group, group, turn, column - turn * held.column, down - turn * held.middle)
    return [
        Placement(sides_of(strip)[way != 1], place, centre - each.length / 2, centre + each.length / 2, each.width)
        for each, (strip, (place, centre, way)) in zip(strips, move.spots(), strict=True)
    ]


def beside(strips: Sequence[Placement], page: Page, contact: Contact) -> list[Placement]:
    """Return the strips, moved as one until the contact's second side meets its first, which lies in `page`."""
    anchor = _spot(placement_of(page, contact.first.strip_id))
    outward = anchor.facing(contact.first)
    left = contact.second if outward == 1 else contact.second.opposite
    return carried(strips, left, anchor.column + outward, anchor.middle + outward * contact.offset)


def _spot(placement: Placement) -> Spot:
    return Spot(placement.column, middle(placement), 1 if placement.left.is_left else -1)


def _group(placements: Iterable[Placement]) -> Group:
    group = Group({}, {})
    for each in placements:
        group.spots[each.left.strip_id] = _spot(each)
        group.columns.setdefault(each.column, []).append(each.left.strip_id)
    return group
