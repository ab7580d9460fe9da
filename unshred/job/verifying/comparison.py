"""What is the same in a report and its replay, and what differs, in sentences."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import NamedTuple

from unshred.export.record import Record, RecordedJoin, RecordedPage, RecordedStrip
from unshred.job.verifying.replay import Replay
from unshred.job.view import View
from unshred.model.join import SURE, Join
from unshred.model.side import Side

MOST_NAMED = 20  # in one sentence


class Finding(NamedTuple):
    """One sentence on a `subject`. It is `grave` if it tells of a difference in what the report gives as certain."""

    subject: str
    text: str
    grave: bool = False


def compare(record: Record, replay: Replay) -> list[Finding]:
    """Return the findings on labels, repeats, each kind of join, and pages."""
    strips = [strip for strip in record.strips if strip.ends and strip.pass_number in replay.passes]
    return [*_labels(strips, replay), _repeats(strips, replay), *_joins(record, replay), *_pages(record, replay)]


def listing(names: Iterable[object]) -> str:
    """Return the first of these with commas between, and how many more there are."""
    texts = list(map(str, names))
    return ", ".join(texts[:MOST_NAMED]) + (f" and {len(texts) - MOST_NAMED} more" if texts[MOST_NAMED:] else "")


def _labels(strips: Sequence[RecordedStrip], replay: Replay) -> Iterator[Finding]:
    again = {strip.label: replay.found.get(replay.names[strip.id]) for strip in strips}
    same = sum(bool(new and new.label == label) for label, new in again.items())
    yield Finding("Labels", f"{same} of {len(strips)} strips have the same label, at the same place in their scans.")
    if renumbered := [f"{label} (now {new.label})" for label, new in again.items() if new and new.label != label]:
        why = "as after a pass was cut again or by another version"
        yield Finding("Labels", f"At the same place under another number, {why}: {listing(renumbered)}.")
    if lost := [label for label, new in again.items() if not new]:
        yield Finding("Labels", f"Not found again: {listing(lost)}.", True)
    known = set(replay.names.values())
    if more := [strip.label for strip in replay.found.values() if strip.id not in known]:
        yield Finding("Labels", f"Found only by the replay: {listing(more)}.", True)


def _repeats(strips: Sequence[RecordedStrip], replay: Replay) -> Finding:
    pairs = [(strip, new) for strip in strips if (new := replay.found.get(replay.names[strip.id]))]
    then = _scanned_twice((old.label, old.repeats or old.id) for old, _ in pairs)
    now = _scanned_twice((old.label, new.repeats or new.id) for old, new in pairs)
    if then == now:
        same = f"The same {len(then)} strips are recognised as scanned more than once."
        return Finding("Repeats", same if then else "Neither has any among these passes.")
    named = listing(sorted(" = ".join(sorted(labels)) for labels in then ^ now))
    return Finding("Repeats", f"Taken for the same paper in only one of the two: {named}. The report's are used.", True)


def _scanned_twice(faces: Iterable[tuple[str, str]]) -> set[frozenset[str]]:
    """Return the sets of labels that share a face, given each label with its face."""
    labels = defaultdict(set)
    for label, face in faces:
        labels[face].add(label)
    return {frozenset(each) for each in labels.values() if len(each) > 1}


def _kind(join: Join | RecordedJoin) -> str:
    return "Operator's joins" if join.by != "machine" else "Sure joins" if join.confidence >= SURE else "Doubtful joins"


def _joins(record: Record, replay: Replay) -> Iterator[Finding]:
    """Compare the joins of the report's pages with all that the replay makes at their strips."""
    names, view = replay.names, replay.view
    labels = {strip: view.rules.label(strip) for strip in view.rules.strips}
    labels |= {names[strip.id]: strip.label for strip in record.strips}
    then = {frozenset(names[side] for side in join.sides): join for page in record.pages for join in page.joins}
    strips = (names[Side(left).strip_id] for page in record.pages for left in page.lefts)
    now: dict[frozenset[str], Join] = {join.pair: join for strip in strips for join in view.joins_of(strip)}

    alike = {names[Side(left).strip_id] for page in record.pages if _is_rebuilt(page, replay) for left in page.lefts}

    def named(pairs: Collection[frozenset[str]]) -> str:
        return listing(sorted(" with ".join(sorted(labels[Side(side).strip_id] for side in pair)) for pair in pairs))

    for kind in ("Operator's joins", "Sure joins", "Doubtful joins"):
        own, grave = [pair for pair, join in then.items() if _kind(join) == kind], kind != "Doubtful joins"
        made = [pair for pair in own if pair in now and now[pair].by == then[pair].by]
        yield Finding(kind, f"{len(made)} of {len(own)} are made again." if own else "The report has none.")
        lost = set(own).difference(made)
        # Pieces have more contacts than it takes to hold them, and the solver need not join them all.
        if held := {pair for pair in lost if then[pair].by == "machine" and _lie_together(view, *map(Side, pair))}:
            yield Finding(kind, f"Not made again, but other joins hold them side by side: {named(held)}.")
        if lost - held:
            yield Finding(kind, f"Not made again: {named(lost - held)}.", grave)
        if changed := [pair for pair in made if _kind(now[pair]) != kind]:
            yield Finding(kind, f"Made again, but as {'doubtful' if grave else 'sure'}: {named(changed)}.")
        more = {
            pair for pair, join in now.items() if _kind(join) == kind and (pair not in then or then[pair].by != join.by)
        }
        if within := {
            pair for pair in more if now[pair].by == "machine" and all(Side(side).strip_id in alike for side in pair)
        }:
            yield Finding(kind, f"Made only by the replay, within a page that is the same: {named(within)}.")
        if more - within:
            yield Finding(kind, f"Made only by the replay: {named(more - within)}.", grave)


def _lie_together(view: View, a: Side, b: Side) -> bool:
    """Return whether two sides face each other in one page, along some of their length."""
    page = view.find_page(a.strip_id)
    if b.strip_id not in page.place_of:
        return False
    left, right = sorted((page.placements[page.place_of[side.strip_id]] for side in (a, b)), key=lambda at: at.column)
    facing = {left.left.opposite, right.left} == {a, b} and right.column == left.column + 1
    return facing and max(left.top, right.top) < min(left.bottom, right.bottom)


def _is_rebuilt(page: RecordedPage, replay: Replay) -> bool:
    """Return whether the replay has a page of the same strips in the same order, either way up."""
    lefts = tuple(Side(replay.names[left]) for left in page.lefts)
    again = replay.view.find_page(lefts[0].strip_id)
    return lefts in (again.lefts, again.turned().lefts)


def _pages(record: Record, replay: Replay) -> Iterator[Finding]:
    turned, other = [], []
    for page in record.pages:
        lefts = [Side(replay.names[left]) for left in page.lefts]
        again = replay.view.find_page(lefts[0].strip_id)
        if not _is_rebuilt(page, replay):
            other.append(page.name)
        elif lefts != list(again.lefts) or page.sideways != again.sideways:
            turned.append(page.name)
    same = len(record.pages) - len(other)
    yield Finding("Pages", f"{same} of {len(record.pages)} have the same strips in the same order.")
    if turned:
        yield Finding("Pages", f"The same, but another way up: {listing(turned)}.")
    if other:
        yield Finding("Pages", f"With other strips, or in another order: {listing(other)}.")
