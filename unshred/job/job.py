"""A job, as the command line, the station and Python programs all use it."""

import logging
import os
from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path
from typing import Any

from unshred.job import deciding
from unshred.job.decisions.log import Decision
from unshred.job.handover.choices import Handover
from unshred.job.handover.details import REVISION, change_details, remembered
from unshred.job.handover.exporting import export_pages
from unshred.job.handover.listing import handover_listing
from unshred.job.intake import recut_queue
from unshred.job.pages import overview
from unshred.job.pages.names import page_names
from unshred.job.pages.result import current_result
from unshred.job.pipeline import is_solved
from unshred.job.review.queue import Review
from unshred.job.state import JobState
from unshred.job.store import passes
from unshred.job.store.database import count_up, set_setting, setting
from unshred.job.store.limits import checked_text
from unshred.job.store.passes import Pass
from unshred.job.view import version
from unshred.job.work.cluster import cluster_workers
from unshred.job.work.workers import Progress
from unshred.methods import make_matcher
from unshred.model.paper import parse_paper
from unshred.text import ocr
from unshred.text.search import Query

StrPath = str | os.PathLike[str]

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Status:
    """The counts of a job. `idle` is true only when nothing waits and the pages reflect every pass and decision.

    `passes` counts those that are done. `strips` includes the blanks, and `pages` loose strips.
    `queued` includes passes that wait to be cut again. `decisions` is the number of the latest decision.
    """

    idle: bool
    queued: int
    passes: int
    failed: int
    duplicates: int
    strips: int
    pages: int
    decisions: int


