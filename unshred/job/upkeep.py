"""What a station does with a job besides the public API: naming, checking, moving and exporting it."""

import os
from collections.abc import Callable
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any

from unshred.errors import UnshredError
from unshred.job import moving
from unshred.job.handover import choices, details, exporting, filing
from unshred.job.handover.filing import Due
from unshred.job.intake import recut_queue
from unshred.job.job import Job
from unshred.job.store import passes
from unshred.job.store.database import set_setting, setting
from unshred.job.store.folder import STORE_NAME
from unshred.job.store.troubles import damaged
from unshred.job.view import version
from unshred.safe_text import readable_name

LONGEST_TITLE = 200
EXPORTS_BEGUN = "exports begun"  # a setting: the format of each export that has not ended, by its id


def looks_like_job(folder: Path) -> bool:
    """Return whether the folder has any part of a job. The job may be damaged."""
    return any(os.path.lexists(folder / part) for part in (STORE_NAME, "scans", "strips"))


def open_existing(folder: Path) -> Job:
    """Return the job in a folder, or raise UnshredError where `Job` would make a new one."""
    if not (folder / STORE_NAME).exists():
        raise UnshredError(f"{folder} is not a job folder.", "Give one that `unshred reconstruct` or the station made.")
    return Job(folder)


def store_inode(folder: Path) -> int:
    """Return the file number of a job's store, which changes when it is replaced. Without one, the job is damaged."""
    try:
        return (folder / STORE_NAME).stat().st_ino
    except FileNotFoundError:
        raise damaged(folder / STORE_NAME, "it is missing") from None


def identity(job: Job) -> str:
    """Return 32 hex digits that tell this job from any other, whatever its folder is called."""
    return job.state.folder.identity()


def is_read_only(job: Job) -> bool:
    """Return whether the job's folder takes no writes."""
    return job.state.folder.read_only


def check_intact(job: Job) -> None:
    """Read the job's whole store, and raise DamagedJobError if anything in it is wrong."""
    job.state.folder.store.check_intact()


def held_open(job: Job) -> AbstractContextManager[None]:
    """Keep the job's store open for the block, which keeps it readable while the disk is full."""
    return job.state.folder.store.held_open()


def checked_title(title: str) -> str:
    """Return a title as it would be stored, or raise UnshredError if it is empty or too long."""
    title = readable_name(" ".join(title.split()))
    if not 0 < len(title) <= LONGEST_TITLE:
        raise UnshredError("That cannot be a job's title.", f"Give it from 1 to {LONGEST_TITLE} characters.")
    return title


def title(job: Job) -> str:
    """Return the job's title, or else the name of its folder."""
    with job.state.folder.store.reading() as db:
        return job.state.folder.title(db)


def set_title(job: Job, title: str) -> None:
    """Give the job a title, which must pass `checked_title`."""
    with job.state.folder.store.writing() as db:
        set_setting(db, "title", checked_title(title))


def language(job: Job) -> str:
    """Return the language of the job's handover, or "" if none was given."""
    with job.state.folder.store.reading() as db:
        return details.remembered(db, "language")


def checksums(job: Job) -> set[str]:
    """Return the SHA-256 of each file that the job has."""
    with job.state.folder.store.reading() as db:
        return passes.checksums(db)


def passes_of_file(job: Job, sha256: str) -> list[passes.Pass]:
    """Return the passes that the job has of this content, under any name."""
    with job.state.folder.store.reading() as db:
        return passes.passes_of_file(db, sha256)


def is_scan_intact(job: Job, number: int) -> bool:
    """Return whether the job's copy of a pass's file still has its checksum."""
    return job.state.folder.scan(number).is_intact()


def passes_to_cut(job: Job, most_passes: int) -> list[passes.Pass]:
    """Return the passes that `job.run(most_passes=…)` would cut now, with those that it would cut again."""
    with job.state.folder.store.reading() as db:
        return [*recut_queue.waiting(db), *passes.read_passes(db, "state = 'queued'")[:most_passes]]


def fail_pass(job: Job, number: int, reason: str) -> None:
    """Mark a queued pass as failed."""
    passes.fail(job.state.folder, number, reason)


def check_movable(job: Job, number: int) -> None:
    """Raise what `move_pass` would raise about the job that the pass is to leave."""
    moving.check_movable(job.state.folder, number)


def move_pass(job: Job, number: int, to: Job, operator: str | None) -> moving.Moved:
    """Move a pass to another job, with all others from its file. Nothing else may be running either job."""
    return moving.move_pass(job.state, number, to.state.folder, operator)


def sweep(job: Job) -> None:
    """Delete any files that an interrupted move has left of its pass."""
    moving.sweep(job.state.folder)


def case_name(job: Job) -> str:
    """Return the case reference of the job's handover, or else its title."""
    with job.state.folder.store.reading() as db:
        return exporting.case_name(db, job.state.folder)


def export(job: Job, format: str, out: Path, **options: Any) -> list[str]:
    """Export as `Job.export` does, and return the warnings. With `keys`, the pages must still have those keys."""
    with job.state.folder.store.naming_damage():
        return exporting.export_pages(job.state, format, out, **options)[1]


def handover_version(job: Job) -> tuple[int, ...]:
    """Return counters that change whenever the job's pages or the choices for its handover do."""
    with job.state.folder.store.reading() as db:
        return *version(db), setting(db, details.REVISION, 0)


def due_documents(job: Job) -> list[Due]:
    """Return the versions of confirmed documents that the outbox has not had."""
    with job.state.folder.store.reading() as db:
        # The pages take long to work out, and most jobs have no confirmed document.
        return filing.due_documents(db, job.state.views.current(db)) if choices.any_confirmed(db) else []


def record_filing(job: Job, due: Due) -> None:
    """Record that a version of a document was written to the outbox."""
    with job.state.folder.store.writing() as db:
        filing.record_filing(db, due)


def begun_exports(job: Job) -> dict[str, str]:
    """Return, by its id, the format of each export that is recorded as begun and not ended."""
    with job.state.folder.store.reading() as db:
        return setting(db, EXPORTS_BEGUN, {})


def change_begun_exports(job: Job, change: Callable[[dict[str, str]], dict[str, str]]) -> None:
    """Replace that record with what `change` makes of it, in one transaction."""
    with job.state.folder.store.writing() as db:
        set_setting(db, EXPORTS_BEGUN, change(setting(db, EXPORTS_BEGUN, {})))
