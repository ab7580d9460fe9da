"""A job with what only the dashboard needs of it, which is no public API."""

import threading
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from unshred import Job, UnshredError, ocr
from unshred.job import drawing, overview
from unshred.job.handover.choices import handover_revision, job_language, remembered
from unshred.job.handover.listing import numbered_detail
from unshred.job.pipeline import chosen_matcher, chosen_papers
from unshred.job.review.closeup import closeup, inkiest_place
from unshred.job.review.queue import Review
from unshred.job.search import Query
from unshred.job.state import JobState
from unshred.job.store.database import set_setting, setting
from unshred.job.texts import Texts
from unshred.job.view import View, version
from unshred.pictures import encode_picture
from unshred.scans.read import readable_name
from unshred.units import DPI

LONGEST_TITLE = 200
PICTURE_DPI = {"small": 75, "full": DPI, "clean": DPI}


def checked_title(title: str) -> str:
    title = readable_name(" ".join(title.split()))
    if not 0 < len(title) <= LONGEST_TITLE:
        raise UnshredError("That cannot be a job's title.", f"Give it from 1 to {LONGEST_TITLE} characters.")
    return title


class ShownJob(Job):
    def __init__(self, folder: Path, *, paper: Sequence[str] | None = None, matcher: str | None = None) -> None:
        self.state = JobState(folder)
        self._counted: tuple[View, int] | None = None
        self._reading, self._language = threading.Lock(), ocr.DEFAULT_LANGUAGE
        super().__init__(self.state, paper=paper, matcher=matcher)

    def title(self) -> str:
        with self.state.folder.store.reading() as db:
            return setting(db, "title") or readable_name(self.folder.resolve().name)

    def rename(self, title: str) -> None:
        with self.state.folder.store.writing() as db:
            set_setting(db, "title", checked_title(title))

    def glance(self, language: str) -> dict[str, Any]:
        """What changes as the job does."""
        with self.state.viewing() as (db, view):
            counted = self._counted
            if not counted or counted[0] is not view:
                counted = self._counted = view, Review(self.state.folder, view, chosen_papers(db)).count()
            log = view.rules.log
            language = self._language = remembered(db, "language") or language
            texts = list(Texts(self.state.folder).states(db, view.pages, language).values())
            return {
                "version": [*version(db), handover_revision(db)],
                "questions": counted[1],
                "unread": texts.count("unread"),
                "unreadable": texts.count("failed"),
                "undo": log.entries[log.standing[-1]].action if log.standing else None,
                "redo": log.entries[log.undone[-1]].action if log.undone else None,
            }

    def pages(self, *, search: str = "") -> list[dict[str, Any]]:
        if search and self.state.folder.read_only:
            self._start_reading()
        return super().pages(search=search)

    def _start_reading(self) -> None:
        """Read the pages' text here, since the worker cannot hand it over through a store that takes no writes."""

        def read() -> None:
            try:
                with suppress(UnshredError):  # no Tesseract, which the station says elsewhere
                    self.read_text(language=job_language(self.state.folder) or self._language)
            finally:
                self._reading.release()

        if self._reading.acquire(blocking=False):
            threading.Thread(target=read, name="reading", daemon=True).start()

    def pass_summaries(self) -> list[dict[str, Any]]:
        with self.state.viewing() as (db, view):
            return overview.pass_summaries(db, view)

    def pass_detail(self, number: int) -> dict[str, Any]:
        with self.state.viewing() as (db, view):
            return overview.pass_detail(db, view, number)

    def pass_picture(self, number: int) -> bytes | None:
        path = self.state.folder.pass_preview(number)
        return path.read_bytes() if path.exists() else None

    def set_aside(self) -> list[dict[str, Any]]:
        with self.state.viewing() as (_, view):
            ids = sorted(view.aside, key=lambda strip_id: view.rules.strips[strip_id].serial)
            return [overview.aside_entry(view, each) | {"key": view.find_page(each).key} for each in ids]

    def page_with_layout(self, strip: str) -> dict[str, Any]:
        with self.state.viewing() as (_, view):
            page = view.find_page(strip)
        return numbered_detail(view, page) | drawing.page_layout(self.state.folder, page, PICTURE_DPI["full"])

    def page_picture(self, strip: str, key: str, size: str) -> bytes | None:
        """None if the page has changed since the browser heard of it."""
        with self.state.viewing() as (_, view):
            page = view.find_page(strip)
        if page.key != key:
            return None
        return drawing.page_picture(self.state.folder, page, PICTURE_DPI[size], ".jpg", clean=size == "clean")

    def hits(self, key: str, search: str) -> list[list[float]]:
        """The boxes of the words that a search hits on the page of that key."""
        with self.state.folder.store.reading() as db:
            return Texts(self.state.folder).boxes(db, key, Query(search))

    def seam_picture(self, first: str, second: str) -> bytes:
        with self.state.viewing() as (db, view):
            matcher = chosen_matcher(db)
        sides = view.rules.find_side(first), view.rules.find_side(second)
        return encode_picture(closeup(self.state.folder, matcher, view, *sides), DPI, ".jpg")

    def seam_focus(self, first: str, second: str) -> float:
        with self.state.viewing() as (db, view):
            matcher = chosen_matcher(db)
        sides = view.rules.find_side(first), view.rules.find_side(second)
        return inkiest_place(self.state.folder, matcher, view, *sides)
