"""Moving a pass that went to the wrong job. Its pixels and text go from there, and a stub and the log stay.

Two stores cannot change in one transaction. So the wrong job first notes the move, the right job then takes the pass,
and the wrong job lets go of it. `finish_moves` carries on from wherever a kill stopped that.
"""

import shutil
import sqlite3
from collections.abc import Iterable, Sequence
from contextlib import closing, suppress
from functools import partial
from pathlib import Path
from typing import NamedTuple

from unshred.errors import DecisionError, UnshredError
from unshred.files import patiently, remove
from unshred.job.deciding import signature
from unshred.job.decisions.log import Decision, Effect, Log, record
from unshred.job.decisions.removal import relinked_repeats, resting_on
from unshred.job.decisions.rules import Rules
from unshred.job.handover.details import REVISION
from unshred.job.pages.names import keep_first_names
from unshred.job.pipeline import Pipeline
from unshred.job.state import JobState
from unshred.job.store.database import count_up, set_setting, setting
from unshred.job.store.folder import STORE_NAME, Folder
from unshred.job.store.passes import Arrival, Pass, find_pass, keep_copy, list_arrival, passes_of_file
from unshred.job.store.scans import KeptScan
from unshred.job.store.strips import read_strips
from unshred.job.store.troubles import naming_troubles
from unshred.job.view import Views
from unshred.job.work.workers import Workers
from unshred.model.piece import Observation
from unshred.safe_text import readable_name
from unshred.scans.read import list_frames

ACTION = "move-pass"  # in the log
SWEEP_DUE = "sweep due"  # a setting: files of a pass that has left may still be there
MOVES = "moves under way"  # a setting: each PendingMove, by its file's SHA-256


class PendingMove(NamedTuple):
    """A move that has begun: of pass `number`, to the job with that identity and folder name."""

    number: int
    sha256: str
    identity: str
    name: str
    operator: str


class Moved(NamedTuple):
    """The passes as they now stand in the job that they left, and in the one that they entered."""

    stubs: list[Pass]
    passes: list[Pass]


class MovePlan(NamedTuple):
    """The passes that would move together, and the decisions that must be taken back first, latest first."""

    passes: list[Pass]
    decisions: list[Decision]


def plan_move(folder: Folder, number: int) -> MovePlan:
    """Return what moving a pass would take, without moving it."""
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
    right.store.check_writable()
    pipeline, identity = Pipeline(folder, wrong.views), right.identity()
    with pipeline.exclusive(None) as workers:
        with folder.store.writing() as db:
            leaving = _leaving(folder, db, number)
            move = PendingMove(leaving[0].number, leaving[0].sha256, identity, right.root.name, signed)
            set_setting(db, MOVES, setting(db, MOVES, {}) | {move.sha256: move})
        try:
            arrived = _hand_over(folder, right, move)
        except Exception:
            with suppress(UnshredError, OSError):  # `finish_moves` tries again
                _call_off_unless_arrived(folder, right, move)
            raise
        _tidy(folder, pipeline, workers, move)
    with folder.store.reading() as db:
        return Moved([find_pass(db, each.number) for each in leaving], arrived)


def finish_moves(roots: Iterable[Path]) -> list[str]:
    """Finish or call off the moves among these jobs' folders that were interrupted. Nothing else may be using them.

    Returns a notice for each move that did not go through. Jobs that cannot be opened or written are passed over.
    """
    jobs: list[tuple[JobState, list[PendingMove]]] = []
    for root in roots:
        with suppress(UnshredError, OSError):
            if (root / STORE_NAME).is_file() and not (job := JobState(root)).folder.read_only:
                with job.folder.store.reading() as db:
                    jobs.append((job, [PendingMove(*each) for each in setting(db, MOVES, {}).values()]))
    notices = []
    for job, moves in jobs:
        for move in moves:
            others = sorted(
                (each.folder for each, _ in jobs if each is not job), key=lambda f: f.root.name != move.name
            )
            try:
                trouble = _finish(job, next((each for each in others if each.identity() == move.identity), None), move)
            except (UnshredError, OSError) as error:
                trouble = f"It cannot be finished yet, so the pass may be in both jobs. {error}"
            if trouble:
                notices.append(f"Moving pass {move.number} out of “{_title(job.folder)}” was interrupted. {trouble}")
    return notices


