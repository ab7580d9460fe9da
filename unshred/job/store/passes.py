"""The queue: files come in as passes."""

import hashlib
import re
import sqlite3
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from unshred.errors import NotFoundError, ScanError, UnshredError
from unshred.files import checksum, save_bytes
from unshred.job.store.database import now
from unshred.job.store.folder import Folder
from unshred.scans.read import check_size, count_frames, readable_name

LONGEST_NOTE = 500


@dataclass(frozen=True)
class Pass:
    """One picture of the glass: a file, or one frame of a file that has several.

    `reason` says why it failed, what it repeats, or, once it is done, what in it should be scanned again.
    `width` and `height` are known once it has been read. `scanner` has the settings, if the station scanned it.
    """

    number: int
    name: str
    sha256: str
    frame: int
    arrived: str
    state: Literal["queued", "done", "duplicate", "failed"]
    reason: str | None
    width: int | None
    height: int | None
    note: str
    scanner: str


def read_passes(db: sqlite3.Connection, where: str = "1", *values: object) -> list[Pass]:
    columns = ", ".join(Pass.__dataclass_fields__)
    rows = db.execute(f"SELECT {columns} FROM passes WHERE {where} ORDER BY number", values)
    return [Pass(*row) for row in rows]


def find_pass(db: sqlite3.Connection, number: object) -> Pass:
    found = read_passes(db, "number = ?", str(number))
    if not found:
        raise NotFoundError(f"There is no pass {number} in this job.")
    return found[0]


def enqueue(folder: Folder, path: Path, name: str, scanner: str) -> list[Pass]:
    """Copy a file into the job and queue its frames. Doing so again under the same name changes nothing."""
    name = readable_name(name)
    try:
        check_size(path)
        try:
            frames, state, reason = count_frames(path), "queued", None
        except ScanError as error:
            frames, state, reason = 1, "failed", str(error)
        # What is refused stays where it is, and may be very large.
        data = b"" if reason else path.read_bytes()
        sha256 = checksum(path) if reason else hashlib.sha256(data).hexdigest()
    except OSError as error:
        raise ScanError(f"The file cannot be read ({error.strerror}).", "Check its path and permissions.") from error
    suffix = Path(name).suffix.lower()
    with folder.store.reading() as db:
        stored = db.execute("SELECT file FROM passes WHERE sha256 = ?", (sha256,)).fetchone()
    copy = folder.scans / (stored[0] if stored else sha256 + (suffix if re.fullmatch(r"\.[a-z]{3,4}", suffix) else ""))
    if data and not copy.exists():
        save_bytes(copy, data, durable=True)

    with folder.store.writing() as db:
        same = read_passes(db, "sha256 = ?", sha256)
        if not any(each.name == name for each in same):
            if any(each.state != "failed" for each in same):
                frames, state, reason = (
                    1,
                    "duplicate",
                    f"The same file as pass {same[0].number}, {same[0].name}.",
                )
            db.executemany(
                "INSERT INTO passes (name, sha256, frame, file, arrived, state, reason, scanner)"
                " VALUES (?, ?, ?, ?, ?, ?, ?, ?)",
                [(name, sha256, frame, copy.name, now(), state, reason, scanner) for frame in range(frames)],
            )
        return read_passes(db, "sha256 = ? AND name = ?", sha256, name)


def scan_file(folder: Folder, number: int) -> Path:
    with folder.store.reading() as db:
        return folder.scans / db.execute("SELECT file FROM passes WHERE number = ?", (number,)).fetchone()[0]


def fail(folder: Folder, number: int, reason: str) -> None:
    with folder.store.writing() as db:
        db.execute(
            "UPDATE passes SET state = 'failed', reason = ? WHERE number = ? AND state = 'queued'",
            (reason, number),
        )


def retry(folder: Folder, number: int) -> None:
    with folder.store.writing() as db:
        failed = find_pass(db, number)
        if failed.state != "failed":
            raise UnshredError(f"Pass {number} has not failed.")
        if not scan_file(folder, number).exists():
            raise UnshredError(f"{failed.name} was refused: {failed.reason}", "Then add it again.")
        db.execute("UPDATE passes SET state = 'queued', reason = NULL WHERE number = ?", (number,))


def annotate(folder: Folder, number: int, note: str) -> None:
    if len(note) > LONGEST_NOTE:
        raise UnshredError(f"A note can have {LONGEST_NOTE} characters.", "Shorten it.")
    with folder.store.writing() as db:
        db.execute("UPDATE passes SET note = ? WHERE number = ?", (readable_name(note), find_pass(db, number).number))