class Job:
    """One bag of shreds, kept in a folder, which is made if need be. docs/api.md describes the data returned.

    paper: the sizes that the sheets may have had, by name ("A4") or in millimetres ("210x297").
    matcher: "learned" or "template".
    The job remembers both. At first they are A4 and Letter, and "learned".
    """

    def __init__(self, folder: StrPath, *, paper: Sequence[str] | None = None, matcher: str | None = None) -> None:
        paper = [paper] if isinstance(paper, str) else paper
        for name in paper or ():
            parse_paper(name)
        if matcher is not None:
            make_matcher(matcher)
        self.state = JobState(Path(folder))  # for the library alone: it is no part of the API
        self._folder, self._pipeline, self._texts = self.state.folder, self.state.pipeline, self.state.texts
        for key, value in (("paper", list(paper or ())), ("matcher", matcher)):
            if value:
                self._remember(key, value)

    @property
    def folder(self) -> Path:
        return self._folder.root

    def add(self, scan: StrPath, *, name: str | None = None, scanner: str = "") -> list[Pass]:
        """Copy a file into the job, and queue a pass for each of its frames. The file is left as it is.

        Adding it again is harmless, and repairs the job's copy if that is damaged. A file that is no picture becomes
        a failed pass; one that cannot be copied raises UnshredError.
        `scanner` is a line on how it was scanned, for the report.
        """
        return passes.enqueue(self._folder, Path(scan), name or Path(scan).name, scanner)

    def run(
        self,
        *,
        progress: Progress | None = None,
        most_passes: int | None = None,
        debug: StrPath | None = None,
        scheduler: str | None = None,
    ) -> None:
        """Cut the queued passes, or the first `most_passes` of them, and bring the pages up to date.

        progress: called with the name of a stage, how much of it is done, and its total.
        debug: a folder for pictures of each stage. scheduler: the address of a Dask scheduler.
        """
        with (
            self._pipeline.exclusive(progress) as workers,
            cluster_workers(scheduler) if scheduler else nullcontext() as cluster,
        ):
            self._pipeline.run(replace(workers, cluster=cluster), most_passes, Path(debug) if debug else None)

    def improve(self, *, progress: Progress | None = None) -> bool:
        """Do one round of improving on a solved job, and return whether one was left to do.

        `progress` is called often. If it raises, the round stops with nothing changed.
        """
        with self._pipeline.exclusive(progress) as workers:
            return self._pipeline.improve(workers)

    def save(self, *, progress: Progress | None = None) -> None:
        """Write result.json, and pages/page-001.png and so on in its order. Only pages that changed are rendered."""
        with self._pipeline.exclusive(progress) as workers:
            self._pipeline.save(workers)

    def status(self) -> Status:
        """Return the counts of passes, strips, pages and decisions, and whether any work waits."""
        with self._folder.store.reading() as db:
            states = dict(db.execute("SELECT state, count(*) FROM passes GROUP BY state").fetchall())
            queued, done, failed, duplicates = (states.get(s, 0) for s in ("queued", "done", "failed", "duplicate"))
            strips, decisions = db.execute("SELECT count(*) FROM strips").fetchone()[0], version(db).decisions
            queued += len(recut_queue.waiting(db))
            idle = not queued and is_solved(db)
            return Status(idle, queued, done, failed, duplicates, strips, setting(db, "pages", 0), decisions)

    def passes(self) -> list[Pass]:
        """Return every pass, in order of arrival."""
        with self._folder.store.reading() as db:
            return passes.read_passes(db)

    def note(self, number: int, text: str) -> None:
        """Give a pass a note, such as the clump that its strips came from."""
        passes.annotate(self._folder, number, text)

    def retry(self, number: int) -> None:
        """Queue a failed pass again."""
        passes.retry(self._folder, number)

    def recut(self, number: int | None = None) -> list[int]:
        """Queue a pass to be cut again, or by default all that an older version cut. Returns their numbers.

        Its strips keep their ids, labels and decisions. What was missed gets new ones.
        """
        return recut_queue.enqueue(self._folder, number)

    def result(self) -> dict[str, Any]:
        """Return what result.json would hold now."""
        with self.state.viewing() as (db, view):
            return current_result(db, view)

    def pages(self, *, search: str = "") -> list[dict[str, Any]]:
        """Return a summary of each page, largest first, or of those that hold all words and phrases of `search`."""
        with self.state.viewing() as (db, view):
            found = self._texts.search(db, Query(search)) if search.strip() else None
            states = self._texts.states(db, view.pages)
            names = page_names(db, view)
            return [
                overview.page_summary(view, page)
                | {"name": names.get(page.key), "number": number, "text": states.get(page.key)}
                | (found[page.key] if found else {})
                for number, page in enumerate(view.pages, 1)
                if found is None or page.key in found
            ]

    def page(self, strip: str) -> dict[str, Any]:
        """Return the page that holds a strip, which is given by its id or its label, such as "37-12"."""
        with self.state.viewing() as (db, view):
            page = view.find_page(strip)
            return overview.page_detail(view, page) | {
                "name": page_names(db, view).get(page.key),
                "number": view.number(page),
            }

    def read_text(self, *, language: str | None = None, most_pages: int | None = None) -> int:
        """Have Tesseract read the pages that it has not, for `pages(search=…)`. Returns how many it read.

        language: by default the job's, or else English. A page that Tesseract fails on is logged and passed over.
        """
        with self.state.viewing() as (db, view):
            language = checked_text(language or "", "language") or remembered(db, "language") or ocr.DEFAULT_LANGUAGE
            unread = self._texts.to_read(db, view.pages, language)
        if unread:
            ocr.check_language(language)
        read = (page for page in unread if self._texts.read(page, language))
        with self._folder.store.naming_damage():
            return len(list(islice(read, most_pages)))

    def questions(self, *, most: int | None = None) -> list[dict[str, Any]]:
        """Return the review queue, most useful first."""
        with self.state.viewing() as (_, view):
            return Review(self._folder, view).questions(most)

    def suggestions(self, side: str, *, most: int = 6) -> list[dict[str, Any]]:
        """Return the likeliest neighbours of a side, such as "37-12:L"."""
        with self.state.viewing() as (_, view):
            return Review(self._folder, view).suggestions(view.rules.find_side(side), most)

    def decide(
        self,
        action: str,
        *targets: str | int,
        offset: float | None = None,
        operator: str | None = None,
        seen: int | None = None,
        key: str | None = None,
        replace: Sequence[int] = (),
    ) -> Decision:
        """Record a decision. It shows at once, and every later run honours it.

        offset: for a join, how many millimetres the middle of its right strip lies below that of its left one.
        seen: `Status.decisions` when the operator looked. If these strips were decided since, it is refused.
        key: that of the page which the operator looked at. If that page has changed since, it is refused.
        replace: the numbers of decisions that it takes the place of, as a refusal's `contradicts` lists them.
        """
        return deciding.decide(
            self.state, action, targets, offset=offset, operator=operator, seen=seen, key=key, replace=replace
        )

    def undo(self, number: int | None = None, *, operator: str | None = None, seen: int | None = None) -> Decision:
        """Take back the latest decision that stands, or the one of that number."""
        return deciding.undo(self.state, number, operator, seen)

    def redo(self, *, operator: str | None = None, seen: int | None = None) -> Decision:
        """Bring back the decision that was last undone, if none has been made since."""
        return deciding.redo(self.state, operator, seen)

    def decisions(self) -> list[Decision]:
        """Return the whole log, oldest first."""
        with self.state.viewing() as (_, view):
            return list(view.rules.log.entries.values())

    def handover(self) -> dict[str, Any]:
        """Return what an export would hold: `case`, `language`, `custody`, `pages`, `documents`, and suggestions."""
        with self.state.viewing() as (db, view):
            return handover_listing(self._folder, db, view, self._texts)

    def change_handover(
        self,
        *,
        order: Sequence[str | int] | None = None,
        titles: Mapping[Any, str] | None = None,
        ticks: Mapping[Any, bool] | None = None,
        case: str | None = None,
        language: str | None = None,
        custody: Mapping[str, str] | None = None,
        documents: Sequence[Mapping[str, Any]] | None = None,
    ) -> None:
        """Store choices for every later export. What is not given stays as it is.

        A page is given by its name, its number or any of its strips, and its choices follow it as it grows.
        order: these pages come first, and the rest after them as before. An empty one goes back to largest first.
        titles, ticks: by page, its title and whether it is exported.
        documents: all of the job's, in order, each with its "sheets" in order, and perhaps a "title" and "confirmed".
        custody: any of "exhibit", "description", "received_by", "received_from", "received_when" and "examiner".
        """
        with self._folder.store.writing() as db:
            Handover(db, self.state.views.current(db)).change(order, titles or {}, ticks or {}, documents)
            change_details(db, case, language, custody or {})
            count_up(db, REVISION)

    def export(
        self,
        format: str,
        out: StrPath,
        *,
        pages: Sequence[str] = (),
        language: str | None = None,
        case: str = "",
        clean: bool = False,
        originals: bool = False,
        unmarked: bool = False,
        blank_backs: bool = False,
        progress: Progress | None = None,
    ) -> Path:
        """Write pages as "png", "pdf", "documents", "txt" or "report", and return where. The job is not changed.

        pages: in order, each a page's name, its number or any of its strips, and perhaps "=" and a title.
        clean: reading copies, in place of the evidence pictures.
        originals: add to a report the scans as they came in. They can show pages that were left out.
        unmarked: add beside each PNG the evidence picture with no mark or note.
        blank_backs: after each page, its back even if that is blank.
        What is not given is as `handover()` has it: at first, all pages but loose strips, in English.
        A page that Tesseract fails on goes without its text, and a warning is logged.
        """
        written, warnings = export_pages(
            self.state,
            format,
            Path(out),
            pages=pages,
            language=language,
            case=case,
            clean=clean,
            originals=originals,
            unmarked=unmarked,
            blank_backs=blank_backs,
            progress=progress,
        )
        for warning in warnings:
            log.warning("%s", warning)
        return written

    def _remember(self, key: str, value: object) -> None:
        """Store a setting if it differs, so that a job on read-only media opens with the settings that it has."""
        with self._folder.store.reading() as db:
            if setting(db, key) == value:
                return
        with self._folder.store.writing() as db:
            set_setting(db, key, value)
