"""The queue: files come in as passes, and passes are cut into strips."""

import hashlib
import logging
import re
import sqlite3
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Literal

from unshred.errors import ScanError
from unshred.files import pack, replacing, save_picture
from unshred.job.folder import Folder, insert_strip
from unshred.job.store import set_setting
from unshred.matchers.base import Matcher
from unshred.scans import check_size, count_frames, read_scan, readable_name
from unshred.strips import find_strips, is_blank
from unshred.strips.strip import resample

PREVIEW_PIXELS = 1200  # along a pass's longer side

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Pass:
    """One picture of the glass: a file, or one frame of a file that has several.

    `reason` says why it failed or what it repeats. `width` and `height` are known once it is done.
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


def read_passes(db: sqlite3.Connection, where: str = "1", *values: object) -> list[Pass]:
    columns = ", ".join(Pass.__dataclass_fields__)
    return [
        Pass(*row)
        for row in db.execute(f"SELECT {columns} FROM passes WHERE {where} ORDER BY number", values)
    ]


def enqueue(folder: Folder, path: Path, name: str) -> list[Pass]:
    """Copy a file into the job and queue its frames. Doing so again under the same name changes nothing."""
    name = readable_name(name)
    try:
        check_size(path)
        data = path.read_bytes()
    except OSError as error:
        raise ScanError(
            f"The file cannot be read ({error.strerror}).", "Check its path and permissions."
        ) from error
    sha256 = hashlib.sha256(data).hexdigest()
    suffix = Path(name).suffix.lower()
    with folder.store.reading() as db:
        stored = db.execute("SELECT file FROM passes WHERE sha256 = ?", (sha256,)).fetchone()
    copy = folder.scans / (
        stored[0] if stored else sha256 + (suffix if re.fullmatch(r"\.[a-z]{3,4}", suffix) else "")
    )
    if not copy.exists():
        with replacing(copy, durable=True) as file:
            file.write(data)
    try:
        frames, state, reason = count_frames(copy), "queued", None
    except ScanError as error:
        frames, state, reason = 1, "failed", str(error)

    with folder.store.writing() as db:
        same = read_passes(db, "sha256 = ?", sha256)
        if not any(each.name == name for each in same):
            if any(each.state != "failed" for each in same):
                frames, state, reason = (
                    1,
                    "duplicate",
                    f"The same file as pass {same[0].number}, {same[0].name}.",
                )
            arrived = datetime.now(UTC).isoformat(timespec="seconds")
            db.executemany(
                "INSERT INTO passes (name, sha256, frame, file, arrived, state, reason) VALUES (?, ?, ?, ?, ?, ?, ?)",
                [(name, sha256, frame, copy.name, arrived, state, reason) for frame in range(frames)],
            )
        return read_passes(db, "sha256 = ? AND name = ?", sha256, name)


def cut(folder: Folder, queued: Pass, matcher: Matcher, paper_length_mm: float) -> None:
    """Find, save and describe a pass's strips. They appear in one transaction, after their files."""
    with folder.store.reading() as db:
        file = db.execute("SELECT file FROM passes WHERE number = ?", (queued.number,)).fetchone()[0]
    try:
        scan = read_scan(folder.scans / file, queued.frame)
        strips = find_strips(scan.picture, scan.dpi, paper_length_mm=paper_length_mm)
        preview = resample(scan.picture, min(1, PREVIEW_PIXELS / max(scan.picture.shape)))
        save_picture(folder.pass_preview(queued.number), preview, 100)
        if not strips:
            raise ScanError(
                "No strips were found in it.",
                "Lay them face down and apart, and cover them with a plain black or coloured sheet.",
            )
        descriptions = [None if is_blank(strip) else matcher.describe(strip) for strip in strips]
    except ScanError as error:
        return fail(folder, queued.number, str(error))
    except OSError:
        raise  # the disk is at fault, and the pass stays queued
    except Exception as error:
        log.exception("Pass %d could not be cut", queued.number)
        return fail(
            folder, queued.number, f"A fault in unshred stopped it ({error!r}). Scan these strips again."
        )

    ids = [f"{queued.sha256[:12]}-{queued.frame}-{place:02}" for place in range(1, len(strips) + 1)]
    for strip_id, strip in zip(ids, strips, strict=True):
        save_picture(folder.strip_file(strip_id), strip.picture, strip.dpi, durable=True)
    with folder.store.writing() as db:
        for place, (strip_id, strip, description) in enumerate(
            zip(ids, strips, descriptions, strict=True), 1
        ):
            insert_strip(db, strip_id, queued.number, place, strip, "blank" if description is None else None)
            if description is not None:
                db.execute("INSERT INTO descriptions VALUES (?, ?)", (strip_id, pack(description)))
        height, width = scan.picture.shape[:2]
        db.execute(
            "UPDATE passes SET state = 'done', width = ?, height = ? WHERE number = ?",
            (width, height, queued.number),
        )
        set_setting(db, "solved for", None)


def fail(folder: Folder, number: int, reason: str) -> None:
    with folder.store.writing() as db:
        db.execute(
            "UPDATE passes SET state = 'failed', reason = ? WHERE number = ? AND state = 'queued'",
            (reason, number),
        )
