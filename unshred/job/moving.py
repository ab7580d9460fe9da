"""Moving a pass that went to the wrong job. Its pixels and text go from there, and a stub and the log stay."""

import shutil
import sqlite3
from collections.abc import Sequence
from contextlib import closing
from typing import NamedTuple

from unshred.errors import DecisionError, UnshredError
from unshred.job.deciding import signature as signature
from unshred.job.decisions.log import Decision, Effect, Log, record
from unshred.job.decisions.removal import heirs, resting_on
from unshred.job.decisions.rules import Rules
from unshred.job.pipeline import Pipeline
from unshred.job.state import JobState
from unshred.job.store.database import set_setting, setting
from unshred.job.store.folder import Folder
from unshred.job.store.passes import Pass, annotate, enqueue, find_pass, passes_of_file, scan_file
from unshred.job.store.strips import StripRow, read_strips
from unshred.job.store.troubles import naming_troubles

ACTION = "move-pass"  # in the log
DERIVED_TABLES = ("seams", "arrays", "readings", "texts")  # whose rows cannot be told apart by strip
SWEEP_DUE = "sweep due"  # a setting, so that a move which was interrupted is finished later


class Moved(NamedTuple):
    """The passes as they now stand in the job that they left, and in the one that they entered."""

    stubs: list[Pass]
    passes: list[Pass]


class Plan(NamedTuple):
    """The passes that would move together, and the decisions that must be taken back first, latest first."""

    passes: list[Pass]
    decisions: list[Decision]


def plan_move(folder: Folder, number: int) -> Plan:
    with folder.store.reading() as db:
        return _plan(folder, db, number)


def check_movable(folder: Folder, number: int) -> None:
    """Raise what `move_pass` would raise about the job that the pass is to leave."""
    with folder.store.reading() as db:
        _leaving(folder, db, number)


def move_pass(wrong: JobState, number: int, right: Folder, operator: str | None = None) -> Moved:
    """Move a pass, with all others from the same file: that file holds the pixels of them all."""
    folder, signed = wrong.folder, signature(operator)
    if right.root.samefile(folder.root):
        raise UnshredError(f"Pass {number} is in that job already.", "Choose another.")
    pipeline = Pipeline(folder, wrong.views)
    with pipeline.exclusive(None) as workers:
        with folder.store.writing() as db:
            leaving = _leaving(folder, db, number)
            # It is safe in the right job before anything goes from the wrong one.
            arrived = _add(right, folder, leaving)
            _remove(db, leaving, signed)
        sweep(folder)
        if (folder.root / "result.json").exists():
            pipeline.save(workers)
    with folder.store.reading() as db:
        return Moved([find_pass(db, each.number) for each in leaving], arrived)


def sweep(folder: Folder) -> None:
    """Delete what moved passes left in the job's files. It does nothing unless a move has made it due."""
    with folder.store.reading() as db:
        if not setting(db, SWEEP_DUE):
            return
        staying = db.execute("SELECT number, file FROM passes WHERE state != 'moved'").fetchall()
        gone = db.execute("SELECT file FROM passes WHERE state = 'moved'").fetchall()
        strips = {folder.strip_file(strip_id) for strip_id in read_strips(db)}
    scans = {folder.scans / row["file"] for row in gone} - {folder.scans / row["file"] for row in staying}
    cached = set(folder.cache.iterdir()) - {folder.pass_preview(row["number"]) for row in staying}
    for path in (*scans, *set(folder.strips.iterdir()) - strips, *cached, *folder.pages.glob("page-*.png")):
        shutil.rmtree(path) if path.is_dir() else path.unlink(missing_ok=True)
    # Deleted rows live on in the file's free pages, and in its write-ahead log.
    with naming_troubles(folder.store.path), closing(sqlite3.connect(folder.store.path, timeout=60)) as db:
        db.execute("PRAGMA temp_store = MEMORY")  # or the rows would pass through /tmp
        db.execute("VACUUM")
        db.execute("PRAGMA wal_checkpoint(TRUNCATE)")
    with folder.store.writing() as db:
        set_setting(db, SWEEP_DUE, False)


