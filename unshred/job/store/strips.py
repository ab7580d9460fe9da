"""The table of strips."""

import sqlite3
from typing import NamedTuple

from unshred.model.layout import Size


class StripRow(NamedTuple):
    """What is known of a strip without loading its picture. `repeats` is the id of its first scan."""

    serial: int
    id: str
    pass_number: int
    place: int
    fault: str | None
    repeats: str | None
    repeats_turned: bool
    torn: bool
    ink_left: bool
    ink_right: bool
    width_mm: float
    length_mm: float

    @property
    def label(self) -> str:
        return f"{self.pass_number}-{self.place}"

    @property
    def size(self) -> Size:
        return Size(self.width_mm, self.length_mm)


def read_strips(db: sqlite3.Connection, after: int = 0) -> dict[str, StripRow]:
    """By id, the strips with a serial number above `after`."""
    rows = db.execute("SELECT *, pass AS pass_number FROM strips WHERE serial > ?", (after,))
    return {row["id"]: StripRow(**{name: row[name] for name in StripRow._fields}) for row in rows}
