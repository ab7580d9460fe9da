"""A job's SQLite file: its tables, their versions, and short transactions on it."""

import json
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from datetime import UTC, datetime
from itertools import groupby
from pathlib import Path
from typing import Any

from unshred.errors import UnshredError
from unshred.files import pack, unpack
from unshred.job.store.troubles import StoredValueError, naming_troubles
from unshred.units import Array

SCRIPTS = sorted(Path(__file__).with_name("schema").glob("*.sql"))
# The statements that lead to each version, from the files that start with its number.
# PRAGMA user_version counts the versions applied.
MIGRATIONS = [
    "".join(script.read_text(encoding="utf-8") for script in scripts)
    for _, scripts in groupby(SCRIPTS, lambda script: script.name.partition("-")[0])
]


class Store:
    """Each transaction has a connection of its own, so one store serves any number of threads and processes.

    Wherever it meets them, a full disk raises DiskFullError and a damaged file DamagedJobError.
    """

    def __init__(self, path: Path, migrations: list[str] = MIGRATIONS) -> None:
        self.path = path
        try:
            self._migrate(migrations)
        except sqlite3.DatabaseError as error:
            raise UnshredError(f"{path} cannot be opened ({error}).", "Check the folder's permissions.") from error

    @contextmanager
    def reading(self) -> Iterator[sqlite3.Connection]:
        """One consistent view."""
        with self._connected() as db:
            db.execute("BEGIN")
            yield db

    @contextmanager
    def writing(self) -> Iterator[sqlite3.Connection]:
        """All or nothing."""
        with self._connected() as db:
            db.execute("BEGIN IMMEDIATE")
            yield db
            db.execute("COMMIT")

    @contextmanager
    def held_open(self) -> Iterator[None]:
        """For a run of transactions: closing the last connection would copy the log into the file each time."""
        with self._connected() as db:
            db.execute("SELECT 1 FROM settings").fetchall()
            yield

    @contextmanager
    def _connected(self, mode: str = "rw") -> Iterator[sqlite3.Connection]:
        """Only "rwc" makes the file, so that one which was moved away does not come back empty."""
        address = f"{self.path.absolute().as_uri()}?mode={mode}"
        with (
            naming_troubles(self.path),
            closing(sqlite3.connect(address, timeout=60, isolation_level=None, uri=True)) as db,
        ):
            db.row_factory = sqlite3.Row
            db.execute("PRAGMA foreign_keys = ON")
            yield db

    def _migrate(self, migrations: list[str]) -> None:
        with self._connected("rwc") as db:
            version = db.execute("PRAGMA user_version").fetchone()["user_version"]
            if version > len(migrations):
                raise UnshredError(f"{self.path} was written by a newer unshred.", "Upgrade unshred to open it.")
            if version == len(migrations):
                return
            db.execute("PRAGMA page_size = 16384")  # most of the file is large arrays
            db.execute("PRAGMA journal_mode = WAL")
        with self.writing() as db:
            for script in migrations[db.execute("PRAGMA user_version").fetchone()["user_version"] :]:
                for statement in script.split(";"):
                    db.execute(statement)
            db.execute(f"PRAGMA user_version = {len(migrations)}")


def setting(db: sqlite3.Connection, key: str, default: Any = None) -> Any:
    row = db.execute("SELECT value FROM settings WHERE key = ?", (key,)).fetchone()
    try:
        return json.loads(row["value"]) if row else default
    except (ValueError, TypeError) as error:
        raise StoredValueError(f"the setting {key!r} cannot be read") from error


def set_setting(db: sqlite3.Connection, key: str, value: Any) -> None:
    db.execute("REPLACE INTO settings VALUES (?, ?)", (key, json.dumps(value)))


def read_arrays(db: sqlite3.Connection, name: str) -> dict[str, Array] | None:
    row = db.execute("SELECT arrays FROM arrays WHERE name = ?", (name,)).fetchone()
    return unpack(row["arrays"]) if row else None


def write_arrays(db: sqlite3.Connection, name: str, arrays: dict[str, Array]) -> None:
    db.execute("REPLACE INTO arrays VALUES (?, ?)", (name, pack(arrays)))


def now() -> str:
    return datetime.now(UTC).isoformat(timespec="seconds")