def _finish(wrong: JobState, right: Folder | None, move: PendingMove) -> str:
    """Carry an interrupted move on. Returns why the pass stays where it was, or "" if it has moved."""
    folder, pipeline = wrong.folder, Pipeline(wrong.folder, wrong.views)
    with pipeline.exclusive(None) as workers:
        with folder.store.reading() as db:
            has_left = find_pass(db, move.number).state == "moved"
        if not has_left:
            if right is None:
                _forget(folder, move)
                return f"The job {move.name} is not here or cannot be opened. If it has the pass too, move it again."
            for path in right.scans.glob(".*.tmp"):  # a copy that was half written
                remove(path)
            if _call_off_unless_arrived(folder, right, move):
                return "It is still there. Move it again."
            _hand_over(folder, right, move)
        _tidy(folder, pipeline, workers, move)
    return ""


def _hand_over(wrong: Folder, right: Folder, move: PendingMove) -> list[Pass]:
    """Add the pass to the right job, which does no harm twice, and only then remove it from the wrong one."""
    with wrong.store.writing() as db:
        leaving = _leaving(wrong, db, move.number)
        arrived = _add(right, wrong, leaving, Rules.read(db).discarded, move.operator)
        keep_first_names(db, Views().current(db))
        _remove(db, leaving, move.operator)
    return arrived


def _call_off_unless_arrived(wrong: Folder, right: Folder, move: PendingMove) -> bool:
    """If the right job does not list the pass, delete what was copied to it, forget the move, and return True."""
    with right.store.reading() as db:
        if passes_of_file(db, move.sha256):
            return False
    for path in right.scans.glob(f"{move.sha256}*"):
        remove(path)
    _forget(wrong, move)
    return True


def _tidy(folder: Folder, pipeline: Pipeline, workers: Workers, move: PendingMove) -> None:
    sweep(folder)
    if (folder.root / "result.json").exists():
        pipeline.save(workers)
    _forget(folder, move)


def _forget(folder: Folder, move: PendingMove) -> None:
    with folder.store.writing() as db:
        set_setting(db, MOVES, {key: each for key, each in setting(db, MOVES, {}).items() if key != move.sha256})


def _title(folder: Folder) -> str:
    with suppress(UnshredError), folder.store.reading() as db:
        return folder.title(db)
    return readable_name(folder.root.name)


def sweep(folder: Folder) -> None:
    """Delete what moved passes left in the job's files. It does nothing unless a move has made it due."""
    with folder.store.reading() as db:
        if not setting(db, SWEEP_DUE):
            return
        staying = db.execute("SELECT number, file FROM passes WHERE state != 'moved'").fetchall()
        gone = db.execute("SELECT file FROM passes WHERE state = 'moved'").fetchall()
        strips = {folder.strip_file(strip_id) for strip_id in read_strips(db)}
    names = {row["file"] for row in gone} - {row["file"] for row in staying}
    scans = [path for path in folder.scans.iterdir() if path.name in names]
    cached = set(folder.cache.iterdir()) - {folder.pass_preview(row["number"]) for row in staying}
    for path in (*scans, *set(folder.strips.iterdir()) - strips, *cached, *folder.pages.glob("page-*.png")):
        patiently(partial(shutil.rmtree, path)) if path.is_dir() else remove(path)
    # Deleted rows live on in the file's free pages, and in its write-ahead log.
    with naming_troubles(folder.store.path), closing(sqlite3.connect(folder.store.path, timeout=60)) as db:
        db.execute("PRAGMA temp_store = MEMORY")  # or the rows would pass through /tmp
        db.execute("VACUUM")
        db.execute("PRAGMA wal_checkpoint(TRUNCATE)")
    with folder.store.writing() as db:
        set_setting(db, SWEEP_DUE, False)


def _plan(folder: Folder, db: sqlite3.Connection, number: int) -> MovePlan:
    folder.store.check_writable()
    asked = find_pass(db, number)
    if asked.state == "moved":
        raise UnshredError(f"Pass {number} has been moved already.")
    scan = KeptScan.of_pass(db, folder.scans, number)
    if asked.state == "failed" and not scan.path.exists():
        raise UnshredError(f"This job has no copy of {asked.name}.", "Add the file itself to the right job.")
    scan.read()
    leaving, log = passes_of_file(db, asked.sha256), Log(db)
    numbers = resting_on(_strips_of(db, leaving), Rules.read(db))
    return MovePlan(leaving, [log.entries[each] for each in numbers])


