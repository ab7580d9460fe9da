"""All that one pass changes in the store."""

import sqlite3
from dataclasses import dataclass, field
from typing import NamedTuple

from unshred.job.intake.realign import Move, realign_joins
from unshred.job.intake.unfinished import Finished, replace_unfinished
from unshred.job.store import strips
from unshred.job.store.strips import PackedStrip, Repeat

LONGER_MM = 10  # a scan that shows this much more of a strip takes the place of the first


class Entry(NamedTuple):
    id: str
    place: int
    strip: PackedStrip
    repeat: Repeat = Repeat()


@dataclass
class Plan:
    """columns: of the pass, by name. entries: strips that are new, or stored anew.

    moves: by id, how the stored strips among those have moved. superseded: stored strips that are no strips.
    """

    number: int
    columns: dict[str, object]
    preview: bytes = b""
    entries: list[Entry] = field(default_factory=list)
    moves: dict[str, Move] = field(default_factory=dict)
    superseded: list[str] = field(default_factory=list)
    finished: list[Finished] = field(default_factory=list)

    @property
    def revises(self) -> bool:
        """Whether it changes strips that the pass already has."""
        return bool(self.moves or self.superseded)

    def write(self, db: sqlite3.Connection) -> None:
        assignments = ", ".join(f"{name} = :{name}" for name in self.columns)
        db.execute(f"UPDATE passes SET {assignments} WHERE number = :number", self.columns | {"number": self.number})
        for entry in self.entries:
            strips.write_strip(db, entry.id, self.number, entry.place, entry.strip, entry.repeat)
        for strip in self.superseded:
            strips.supersede(db, strip)
        fuller = [entry for entry in self.entries if _shows_more(db, entry)]
        for entry in fuller:
            strips.give_way(db, str(entry.repeat.of), entry.id, entry.repeat.turned)
        for pair in self.finished:
            replace_unfinished(db, pair)
        if self.revises:
            realign_joins(db, self.moves)
            db.execute("DELETE FROM texts")
            db.execute("DELETE FROM readings")
        if self.revises or fuller or any(pair.finished == self.number for pair in self.finished):
            strips.count_revision(db)


def _shows_more(db: sqlite3.Connection, entry: Entry) -> bool:
    first = db.execute("SELECT length_mm FROM strips WHERE id = ?", (entry.repeat.of,)).fetchone()
    return first is not None and entry.strip.length_mm > first["length_mm"] + LONGER_MM
