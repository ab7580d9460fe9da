"""A job's SQLite file: its tables, their versions, and short transactions on it."""

import json
import os
import sqlite3
import weakref
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path, PurePath
from typing import Any
from urllib.parse import quote
from uuid import uuid4

from unshred.errors import DamagedJobError, DiskFullError, ReadOnlyError, UnshredError
from unshred.files import is_writable, pack, unpack
from unshred.job.store.migrations import MIGRATIONS, Migration, apply_migrations
from unshred.job.store.troubles import StoredValueError, check_tables, damaged, naming_troubles
from unshred.units import Array

# Ways to open the file. Only the first makes it, so that one which was moved away does not come back empty.
CREATING = "mode=rwc"
WRITABLE = "mode=rw"
FILE_ALONE = "mode=ro&immutable=1"  # makes no files beside it, and does not read SQLite's log
UNLOCKED = "mode=ro&vfs=unix-none" if os.name == "posix" else "mode=ro&vfs=win32-none"


class Store:
    """An SQLite file, which is made or migrated when it is opened.

    Each transaction has a connection of its own, so one store serves any number of threads and processes.
    Wherever it meets them, a full disk raises DiskFullError and a damaged file DamagedJobError.
    A file that cannot be written is `read_only`. If it needs migrating, or has a log, a copy in memory is read.
    `audit` reads all that the file holds, and raises if any of that makes no sense.
    """

    def __init__(
        self,
        path: Path,
        migrations: Sequence[Migration] = MIGRATIONS,
        audit: Callable[[sqlite3.Connection], None] | None = None,
    ) -> None:
        self.path, self._migrations, self._audit = path, migrations, audit
        self.read_only = path.exists() and not (os.access(path, os.W_OK) and is_writable(path.parent))
        self._address = self._on_disk(FILE_ALONE if self.read_only else WRITABLE)
        try:
            if not path.exists():
                with self._connected(self._on_disk(CREATING)):
                    pass
            if self.read_only and (self._has_log() or self._format() < len(migrations)):
                self._copy_to_memory()
            if self._format() < len(migrations):
                self._migrate()
        except sqlite3.DatabaseError as error:
            raise UnshredError(f"{path} cannot be opened ({error}).", "Check the folder's permissions.") from error

    @contextmanager
    def reading(self) -> Iterator[sqlite3.Connection]:
        """Yield a connection that sees the store as it was at one moment."""
        with self.naming_damage(), ExitStack() as stack:
            try:
                db = stack.enter_context(self._begun(self._address))
            except DiskFullError:  # for the file that readers share; so nobody else has the store open
                if self._has_log():
                    raise
                db = stack.enter_context(self._begun(self._on_disk(FILE_ALONE)))
            yield db

    @contextmanager
    def writing(self) -> Iterator[sqlite3.Connection]:
        """Yield a connection whose changes are committed together, unless the block raises."""
        self.check_writable()
        with self.naming_damage(), self._transaction() as db:
            yield db

    @contextmanager
    def held_open(self) -> Iterator[None]:
        """Keep a connection open, which speeds up a run of transactions: closing the last one checkpoints.

        Any thread may end the block, since nothing else uses that connection.
        """
        with self.naming_damage(), self._connected(self._address, check_same_thread=False) as db:
            db.execute("SELECT 1 FROM settings").fetchall()
            yield

    @contextmanager
    def naming_damage(self) -> Iterator[None]:
        """Raise DamagedJobError in place of an unexpected error, if the file then turns out to be damaged.

        SQLite does not check what a row holds, so damage can make whatever uses the rows raise anything.
        """
        try:
            yield
        except (UnshredError, OSError, MemoryError):
            raise
        except Exception:
            self.check_intact()
            raise

    def check_intact(self) -> None:
        """Read the whole file, and raise DamagedJobError if anything in it is not as we write it."""
        try:
            with self._begun(self._address) as db:
                check_tables(db, self._migrations[: _user_version(db)])
                if self._audit and _user_version(db) == len(self._migrations):
                    self._audit(db)
        except (DamagedJobError, DiskFullError, OSError, MemoryError):
            raise
        except Exception as error:
            raise damaged(self.path, f"{type(error).__name__}: {error}"[:200]) from error

    def check_writable(self) -> None:
        """Raise ReadOnlyError if the store cannot be changed."""
        if self.read_only:
            raise ReadOnlyError(
                f"{self.path.parent} is read-only, so it can only be looked at and exported.",
                "To change it, copy the folder to a place that you can write to.",
            )

    @contextmanager
    def _begun(self, address: str) -> Iterator[sqlite3.Connection]:
        with self._connected(address) as db:
            db.execute("BEGIN")
            db.execute("PRAGMA schema_version")  # the view starts with the first read
            yield db

    @contextmanager
    def _transaction(self) -> Iterator[sqlite3.Connection]:
        with self._connected(self._address) as db:
            db.execute("BEGIN IMMEDIATE")
            yield db
            db.execute("COMMIT")

    @contextmanager
    def _connected(self, address: str, **options: Any) -> Iterator[sqlite3.Connection]:
        with (
            naming_troubles(self.path),
            closing(sqlite3.connect(address, timeout=60, isolation_level=None, uri=True, **options)) as db,
        ):
            db.row_factory = sqlite3.Row
            db.execute("PRAGMA foreign_keys = ON")
            db.execute("PRAGMA temp_store = MEMORY")  # no evidence in the system's temporary folder
            yield db

    def _on_disk(self, way: str) -> str:
        return f"{file_address(self.path.absolute())}?{way}"

    def _has_log(self) -> bool:
        """Return whether changes may wait in SQLite's write-ahead log, as they do after a kill."""
        with suppress(FileNotFoundError):
            return self.path.with_name(f"{self.path.name}-wal").stat().st_size > 0
        return False

    def _copy_to_memory(self) -> None:
        address = f"file:{uuid4()}?mode=memory&cache=shared"
        copy = sqlite3.connect(address, uri=True, check_same_thread=False)
        weakref.finalize(self, copy.close)  # the copy lasts while this connection does
        with self._connected(self._on_disk(UNLOCKED if self._has_log() else FILE_ALONE)) as db:
            db.execute("PRAGMA locking_mode = EXCLUSIVE")  # reads the log with no shared file beside it
            db.backup(copy)
        self._address = address

    def _format(self) -> int:
        with self.reading() as db:
            version = _user_version(db)
        if version > len(self._migrations):
            raise UnshredError(f"{self.path} was written by a newer unshred.", "Upgrade unshred to open it.")
        return version

    def _migrate(self) -> None:
        with self._connected(self._address) as db:
            db.execute("PRAGMA page_size = 16384")  # most of the file is large arrays
            db.execute("PRAGMA journal_mode = WAL")
        with self._transaction() as db:
            try:
                apply_migrations(db, self._migrations[_user_version(db) :], self.path.parent)
            except (LookupError, TypeError, ValueError, AttributeError) as error:
                raise StoredValueError(f"its rows cannot be brought to today's format: {error!r}"[:200]) from error
            db.execute(f"PRAGMA user_version = {len(self._migrations)}")