def _leaving(folder: Folder, db: sqlite3.Connection, number: int) -> list[Pass]:
    leaving, decisions = _plan(folder, db, number)
    if decisions:
        listed = ", ".join(f"decision {each.number} ({each.action}, by {each.operator})" for each in decisions)
        raise DecisionError(f"Standing decisions rest on pass {number}: {listed}.", "Take them back first.")
    return leaving


def _strips_of(db: sqlite3.Connection, passes: Sequence[Pass]) -> dict[str, Observation]:
    numbers = {each.number for each in passes}
    return {strip.id: strip for strip in read_strips(db).values() if strip.pass_number in numbers}


def _add(right: Folder, wrong: Folder, leaving: Sequence[Pass], discarded: set[int], operator: str) -> list[Pass]:
    """Queue the passes in the right job, with their notes, and discard there those that are new and were discarded."""
    first = next((each for each in leaving if each.state in ("queued", "done")), leaving[0])
    scan = wrong.scan(first.number)
    data = scan.read()
    arrival = Arrival(first.name, first.scanner, first.sha256, data, list_frames(scan.path))
    copy = keep_copy(right, arrival)
    with right.store.writing() as db:
        had = {each.number for each in passes_of_file(db, first.sha256)}
        arrived, before = list_arrival(db, arrival, copy), _by_frame(leaving)
        for frame, each in _by_frame(passes_of_file(db, first.sha256)).items():
            note = each.note
            for old in leaving:
                if old.frame == frame and f" / {old.note} / " not in f" / {note} / ":
                    note = " / ".join(filter(None, (note, old.note)))
            db.execute("UPDATE passes SET note = ? WHERE number = ?", (note, each.number))
            if each.number not in had and frame in before and before[frame].number in discarded:
                target = str(each.number)
                record(db, Log(db).next_entry(operator, "discard", (target,)), Effect(discard={target: True}))
        return [find_pass(db, each.number) for each in arrived]


def _by_frame(passes: Sequence[Pass]) -> dict[int, Pass]:
    """Return the pass that stands for each frame of one file: no duplicate or failed one, if there is such."""
    ranked = sorted(passes, key=lambda each: (each.state != "duplicate", each.state != "failed"))
    return {each.frame: each for each in ranked}


def _remove(db: sqlite3.Connection, leaving: Sequence[Pass], operator: str) -> None:
    """Delete the passes' strips, leave stubs in their place, and log the move."""
    removed, log = _strips_of(db, leaving), Log(db)
    for repeat in relinked_repeats(removed, Rules.read(db)).values():
        db.execute(
            "UPDATE strips SET repeats = :repeats, repeats_turned = :repeats_turned WHERE id = :id", repeat._asdict()
        )
    db.executemany("REPLACE INTO moved_strips VALUES (?, ?)", [(strip.id, strip.label) for strip in removed.values()])
    db.execute("PRAGMA defer_foreign_keys = ON")
    db.executemany("DELETE FROM strips WHERE id = ?", [(strip,) for strip in removed])  # a trigger deletes the rest
    # The title of a page that was mostly this paper tells of it too.
    choices = setting(db, "handover pages", [])
    staying = [each for each in choices if 2 * len(removed.keys() & each["strips"]) < len(each["strips"])]
    set_setting(db, "handover pages", staying)

    # Like any entry, this one ends the chance to redo what was undone, which may name the removed strips.
    entry = log.next_entry(operator, ACTION, tuple(str(each.number) for each in leaving))
    record(db, entry, Effect())
    db.executemany(
        "UPDATE passes SET state = 'moved', reason = ?, width = NULL, height = NULL, dpi = NULL, note = '',"
        " calibration = NULL, remarks = '[]' WHERE number = ?",
        [(f"Moved to another job by {operator} at {entry.time}.", each.number) for each in leaving],
    )
    count_up(db, "solution")
    count_up(db, REVISION)
    for key, value in (("solved for", None), ("solved strips", 0), ("pages", 0), (SWEEP_DUE, True)):
        set_setting(db, key, value)
