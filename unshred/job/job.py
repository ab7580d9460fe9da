"""The one pipeline, which the command line, the station and Python programs all run."""

import json
import os
import shutil
import sqlite3
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout
from threadpoolctl import threadpool_limits

from unshred import ocr
from unshred.errors import UnshredError
from unshred.files import replacing
from unshred.job.folder import Folder, read_pages, write_pages
from unshred.job.passes import Pass, cut, enqueue, read_passes
from unshred.job.pool import Pool, Report
from unshred.job.result import build_result
from unshred.job.store import set_setting, setting
from unshred.matchers import DEFAULT_MATCHER, make_matcher
from unshred.matchers.base import Matcher
from unshred.pages.page import Page, pages_from
from unshred.pages.upright import READING_DPI, reading, set_upright
from unshred.paper import DEFAULT_PAPER, parse_paper
from unshred.units import DPI

StrPath = str | os.PathLike[str]
Progress = Callable[[str, int, int], None]
MOST_WORKERS = 8  # each holds a whole pass in memory


@dataclass(frozen=True)
class Status:
    """`idle` is true only when nothing waits and the pages reflect every pass.

    `passes` counts those that are done. `strips` includes the blanks, and `pages` loose strips.
    """

    idle: bool
    queued: int
    passes: int
    failed: int
    duplicates: int
    strips: int
    pages: int


