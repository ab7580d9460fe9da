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
from unshred.scans.read import check_size, list_frames, readable_name

LONGEST_NOTE = 500


@dataclass(frozen=True)
class Pass:
    """One picture of the glass: a file, or one frame of a file that has several.

    `reason` says why it failed, what it repeats, or, once it is done, what in it should be scanned again.
    One that was moved to another job has no scan and no strips here, and `reason` says who moved it and when.
    `width` and `height` are known once it has been read. `scanner` has the settings, if the station scanned it.
    """

    number: int
    name: str
    sha256: str
    frame: int
    arrived: str
    state: Literal["queued", "done", "duplicate", "failed", "moved"]
    reason: str | None
    width: int | None
    height: int | None
    note: str
    scanner: str


def read_passes(db: sqlite3.Connection, where: str = "1", *values: object) -> list[Pass]:
    columns = ", ".join(Pass.__dataclass_fields__)
    rows = db.execute(f"SELECT {columns} FROM passes WHERE {where} ORDER BY number", values)
    return [Pass(**row) for row in rows]


def find_pass(db: sqlite3.Connection, number: object) -> Pass:
    found = read_passes(db, "number = ?", str(number))
    if not found:
        raise NotFoundError(f"There is no pass {number} in this job.")
    return found[0]


def passes_of_file(db: sqlite3.Connection, sha256: str) -> list[Pass]:
    """The passes that were made from one file, under any name. Those that were moved away are left out."""
    return read_passes(db, "sha256 = ? AND state != 'moved'", sha256)


def checksums(db: sqlite3.Connection) -> set[str]:
    """The SHA-256 of each file that the job has."""
    return {row["sha256"] for row in db.execute("SELECT sha256 FROM passes WHERE state != 'moved'")}


def moved_labels(db: sqlite3.Connection) -> dict[str, str]:
    """By id, the labels that strips had before their pass was moved to another job."""
    return {row["id"]: row["label"] for row in db.execute("SELECT * FROM moved_strips")}


def enqueue(folder: Folder, path: Path, name: str, scanner: str) -> list[Pass]:
    """Copy a file into the job and queue its frames. Doing so again under the same name changes nothing."""
    folder.store.check_writable()
    name = readable_name(name)
    try:
        check_size(path)
        try:
            frames, state, reason = list_frames(path), "queued", None
        except ScanError as error:
            frames, state, reason = [0], "failed", str(error)
        # What is refused stays where it is, and may be very large.
        data = b"" if reason else path.read_bytes()
        sha256 = checksum(path) if reason else hashlib.sha256(data).hexdigest()
    except OSError as error:
        raise ScanError(f"The file cannot be read ({error.strerror}).", "Check its path and permissions.") from error
    suffix = Path(name).suffix.lower()
    with folder.store.reading() as db:
        stored = db.execute("SELECT file FROM passes WHERE sha256 = ?", (sha256,)).fetchone()
    suffix = suffix if re.fullmatch(r"\.[a-z0-9]{3,4}", suffix) else ""
    copy = folder.scans / (stored["file"] if stored else sha256 + suffix)
    is_first_copy = bool(data) and not copy.exists()
    if is_first_copy:
        save_bytes(copy, data, durable=True)

    with folder.store.writing() as db:
        same = passes_of_file(db, sha256)
        namesakes = [each for each in same if each.name == name]
        good = [each for each in same if each.state != "failed"]
        if namesakes and is_first_copy and not good:  # it was refused then, and can be read now
            _set_state(db, namesakes[0], "queued", None)
            db.execute("UPDATE passes SET frame = ? WHERE number = ?", (frames[0], namesakes[0].number))
            frames = frames[len(namesakes) :]
        elif namesakes:
            frames = []
        elif good:
            frames, state, reason = frames[:1], "duplicate", _same_as(good[0])
        db.executemany(
            "INSERT INTO passes (name, sha256, frame, file, arrived, state, reason, scanner)"
            " VALUES (?, ?, ?, ?, ?, ?, ?, ?)",
            [(name, sha256, frame, copy.name, now(), state, reason, scanner) for frame in frames],
        )
        return [each for each in passes_of_file(db, sha256) if each.name == name]


def scan_file(folder: Folder, number: int) -> Path:
    with folder.store.reading() as db:
        return folder.scans / db.execute("SELECT file FROM passes WHERE number = ?", (number,)).fetchone()["file"]


def fail(folder: Folder, number: int, reason: str) -> None:
    with folder.store.writing() as db:
        db.execute(
            "UPDATE passes SET state = 'failed', reason = ? WHERE number = ? AND state = 'queued'",
            (reason, number),
        )


def retry(folder: Folder, number: int) -> None:
    """Queue a failed pass again. If the same picture has come in since, it becomes a duplicate of that."""
    with folder.store.writing() as db:
        failed = find_pass(db, number)
        if failed.state != "failed":
            raise UnshredError(f"Pass {number} has not failed.")
        twins = read_passes(db, "sha256 = ? AND frame = ? AND state IN ('queued', 'done')", failed.sha256, failed.frame)
        if twins:
            _set_state(db, failed, "duplicate", _same_as(twins[0]))
        elif scan_file(folder, number).exists():
            _set_state(db, failed, "queued", None)
        else:
            raise UnshredError(f"{failed.name} was refused: {failed.reason}", "Then add it again.")


def annotate(folder: Folder, number: int, note: str) -> None:
    if len(note) > LONGEST_NOTE:
        raise UnshredError(f"A note can have {LONGEST_NOTE} characters.", "Shorten it.")
    with folder.store.writing() as db:
        db.execute("UPDATE passes SET note = ? WHERE number = ?", (readable_name(note), find_pass(db, number).number))


def _set_state(db: sqlite3.Connection, changed: Pass, state: str, reason: str | None) -> None:
    db.execute("UPDATE passes SET state = ?, reason = ? WHERE number = ?", (state, reason, changed.number))


def _same_as(first: Pass) -> str:
    return f"The same file as pass {first.number}, {first.name}."
