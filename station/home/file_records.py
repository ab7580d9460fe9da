"""The station's own store: what became of each watched file, which job has which content, and held scans."""

import os
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Literal, NamedTuple

from unshred.hosting import Store

MIGRATIONS = [
    """
    CREATE TABLE settings (key TEXT PRIMARY KEY, value TEXT NOT NULL);
    CREATE TABLE ledger (path BLOB PRIMARY KEY, signature TEXT NOT NULL, sha256 TEXT NOT NULL)
    """,
    """
    ALTER TABLE ledger ADD COLUMN job TEXT NOT NULL DEFAULT '';
    ALTER TABLE ledger ADD COLUMN state TEXT NOT NULL DEFAULT 'taken';
    ALTER TABLE ledger ADD COLUMN reason TEXT NOT NULL DEFAULT '';
    ALTER TABLE ledger ADD COLUMN written TEXT NOT NULL DEFAULT '';
    CREATE TABLE contents (sha256 TEXT NOT NULL, job TEXT NOT NULL, PRIMARY KEY (sha256, job));
    CREATE INDEX contents_by_job ON contents (job);
    INSERT INTO contents SELECT DISTINCT sha256, '' FROM ledger;
    CREATE TABLE held (
        id TEXT PRIMARY KEY, name TEXT NOT NULL, sha256 TEXT NOT NULL, scanner TEXT NOT NULL, reason TEXT NOT NULL
    )
    """,
]
RECORDS_LOST = "ledger lost"  # a setting, until the files that were in the folder then have been noted
LOST_AT = "ledger lost at"  # a setting, in nanoseconds: older files may turn up later, as when a share is mounted
UNRECORDED = "/"  # in place of a job's key, for a file that was in the watched folder when the records were lost


class Entry(NamedTuple):
    """What became of a watched file while it had this signature.

    job: the key of the job that it was meant for. A file is "known" if its content had come in before.
    reason: why it is bad. written: a stored `Written`, by which to know the file if it is written further.
    """

    signature: str
    sha256: str
    job: str = ""
    state: Literal["taken", "bad", "known", "dismissed"] = "taken"
    reason: str = ""
    written: str = ""


class KeptScan(NamedTuple):
    """A scan whose job could not take it. The station keeps a copy until the operator says where it goes."""

    id: str
    name: str
    sha256: str
    scanner: str
    reason: str


class FileRecords:
    """The tables of station.sqlite about files. Jobs are named in them by their keys."""

    def __init__(self, store: Store) -> None:
        self._store = store

    def entries(self) -> dict[Path, Entry]:
        """Return the entry of each watched file, oldest first, also where its job has since been deleted."""
        with self._store.reading() as db:
            rows = db.execute("SELECT * FROM ledger ORDER BY rowid").fetchall()
        return {Path(os.fsdecode(row["path"])): Entry(**{key: row[key] for key in Entry._fields}) for row in rows}

    def record(self, entries: Mapping[Path, Entry]) -> None:
        with self._store.writing() as db:
            db.executemany(
                "REPLACE INTO ledger VALUES (:path, :signature, :sha256, :job, :state, :reason, :written)",
                [entry._asdict() | {"path": os.fsencode(path)} for path, entry in entries.items()],
            )

    def holders(self, sha256: str) -> list[str]:
        """Return the keys of the jobs that have this content, or had it when they went. Format 1 gives ""."""
        with self._store.reading() as db:
            return [row["job"] for row in db.execute("SELECT job FROM contents WHERE sha256 = ?", (sha256,))]

    def set_contents(self, job: str, checksums: Collection[str]) -> None:
        """Record that the job has exactly the files with these SHA-256s."""
        with self._store.reading() as db:
            before = {row["sha256"] for row in db.execute("SELECT sha256 FROM contents WHERE job = ?", (job,))}
        if before != set(checksums):
            with self._store.writing() as db:
                db.execute("DELETE FROM contents WHERE job = ?", (job,))
                db.executemany("INSERT INTO contents VALUES (?, ?)", [(each, job) for each in checksums])

    def add_content(self, job: str, sha256: str) -> None:
        with self._store.writing() as db:
            db.execute("REPLACE INTO contents VALUES (?, ?)", (sha256, job))

    def kept_scans(self) -> list[KeptScan]:
        """Return the kept scans, oldest first."""
        with self._store.reading() as db:
            return [KeptScan(**row) for row in db.execute("SELECT * FROM held ORDER BY rowid")]

    def keep(self, scan: KeptScan) -> None:
        """List a scan as kept. Its copy must be in held/ already."""
        with self._store.writing() as db:
            db.execute("REPLACE INTO held VALUES (:id, :name, :sha256, :scanner, :reason)", scan._asdict())

    def release(self, scan: KeptScan) -> None:
        """Take a scan off the list of those that are kept."""
        with self._store.writing() as db:
            db.execute("DELETE FROM held WHERE id = ?", (scan.id,))
