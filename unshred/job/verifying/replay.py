"""Building a job again from a report's record and its scans.

A label is a pass's number and a place in that pass. Passes are numbered as they arrive, and one that failed, was a
duplicate or was moved away keeps its number. So each pass is given its recorded number here, with or without a scan.
A pass that was cut again keeps its old places, so a recorded strip is known by where it lay.

Each decision is applied by its recorded effect. Its action alone would not do: "confirm" and "lift" mean what was on
show at the time.
"""

import sqlite3
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from scipy.optimize import linear_sum_assignment

from unshred.errors import DamagedJobError, UnshredError
from unshred.export.record import LOG_JSON, Record, RecordedStrip
from unshred.files import save_bytes
from unshred.job.decisions import log
from unshred.job.decisions.log import Decision, Effect, Log
from unshred.job.decisions.rules import Rules
from unshred.job.handover.recording import recorded_strips
from unshred.job.job import Job
from unshred.job.store.database import now
from unshred.job.verifying.files import ASK_AGAIN
from unshred.job.view import View
from unshred.job.work.workers import Progress
from unshred.model.piece import SUPERSEDED
from unshred.model.side import sides_of


@dataclass(frozen=True)
class Replay:
    """A job that was built again.

    passes: the numbers of those whose scans were there. found: the strips cut from them, with their own repeats.
    names: for each recorded strip's id and each of its sides, the replay's. One that was not found has a stand-in.
    """

    view: View
    passes: set[int]
    found: dict[str, RecordedStrip]
    names: dict[str, str]


def replay(record: Record, scans: Mapping[str, Callable[[], bytes]], folder: Path, progress: Progress | None) -> Replay:
    """Build the recorded job in an empty folder. `scans` has, by SHA-256, a function that reads each that is there."""
    job = Job(folder, paper=record.paper, matcher=record.matcher)
    store = job.state.folder.store
    passes = {each.number for each in record.passes if each.state == "done" and each.sha256 in scans}
    for sha256 in {each.sha256 for each in record.passes if each.number in passes}:
        save_bytes(job.state.folder.scans / sha256, scans[sha256]())
    with store.writing() as db:
        for each in record.passes:
            sha256, frame, state = (each.sha256, each.frame, "queued") if each.number in passes else ("", 0, "moved")
            db.execute(
                "INSERT INTO passes (number, name, sha256, frame, file, arrived, state, reason)"
                " VALUES (?, ?, ?, ?, ?, ?, ?, '')",
                (each.number, f"pass {each.number}", sha256, frame, sha256, now(), state),
            )
    job.run(progress=progress)
    try:
        with store.writing() as db:
            found = {strip.id: strip for strip in recorded_strips(db, Rules.read(db)) if strip.ends}
            names = _names(record.strips, list(found.values()))
            _apply(db, record, names, [names[strip.id] for strip in record.strips if names[strip.id] not in found])
        job.run(progress=progress)
        with job.state.viewing() as (_, view):
            # A face that the operator paired or parted has another label now.
            found = {strip: replace(each, label=view.rules.label(strip)) for strip, each in found.items()}
            return Replay(view, passes, found, names)
    except (LookupError, TypeError, ValueError, AttributeError, sqlite3.IntegrityError, DamagedJobError) as error:
        raise UnshredError(f"The decisions in {LOG_JSON} cannot be applied to its strips.", ASK_AGAIN) from error


def _names(recorded: Sequence[RecordedStrip], found: Sequence[RecordedStrip]) -> dict[str, str]:
    """Return `Replay.names`. Two strips of a pass are the same if their ends are, on average, under a width apart."""
    same = {strip.id: (f"absent-{number}", False) for number, strip in enumerate(recorded)}
    by_pass: dict[int, tuple[list[RecordedStrip], list[RecordedStrip]]] = defaultdict(lambda: ([], []))
    for which, strips in enumerate((recorded, found)):
        for strip in strips:
            by_pass[strip.pass_number][which].extend([strip] if strip.ends else [])
    for olds, news in filter(all, by_pass.values()):
        old, new = (np.array([strip.ends for strip in strips]) for strips in (olds, news))
        apart = np.stack([np.linalg.norm(old[:, None] - each, axis=3).mean(axis=2) for each in (new, new[:, ::-1])])
        widths = np.linalg.norm(new[:, 0] - new[:, 1], axis=1) * [strip.width_mm / strip.length_mm for strip in news]
        cost = np.minimum(apart.min(axis=0) / widths, 1)
        for a, b in zip(*linear_sum_assignment(cost), strict=True):
            if cost[a, b] < 1:
                same[olds[a].id] = news[b].id, bool(apart[:, a, b].argmin())
    names: dict[str, str] = {}
    for strip_id, (new_id, turned) in same.items():
        names[strip_id] = new_id
        names.update(zip(sides_of(strip_id), sides_of(new_id)[:: -1 if turned else 1], strict=True))
    return names


def _apply(db: sqlite3.Connection, record: Record, names: Mapping[str, str], absent: Sequence[str]) -> None:
    """Store the log, and the links between repeats as its decisions saw them.

    An `absent` strip gets a row and stays out of play, so that a decision on it passes to its repeat as it did.
    """
    turned = {strip.id: not names[sides_of(strip.id)[0]].endswith(":L") for strip in record.strips}
    stand_ins = set(absent)
    db.executemany(
        "INSERT INTO strips (id, pass, place, fault, repeats_turned, torn, ink_left, ink_right, width_mm, length_mm)"
        " VALUES (?, ?, 0, ?, 0, 0, 0, 0, ?, ?)",
        [
            (names[strip.id], strip.pass_number, SUPERSEDED, strip.width_mm, strip.length_mm)
            for strip in record.strips
            if names[strip.id] in stand_ins
        ],
    )
    for strip in record.strips:
        first = strip.repeats
        link = (names[first], strip.repeats_turned ^ turned[strip.id] ^ turned[first]) if first else (None, False)
        db.execute(
            "UPDATE strips SET (repeats, repeats_turned) = (?2, ?3)"
            " WHERE id = ?1 AND (repeats, repeats_turned) IS NOT (?2, ?3)",
            (names[strip.id], *link),
        )
    for each in record.decisions:
        entry = Decision(each.number, each.time, each.operator, each.action, tuple(_renamed(each.targets, names)))
        log.record(db, entry, Effect.from_stored(_renamed(each.effect, names)))
    if absent:  # a decision may have put one back in play
        log.record(db, Log(db).next_entry("", "set-aside", tuple(absent)), Effect(aside=dict.fromkeys(absent, True)))
    Rules.read(db)  # raises if the log is not sound


def _renamed(value: Any, names: Mapping[str, str]) -> Any:
    """Return JSON data with the replay's names for all strips and sides in it."""
    if isinstance(value, dict):
        return {names.get(key, key): _renamed(each, names) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_renamed(each, names) for each in value]
    return names.get(value, value) if isinstance(value, str) else value