class Job:
    """One bag of shreds, kept in a folder, which is made if need be.

    paper: the sizes that the sheets may have had, by name ("A4") or in millimetres ("210x297").
    matcher: "learned" or "template".
    The job remembers both. At first they are A4 and Letter, and "learned".
    """

    def __init__(
        self, folder: StrPath, *, paper: Sequence[str] | None = None, matcher: str | None = None
    ) -> None:
        paper = [paper] if isinstance(paper, str) else paper
        for name in paper or ():
            parse_paper(name)
        if matcher is not None:
            make_matcher(matcher)
        self._folder = Folder(Path(folder).absolute())
        self._pool: Pool | None = None
        with self._folder.store.writing() as db:
            for key, value in (("paper", list(paper or ())), ("matcher", matcher)):
                if value:
                    set_setting(db, key, value)

    @property
    def folder(self) -> Path:
        return self._folder.root

    def add(self, scan: StrPath, *, name: str | None = None) -> list[Pass]:
        """Copy a file into the job, and queue a pass for each of its frames. The file is left as it is.

        Adding it again is harmless. A file that is no picture becomes a failed pass; one that cannot be
        copied raises UnshredError.
        """
        return enqueue(self._folder, Path(scan), name or Path(scan).name)

    def run(self, *, progress: Progress | None = None, most_passes: int | None = None) -> None:
        """Cut the queued passes, or the first `most_passes` of them, and bring the pages up to date.

        `progress` is called with the name of a stage, how much of it is done, and its total.
        """
        report = progress or _quiet
        with self._exclusive() as executor:
            pool, paper = self._prepare()
            length_mm = parse_paper(paper[0]).long_mm
            with self._folder.store.reading() as db:
                queued = read_passes(db, "state = 'queued'")[:most_passes]
            cutting = executor.map(lambda each: cut(self._folder, each, pool.matcher, length_mm), queued)
            _drain(cutting, "Cutting passes", len(queued), report)
            with self._folder.store.reading() as db:
                solved = _solved(db)
            if not solved:
                self._solve(pool, paper, executor, report)

    def save(self, *, progress: Progress | None = None) -> None:
        """Write result.json, and pages/page-001.png and so on in its order. Only pages that changed are rendered."""
        with self._exclusive() as executor:
            with self._folder.store.reading() as db:
                pages, result = read_pages(db), build_result(db)
            self._folder.pages.mkdir(exist_ok=True)
            targets = [self._folder.pages / f"page-{number:03}.png" for number in range(1, len(pages) + 1)]
            for stale in self._folder.pages.glob("page-[0-9][0-9][0-9]*.png"):
                stale.unlink()
            # A copy, since a user who edits the picture must not change the cache.
            saving = executor.map(
                lambda page, to: shutil.copyfile(self._folder.page_file(page, DPI, ".png"), to),
                pages,
                targets,
            )
            _drain(saving, "Drawing pages", len(pages), progress or _quiet)
            with replacing(self.folder / "result.json") as file:
                file.write(json.dumps(result).encode())

    def status(self) -> Status:
        with self._folder.store.reading() as db:
            states = dict(db.execute("SELECT state, count(*) FROM passes GROUP BY state").fetchall())
            strips, pages = (
                db.execute(f"SELECT count(*) FROM {table}").fetchone()[0] for table in ("strips", "pages")
            )
            queued, done, failed, duplicates = (
                states.get(s, 0) for s in ("queued", "done", "failed", "duplicate")
            )
            return Status(not queued and _solved(db), queued, done, failed, duplicates, strips, pages)

    def passes(self) -> list[Pass]:
        """Every pass, in order of arrival."""
        with self._folder.store.reading() as db:
            return read_passes(db)

    def result(self) -> dict[str, Any]:
        """What result.json would hold now."""
        with self._folder.store.reading() as db:
            return build_result(db)

    @contextmanager
    def _exclusive(self) -> Iterator[Executor]:
        """Whoever holds the lock alone writes what is derived."""
        try:
            lock = FileLock(self.folder / "job.lock").acquire(timeout=0)
        except Timeout:
            raise UnshredError(
                f"Another unshred is working on {self.folder}.", "Wait for it to end."
            ) from None
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
        executor = ThreadPoolExecutor(min(cores, MOST_WORKERS))
        with lock, threadpool_limits(1):
            try:
                yield executor
            finally:
                executor.shutdown(cancel_futures=True)

    def _prepare(self) -> tuple[Pool, list[str]]:
        """Drop what another matcher, or another model, derived."""
        ocr.available()
        with self._folder.store.writing() as db:
            matcher, paper = _choices(db)
            if setting(db, "scored by") != matcher.tag:
                for table in ("descriptions", "rivals", "seams"):
                    db.execute(f"DELETE FROM {table}")
                set_setting(db, "scored by", matcher.tag)
        if self._pool is None or self._pool.matcher.tag != matcher.tag:
            self._pool = Pool(self._folder, matcher)
        return self._pool, paper

    def _solve(self, pool: Pool, paper: list[str], executor: Executor, report: Report) -> None:
        seams = pool.seams(executor, report)
        joins = pool.matcher.assemble(pool.descriptions, seams, [parse_paper(name) for name in paper])
        way_up = {
            strip_id: float(each["way_up"])
            for strip_id, each in zip(pool.ids, pool.descriptions, strict=True)
        }
        pages = list(
            executor.map(
                lambda page: set_upright(page, way_up, self._read), pages_from(pool.ids, joins, seams)
            )
        )
        pages.sort(key=lambda page: (-len(page.strips), min(strip.id for strip in page.strips)))
        with self._folder.store.writing() as db:
            write_pages(db, pages)
            set_setting(db, "solved for", [pool.matcher.tag, paper])
            set_setting(db, "solution", setting(db, "solution", 0) + 1)
        self._folder.forget_pages_but(pages)

    def _read(self, page: Page) -> float:
        """Tesseract's vote on a page's way up, asked once for each page."""
        if not ocr.available():
            return 0.0
        with self._folder.store.reading() as db:
            if row := db.execute("SELECT upright FROM readings WHERE page = ?", (page.key,)).fetchone():
                return float(row[0])
        vote = reading(self._folder.render(page, READING_DPI)[0])
        with self._folder.store.writing() as db:
            db.execute("REPLACE INTO readings VALUES (?, ?)", (page.key, vote))
        return vote


def _choices(db: sqlite3.Connection) -> tuple[Matcher, list[str]]:
    return make_matcher(setting(db, "matcher", DEFAULT_MATCHER)), setting(db, "paper", list(DEFAULT_PAPER))


def _solved(db: sqlite3.Connection) -> bool:
    """Whether the pages reflect every strip, and today's matcher and paper."""
    matcher, paper = _choices(db)
    empty = db.execute("SELECT 1 FROM strips").fetchone() is None
    return empty or setting(db, "solved for") == [matcher.tag, paper]


def _quiet(stage: str, done: int, total: int) -> None:
    pass


def _drain(work: Iterable[object], stage: str, total: int, report: Report) -> None:
    if total:
        report(stage, 0, total)
    for done, _ in enumerate(work, 1):
        report(stage, done, total)
