"""Finding the other side of each pass that is new, or was cut again, among all the job's passes."""

import sqlite3
from collections.abc import Callable, Collection, Iterator
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np

from unshred.files import unpack
from unshred.finding.faces.constellation import Constellation
from unshred.finding.faces.outline import ALIKE, TELLING, likeness, relief, resemblances
from unshred.finding.faces.show_through import only_shows_through
from unshred.finding.faces.sleeve import Reliefs, pair_faces
from unshred.finding.repeats.fingerprint import PIECE_MM, are_of_a_size
from unshred.job.intake.recognition import EDGES, MOST_COMPARED
from unshred.job.store.folder import Folder
from unshred.job.store.pairs import FoundPair, write_pairs
from unshred.job.store.strips import revision, spines_of_pass, strips_of_pass
from unshred.model.calibration import Calibration
from unshred.model.piece import Behind
from unshred.units import MM_PER_INCH, Array

MOST_MISSES = 5  # passes that get a close look in vain, those with the likest signatures first
MOST_RELIEFS = 2000  # that are kept while passes are compared. That of a whole strip takes 28 kB


class Laid(NamedTuple):
    """A pass's strips as they lay."""

    ids: list[str]
    constellation: Constellation
    signature: Array

    def by_place(self, reliefs: Callable[[str], Array]) -> Reliefs:
        """Return a function that gives the relief of each of its strips, from one that goes by id."""
        return lambda place: reliefs(self.ids[place])


class Pairing:
    """Pairs the faces of a job's pieces. It keeps the passes' constellations in memory."""

    def __init__(self, folder: Folder) -> None:
        self._folder = folder
        self._laid: dict[int, Laid] = {}
        self._revision = 0

    def catch_up(self, tell: Callable[[int, int], object]) -> None:
        """Compare each pass that waits for it with all that do not. `tell` is given how many are done, of how many."""
        with self._folder.store.reading() as db:
            due = [row[0] for row in db.execute("SELECT number FROM passes WHERE state = 'done' AND NOT compared")]
            if self._revision != revision(db):
                self._revision, self._laid = revision(db), {}
            # No strip changes meanwhile, so this view of the store serves for all.
            reliefs = lru_cache(MOST_RELIEFS)(partial(stored_relief, db))
            for done, number in enumerate(due, 1):
                self._compare(number, reliefs)
                tell(done, len(due))

    def _compare(self, number: int, reliefs: Callable[[str], Array]) -> None:
        """Store the pairs that one pass makes with those that have been compared."""
        with self._folder.store.reading() as db:
            self._laid.pop(number, None)
            pairs = list(self._in_sleeves(db, number, reliefs))
            paired = {strip for pair in pairs for strip in (pair.strip, pair.behind.strip)}
            pairs += _by_outline(db, number, paired)
            inked = {row[0] for row in db.execute("SELECT id FROM strips WHERE fault IS NULL")}
        pairs = [self._with_ghost(pair) if {pair.strip, pair.behind.strip} <= inked else pair for pair in pairs]
        with self._folder.store.writing() as db:
            write_pairs(db, number, pairs)
            db.execute("UPDATE passes SET compared = 1 WHERE number = ?", (number,))

    def _with_ghost(self, pair: FoundPair) -> FoundPair:
        """Return a pair of inked faces with the one named, if any, whose print only shows through."""
        views = {pair.strip: pair.behind, pair.behind.strip: pair.behind.seen_from_behind(pair.strip)}
        pictures = {strip: self._folder.load_strip_if_there(strip) for strip in views}
        for strip, (behind, turned, drop) in views.items():
            face, other = pictures[strip], pictures[behind]
            if face and other and only_shows_through(face, other, turned, drop):
                return pair._replace(ghost=strip)
        return pair

    def _in_sleeves(self, db: sqlite3.Connection, number: int, reliefs: Callable[[str], Array]) -> Iterator[FoundPair]:
        """Yield the pairs that a pass makes with any that shows its sleeve from the other side."""
        if not (own := self._pass(db, number)):
            return
        compared = db.execute("SELECT number FROM passes WHERE state = 'done' AND compared").fetchall()
        passes = filter(None, (self._pass(db, other) for (other,) in compared))
        others = [other for other in passes if len(own.ids) / 2 <= len(other.ids) <= 2 * len(own.ids)]
        misses = 0
        for other in sorted(others, key=lambda other: -own.signature @ other.signature):
            if misses == MOST_MISSES:
                return
            # Ids come from the files' contents, so the result does not depend on which pass came first.
            a, b = sorted((own, other), key=lambda laid: laid.ids)
            found = pair_faces(a.constellation, b.constellation, a.by_place(reliefs), b.by_place(reliefs))
            misses += not found
            for first, second, turned, drop in found:
                yield FoundPair(a.ids[first], Behind(b.ids[second], turned, drop), "sleeve")

    def _pass(self, db: sqlite3.Connection, number: int) -> Laid | None:
        if number not in self._laid and (spines := spines_of_pass(db, number)):
            dpi, stored = db.execute("SELECT dpi, calibration FROM passes WHERE number = ?", (number,)).fetchone()
            calibration, strips = Calibration.stored(stored), strips_of_pass(db, number)
            constellation = Constellation.of(
                [calibration.from_above(spine) * MM_PER_INCH / dpi for spine in spines.values()],
                [strips[strip].width_mm for strip in spines],
                [strips[strip].length_mm for strip in spines],
            )
            self._laid[number] = Laid(list(spines), constellation, constellation.signature())
        return self._laid.get(number)


def _by_outline(db: sqlite3.Connection, number: int, paired: Collection[str]) -> Iterator[FoundPair]:
    """Yield the pairs that a pass's long strips, but for those `paired`, make with others by outline alone."""
    query = """
        SELECT id, pass, width_mm, length_mm, fingerprint
        FROM strips JOIN shapes ON strip = id JOIN passes ON pass = number
        WHERE torn AND length_mm >= ? AND coalesce(fault, 'blank') = 'blank' AND (compared OR pass = ?)
    """
    rows = db.execute(query, (PIECE_MM, number)).fetchall()
    if not (own := [row for row in rows if row["pass"] == number and row["id"] not in paired]):
        return
    passes, widths, lengths = np.array([(row["pass"], row["width_mm"], row["length_mm"]) for row in rows]).T
    fingerprints = [np.array([np.frombuffer(row["fingerprint"], np.int8) for row in each]) for each in (own, rows)]
    for row, resemblance in zip(own, resemblances(*fingerprints), strict=True):
        possible = (passes != number) & are_of_a_size(widths, lengths, row["width_mm"], row["length_mm"])
        candidates = np.argwhere((resemblance > ALIKE) & possible)
        for turned, other in candidates[np.argsort(-resemblance[*candidates.T])[:MOST_COMPARED]].tolist():
            a, b = sorted((row["id"], rows[other]["id"]))
            found = likeness(stored_relief(db, a), stored_relief(db, b), bool(turned))
            if found.agreement > TELLING:
                yield FoundPair(a, Behind(b, bool(turned), round(found.drop_mm, 2)), "outline")


def stored_relief(db: sqlite3.Connection, strip: str) -> Array:
    """Return `outline.relief` of a stored strip."""
    packed, dpi = db.execute(EDGES, (strip,)).fetchone()
    arrays = unpack(packed)
    return relief(arrays["edges"], arrays["seen"], dpi)
