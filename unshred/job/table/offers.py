"""The best pieces and groups for a hole, an open edge, or the place of a strip."""

from collections.abc import Collection, Iterable, Iterator
from functools import cache
from heapq import nsmallest
from itertools import islice

from unshred.job.review.fit import ANYWHERE, fits
from unshred.job.store.folder import Folder
from unshred.job.table.laying import Laying, scored
from unshred.job.table.snapping import FOR_FLUSH_ENDS
from unshred.job.view import View
from unshred.layout.groups import FLUSH_MM, Contact
from unshred.layout.openings import Opening, openings
from unshred.layout.placing import Ground, beside, carried, middle, part_with, parts_without, shared_mm
from unshred.model.page import Page, Placement
from unshred.model.side import Side, sides_of

OFFERED = 6
RIVALS = 25  # of each side that faces the opening
# These are tried whatever the solver thought of them.
MOST_LOOSE, MOST_BLANKS = 150, 50


def offers(folder: Folder, view: View, page: Page, opening: Opening, without: Collection[str] = ()) -> list[Laying]:
    """Return the best layings for an opening, best first. `without` are strips that lie there now, and would leave."""
    ground_without = cache(lambda lifted: Ground(page, view.rules.sizes, {*without, lifted}))
    ground, room = ground_without(None), opening.room
    # What takes a strip's place must hold on to the page, and not only to what hung on that strip.
    body = max((part.place_of for part in parts_without(page, without)), key=len, default={})
    found: dict[tuple[Side, int], Laying] = {}
    for held in (*_rivals(view, page, ground, room), *_spare_strips(folder, view, page, ground, room)):
        strip, place = held.left.strip_id, (held.left, round(middle(held) / FLUSH_MM))
        fills = shared_mm(held, room) >= min(held.length, room.length) / 3
        if not fills or place in found or strip in without or not view.is_free(strip):
            continue
        laying = _laid(view, page, ground_without(strip if strip in page.place_of else None), held)
        if laying and any(contact.second.strip_id in body for contact in laying.contacts):
            found[place] = laying

    def merit(laying: Laying) -> float:
        return laying.fit + FOR_FLUSH_ENDS * sum(abs(s) < FLUSH_MM for s in ground.flush_shifts(laying.placements))

    best: dict[frozenset[Side], Laying] = {}
    for laying in sorted(scored(folder, view, page, list(found.values())), key=merit, reverse=True):
        best.setdefault(frozenset(each.left for each in laying.placements), laying)
    chosen = ((each.contacts[0], {left.strip_id for left in lefts}) for lefts, each in islice(best.items(), OFFERED))
    return offered_again(folder, view, page, chosen)


def offered_again(
    folder: Folder, view: View, page: Page, earlier: Iterable[tuple[Contact, Collection[str]]]
) -> list[Laying]:
    """Return earlier offers, each given as its contact and its strips, in their order and on the page as it is now.

    One is left out only if it can no longer be taken.
    """
    layings = []
    for (side, to, offset), strips in earlier:
        if view.is_free(side.strip_id) and to.strip_id in page.place_of and to.strip_id not in strips:
            part = part_with(view.find_page(side.strip_id), side.strip_id, strips)
            laid = beside(part.placements, page, Contact(to, side, offset))
            contacts, covered = Ground(page, view.rules.sizes, part.place_of).landing(laid)
            layings += [Laying(laid, contacts, covered)] if contacts else []
    return scored(folder, view, page, layings, settle=False)


def worth_filling(view: View, page: Page) -> list[Opening]:
    """Return the page's openings. Holes that print runs into come first, and then edges by how much print may."""
    ground = Ground(page, view.rules.sizes)

    def worth(opening: Opening) -> tuple[bool, bool, float]:
        walls = ground.walls(opening.room)
        inked = [each for each, side in walls if view.has_ink(side)]
        enclosed = len({each.column for each, _ in walls}) == 2
        return (
            opening.column in ground.columns and bool(inked),
            enclosed,
            sum(shared_mm(e, opening.room) for e in inked),
        )

    return sorted(openings(page), key=worth, reverse=True)


def _rivals(view: View, page: Page, ground: Ground, room: Placement) -> Iterator[Placement]:
    """Yield the strips that the solver weighed against the walls of the opening, each in its place."""
    for _, side in ground.walls(room):
        for contact, _ in islice(view.solution.rivals(side), RIVALS):
            if contact.second.strip_id in view.rules.strips:
                yield from beside([view.placement(contact.second)], page, contact)


def _spare_strips(folder: Folder, view: View, page: Page, ground: Ground, room: Placement) -> Iterator[Placement]:
    """Yield strips from the edges of the smallest other pages, and the blanks that are nearest to the opening's length.

    Each comes both ways up: flush with the paper above or below, or if there is none, where it best meets a wall.
    """
    if not (walls := ground.walls(room)):
        return
    ends = (side.strip_id for other in reversed(view.pages) if other is not page for side in other.ends)
    blanks = (strip for strip, why in view.aside.items() if why == "blank")
    strips = [
        *islice(dict.fromkeys(islice(ends, 2 * MOST_LOOSE)), MOST_LOOSE),
        *nsmallest(MOST_BLANKS, blanks, key=lambda strip: abs(view.rules.sizes[strip].length - room.length)),
    ]
    _, wall = max(walls, key=lambda each: shared_mm(each[0], room))
    unbounded = []
    for left in (side for strip in strips for side in sides_of(strip)):
        alone = [view.placement(left)]
        centred, play = carried(alone, left, room.column, middle(room)), abs(room.length - alone[0].length) / 2
        shifts = [shift for shift in ground.flush_shifts(centred) if abs(abs(shift) - play) < FLUSH_MM]
        for shift in shifts:
            yield from carried(alone, left, room.column, middle(room) + shift)
        unbounded += [] if shifts else [Contact(wall, left, ANYWHERE)]
    for contact, _ in fits(folder, view, unbounded):
        yield from beside([view.placement(contact.second)], page, contact)


def _laid(view: View, page: Page, ground: Ground, held: Placement) -> Laying | None:
    """Lay the strip's whole group if there is room, or else the strip alone, unless it surely belongs where it is."""
    strip = held.left.strip_id
    source = view.find_page(strip)
    groups = [] if source is page else [carried(source.placements, held.left, held.column, middle(held))]
    if source.joins and all(join.doubtful for join in view.joins_of(strip)):
        groups.append([held])
    for group in groups:
        contacts, covered = ground.landing(group)
        if contacts and not covered and not any(frozenset(each[:2]) in view.rules.cuts for each in contacts):
            return Laying(group, contacts, covered)
    return None
