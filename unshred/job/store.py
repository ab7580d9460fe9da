"""A job's SQLite file: its tables, their versions, and short transactions on it."""

import json
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from unshred.errors import UnshredError
from unshred.files import pack, unpack
from unshred.units import Array

# The statements that lead from each version to the next. PRAGMA user_version counts those applied.
MIGRATIONS = [
    """
    CREATE TABLE settings (key TEXT PRIMARY KEY, value TEXT NOT NULL);
    CREATE TABLE passes (
        number INTEGER PRIMARY KEY,
        name TEXT NOT NULL,
        sha256 TEXT NOT NULL,
        frame INTEGER NOT NULL,
        file TEXT NOT NULL,
        arrived TEXT NOT NULL,
        state TEXT NOT NULL CHECK (state IN ('queued', 'done', 'duplicate', 'failed')),
        reason TEXT,
        width INTEGER,
        height INTEGER,
        note TEXT NOT NULL DEFAULT '',
        scanner TEXT NOT NULL DEFAULT '',
        dpi REAL,
        remarks TEXT NOT NULL DEFAULT '[]'
    );
    CREATE INDEX passes_by_checksum ON passes (sha256);
    CREATE INDEX passes_by_state ON passes (state);
    CREATE TABLE strips (
        serial INTEGER PRIMARY KEY,
        id TEXT NOT NULL UNIQUE,
        pass INTEGER NOT NULL REFERENCES passes,
        place INTEGER NOT NULL,
        fault TEXT,
        repeats TEXT REFERENCES strips (id),
        repeats_turned INTEGER NOT NULL,
        torn INTEGER NOT NULL,
        ink_left INTEGER NOT NULL,
        ink_right INTEGER NOT NULL,
        width_mm REAL NOT NULL,
        length_mm REAL NOT NULL
    );
    CREATE INDEX strips_by_pass ON strips (pass);
    CREATE TABLE shapes (
        strip TEXT PRIMARY KEY REFERENCES strips (id),
        spine TEXT NOT NULL,
        outline TEXT NOT NULL,
        fingerprint BLOB NOT NULL
    );
    CREATE TABLE edges (strip TEXT PRIMARY KEY REFERENCES strips (id), arrays BLOB NOT NULL);
    CREATE TABLE decisions (
        number INTEGER PRIMARY KEY,
        time TEXT NOT NULL,
        operator TEXT NOT NULL,
        action TEXT NOT NULL,
        targets TEXT NOT NULL,
        effect TEXT NOT NULL
    );

    -- Derived from the above, and made again when the matcher changes.
    CREATE TABLE descriptions (strip TEXT PRIMARY KEY REFERENCES strips (id), brief BLOB NOT NULL, bulk BLOB NOT NULL);
    CREATE TABLE seams (pair INTEGER PRIMARY KEY, evidence BLOB NOT NULL, shifts BLOB NOT NULL);
    CREATE TABLE arrays (name TEXT PRIMARY KEY, arrays BLOB NOT NULL);
    CREATE TABLE readings (page TEXT PRIMARY KEY, upright REAL NOT NULL);
    CREATE TABLE texts (page TEXT PRIMARY KEY, language TEXT NOT NULL, text TEXT NOT NULL);
    """
]


class Store:
    """Each transaction has a connection of its own, so one store serves any number of threads and processes."""

    def __init__(self, path: Path, migrations: list[str] = MIGRATIONS) -> None:
        self.path = path
        try:
            self._migrate(migrations)
        except sqlite3.DatabaseError as error:
            raise UnshredError(
                f"{path} cannot be opened ({error}).",
                "Check the folder's permissions, or restore it from a backup.",
            ) from error

    @contextmanager
    def reading(self) -> Iterator[sqlite3.Connection]:
        """One consistent view."""
        with closing(self._connect()) as db:
            db.execute("BEGIN")
            yield db

    @contextmanager
    def writing(self) -> Iterator[sqlite3.Connection]:
        """All or nothing."""
        with closing(self._connect()) as db:
            db.execute("BEGIN IMMEDIATE")
            yield db
            db.execute("COMMIT")

    @contextmanager
    def held_open(self) -> Iterator[None]:
        """For a run of transactions: closing the last connection would copy the log into the file each time."""
        with closing(self._connect()) as db:
            db.execute("SELECT 1 FROM settings").fetchall()
            yield

    def _connect(self) -> sqlite3.Connection:
        db = sqlite3.connect(self.path, timeout=60, isolation_level=None)
        db.row_factory = sqlite3.Row
        db.execute("PRAGMA foreign_keys = ON")
        return db

    def _migrate(self, migrations: list[str]) -> None:
        with closing(self._connect()) as db:
            version = db.execute("PRAGMA user_version").fetchone()[0]
            if version > len(migrations):
                raise UnshredError(f"{self.path} was written by a newer unshred.", "Upgrade unshred to open it.")
            if version == len(migrations):
                return
            db.execute("PRAGMA page_size = 16384")  # most of the file is large arrays
            db.execute("PRAGMA journal_mode = WAL")
        with self.writing() as db:
            for script in migrations[db.execute("PRAGMA user_version").fetchone()[0] :]:
                for statement in script.split(";"):
                    db.execute(statement)
            db.execute(f"PRAGMA user_version = {len(migrations)}")


def setting(db: sqlite3.Connection, key: str, default: Any = None) -> Any:
    row = db.execute("SELECT value FROM settings WHERE key = ?", (key,)).fetchone()
    return json.loads(row[0]) if row else default


def set_setting(db: sqlite3.Connection, key: str, value: Any) -> None:
    db.execute("REPLACE INTO settings VALUES (?, ?)", (key, json.dumps(value)))


def read_arrays(db: sqlite3.Connection, name: str) -> dict[str, Array] | None:
    row = db.execute("SELECT arrays FROM arrays WHERE name = ?", (name,)).fetchone()
    return unpack(row[0]) if row else None


def write_arrays(db: sqlite3.Connection, name: str, arrays: dict[str, Array]) -> None:
    db.execute("REPLACE INTO arrays VALUES (?, ?)", (name, pack(arrays)))


def now() -> str:
    return datetime.now(UTC).isoformat(timespec="seconds")