def file_address(path: PurePath) -> str:
    """Return SQLite's URI for an absolute path. It takes no host, so a UNC path's server stays in the path."""
    name = path.as_posix()
    return "file://" + quote(os.fsencode(name if name.startswith("/") else f"/{name}"), safe="/:")


def _user_version(db: sqlite3.Connection) -> int:
    return int(db.execute("PRAGMA user_version").fetchone()["user_version"])


def setting(db: sqlite3.Connection, key: str, default: Any = None) -> Any:
    """Return the value that is stored under `key`, or else the default."""
    row = db.execute("SELECT value FROM settings WHERE key = ?", (key,)).fetchone()
    try:
        return json.loads(row["value"]) if row else default
    except (ValueError, TypeError) as error:
        raise StoredValueError(f"the setting {key!r} cannot be read") from error


def set_setting(db: sqlite3.Connection, key: str, value: Any) -> None:
    """Store a value, which JSON must be able to hold, under `key`."""
    db.execute("REPLACE INTO settings (key, value) VALUES (?, ?)", (key, json.dumps(value)))


def count_up(db: sqlite3.Connection, key: str) -> None:
    """Add one to the number that is stored under `key`, which starts at 0."""
    set_setting(db, key, setting(db, key, 0) + 1)


def read_arrays(db: sqlite3.Connection, name: str) -> dict[str, Array] | None:
    """Return the read-only arrays that are stored under `name`, if there are any."""
    row = db.execute("SELECT arrays FROM arrays WHERE name = ?", (name,)).fetchone()
    return unpack(row["arrays"]) if row else None


def write_arrays(db: sqlite3.Connection, name: str, arrays: dict[str, Array]) -> None:
    """Store arrays under `name`, in place of any earlier ones."""
    db.execute("REPLACE INTO arrays (name, arrays) VALUES (?, ?)", (name, pack(arrays)))


def now() -> str:
    """Return the present time as it is stored: UTC, in ISO 8601."""
    return datetime.now(UTC).isoformat(timespec="seconds")
