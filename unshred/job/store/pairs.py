"""The table of pairs: which observations were found to be the two faces of one piece."""

import sqlite3
from collections.abc import Iterable
from typing import Literal, NamedTuple

from unshred.job.store.database import count_up
from unshred.model.piece import Behind


class FoundPair(NamedTuple):
    """A strip and what lies behind it, as was found `by` their places in a sleeve, or by their outline alone.

    ghost: the one of the two, if any, whose only print is the other's, seen through the paper.
    """

    strip: str
    behind: Behind
    by: Literal["sleeve", "outline"]
    ghost: str | None = None


def read_pairs(db: sqlite3.Connection) -> list[FoundPair]:
    """Return each pair once, those of sleeves first. A strip that was scanned again may be in several."""
    rows = db.execute(
        "SELECT strip, behind, turned, drop_mm, found_by, ghost FROM pairs ORDER BY found_by DESC, strip, behind"
    )
    return [FoundPair(strip, Behind(behind, bool(turned), drop), *rest) for strip, behind, turned, drop, *rest in rows]


def write_pairs(db: sqlite3.Connection, number: int, pairs: Iterable[FoundPair]) -> None:
    """Store the pairs of one pass's strips, in place of those that they had, and undo repeats that they disprove."""
    own = "(SELECT id FROM strips WHERE pass = ?1)"
    changes = db.execute(f"DELETE FROM pairs WHERE strip IN {own} OR behind IN {own}", (number,)).rowcount
    rows = [(strip, *behind, *rest) for strip, behind, *rest in pairs]
    db.executemany("INSERT INTO pairs VALUES (?, ?, ?, ?, ?, ?)", rows)
    # No face shows on both sides of a sleeve, however alike two look, as when a sheet has one print on both.
    db.execute(
        """
        UPDATE strips SET repeats = NULL, repeats_turned = 0 WHERE id IN (
            SELECT again.id FROM strips AS again
            JOIN strips AS first ON first.id = again.repeats
            JOIN pairs ON found_by = 'sleeve' AND (strip = again.id OR behind = again.id)
            JOIN strips AS other ON other.id IN (strip, behind) AND other.pass = first.pass
            WHERE ? IN (again.pass, first.pass)
        )
        """,
        (number,),
    )
    if changes or rows:
        count_up(db, "pairs revision")