def _plan(folder: Folder, db: sqlite3.Connection, number: int) -> Plan:
    folder.store.check_writable()
    asked = find_pass(db, number)
    if asked.state == "moved":
        raise UnshredError(f"Pass {number} has been moved already.")
    if not scan_file(folder, number).exists():
        raise UnshredError(f"This job has no copy of {asked.name}.", "Add the file itself to the right job.")
    leaving, log = passes_of_file(db, asked.sha256), Log(db)
    numbers = resting_on(_strips_of(db, leaving), Rules(read_strips(db), log))
    return Plan(leaving, [log.entries[each] for each in numbers])


def _leaving(folder: Folder, db: sqlite3.Connection, number: int) -> list[Pass]:
    leaving, decisions = _plan(folder, db, number)
    if decisions:
        listed = ", ".join(f"decision {each.number} ({each.action}, by {each.operator})" for each in decisions)
        raise DecisionError(f"Standing decisions rest on pass {number}: {listed}.", "Take them back first.")
    return leaving


def _strips_of(db: sqlite3.Connection, passes: Sequence[Pass]) -> dict[str, StripRow]:
    numbers = {each.number for each in passes}
    return {strip.id: strip for strip in read_strips(db).values() if strip.pass_number in numbers}


def _add(right: Folder, wrong: Folder, leaving: Sequence[Pass]) -> list[Pass]:
    first = next((each for each in leaving if each.state in ("queued", "done")), leaving[0])
    arrived = enqueue(right, scan_file(wrong, first.number), first.name, first.scanner)
    if not scan_file(right, arrived[0].number).exists():
        raise UnshredError(f"The scan of pass {first.number} cannot be read, so it stays.", arrived[0].reason or "")
    for each in arrived:
        notes = [old.note for old in leaving if old.note and old.frame == each.frame]
        if notes and not each.note:
            annotate(right, each.number, notes[0])
    with right.store.reading() as db:
        return [find_pass(db, each.number) for each in arrived]


def _remove(db: sqlite3.Connection, leaving: Sequence[Pass], operator: str) -> None:
    removed, log = _strips_of(db, leaving), Log(db)
    for heir in heirs(removed, Rules(read_strips(db), log)).values():
        db.execute(
            "UPDATE strips SET repeats = :repeats, repeats_turned = :repeats_turned WHERE id = :id", heir._asdict()
        )
    db.executemany("REPLACE INTO moved_strips VALUES (?, ?)", [(strip.id, strip.label) for strip in removed.values()])
    db.execute("PRAGMA defer_foreign_keys = ON")
    for table, column in (*_references_to_strips(db), ("strips", "id")):
        db.executemany(f'DELETE FROM "{table}" WHERE "{column}" = ?', [(strip_id,) for strip_id in removed])
    for table in DERIVED_TABLES:
        db.execute(f"DELETE FROM {table}")
    # The title of a page that was mostly this paper tells of it too.
    choices = setting(db, "handover pages", [])
    staying = [each for each in choices if 2 * len(removed.keys() & each["strips"]) < len(each["strips"])]
    set_setting(db, "handover pages", staying)

    # Like any entry, this one ends the chance to redo what was undone, which may name the removed strips.
    entry = log.next_entry(operator, ACTION, tuple(str(each.number) for each in leaving))
    record(db, entry, Effect())
    db.executemany(
        "UPDATE passes SET state = 'moved', reason = ?, width = NULL, height = NULL, dpi = NULL, note = '',"
        " remarks = '[]' WHERE number = ?",
        [(f"Moved to another job by {operator} at {entry.time}.", each.number) for each in leaving],
    )
    for key in ("strips revision", "solution", "handover revision"):
        set_setting(db, key, setting(db, key, 0) + 1)
    for key, value in (("solved for", None), ("solved strips", 0), ("pages", 0), (SWEEP_DUE, True)):
        set_setting(db, key, value)


def _references_to_strips(db: sqlite3.Connection) -> list[tuple[str, str]]:
    """Each other table that holds something of a strip, with the column that names the strip."""
    query = """
        SELECT owner.name AS owner, link."from" AS "column"
        FROM sqlite_master AS owner, pragma_foreign_key_list(owner.name) AS link
        WHERE owner.type = 'table' AND owner.name != 'strips' AND link."table" = 'strips'
    """
    return [(row["owner"], row["column"]) for row in db.execute(query)]
