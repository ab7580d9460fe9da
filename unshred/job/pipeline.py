"""The one pipeline: passes are cut, strips are matched, and the solution is published."""

import json
import sqlite3
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from filelock import FileLock, Timeout

from unshred import reconstruct
from unshred.errors import UnshredError
from unshred.export.result import entries
from unshred.files import save_bytes
from unshred.job.intake import Intake
from unshred.job.pages import drawing
from unshred.job.pages.names import keep_first_names, keep_names
from unshred.job.pages.result import current_result
from unshred.job.pages.texts import forget_texts_but
from unshred.job.solving.pool import Pool
from unshred.job.solving.solve import problem_of, read_state, solution_of, write_state
from unshred.job.store.database import count_up, set_setting, setting
from unshred.job.store.folder import Folder
from unshred.job.store.passes import read_passes
from unshred.job.view import View, Views, chosen_papers, version
from unshred.job.work.workers import Progress, Workers, local_workers
from unshred.matching.base import Matcher
from unshred.methods import DEFAULT_MATCHER, METHODS, make_matcher
from unshred.render.debug import page_stages, save_stages
from unshred.solver.problem import Problem
from unshred.solver.solving import Tell
from unshred.solver.state import State
from unshred.text import ocr


def chosen_matcher(db: sqlite3.Connection) -> Matcher:
    """Return the job's matcher."""
    return make_matcher(setting(db, "matcher", DEFAULT_MATCHER))


def is_solved(db: sqlite3.Connection) -> bool:
    """Return whether the solution reflects every strip and decision, and today's matcher and paper."""
    return not version(db).strips or setting(db, "solved for") == _problem(db)


def _problem(db: sqlite3.Connection) -> list[object]:
    return [chosen_matcher(db).tag, setting(db, "paper"), *version(db)[1:]]


class Pipeline:
    """Brings what is derived from a job's passes and decisions up to date."""

    def __init__(self, folder: Folder, views: Views) -> None:
        self._folder, self._views = folder, views
        self._intake = Intake(folder)
        self._pool: tuple[list[object], Pool] | None = None

    @contextmanager
    def exclusive(self, progress: Progress | None) -> Iterator[Workers]:
        """Take the job's lock, and yield workers. Only the holder of that lock writes what is derived."""
        self._folder.store.check_writable()
        try:
            lock = FileLock(self._folder.root / "job.lock").acquire(timeout=0)
        except Timeout:
            raise UnshredError(f"Another unshred is working on {self._folder.root}.", "Wait for it to end.") from None
        with lock, self._folder.store.held_open(), local_workers(progress, self._folder.root) as workers:
            yield workers

    def run(self, workers: Workers, most_passes: int | None, debug: Path | None) -> None:
        """Cut the queued passes, or the first `most_passes`, and solve. Pictures of each stage go in `debug`."""
        matcher = self._prepare()
        with self._folder.store.reading() as db:
            queued, papers = read_passes(db, "state = 'queued'")[:most_passes], chosen_papers(db)
        self._intake.take(queued, matcher, papers, workers, debug)
        with self._folder.store.reading() as db:
            solved = is_solved(db)
        if not solved:
            self._publish(reconstruct.solve, self._pool_for(matcher), workers)
        if debug:
            with self._folder.store.reading() as db:
                pages = [part for _, part in entries(self._views.current(db).pages)]
            for number, page in enumerate(pages, 1):
                save_stages(debug, f"page-{number:03}", page_stages(page, drawing.render(self._folder, page)))

    def improve(self, workers: Workers) -> bool:
        """Edit the least tried places of a solved job once more. Returns whether any were left to try."""
        with self._folder.store.reading() as db:
            matcher, solved = chosen_matcher(db), version(db).strips and is_solved(db)
        return bool(solved) and self._publish(METHODS[matcher.name].improve, self._pool_for(self._prepare()), workers)

    def save(self, workers: Workers) -> None:
        """Write result.json and the pictures of the pages."""
        with self._folder.store.reading() as db:
            view = self._views.current(db)
            result = current_result(db, view)
        drawing.save_pages(self._folder, [page for _, page in entries(view.pages)], workers)
        save_bytes(self._folder.root / "result.json", json.dumps(result).encode())

    def _prepare(self) -> Matcher:
        """Return the job's matcher, and drop the descriptions that another matcher or model made."""
        ocr.available()
        with self._folder.store.writing() as db:
            matcher = chosen_matcher(db)
            if setting(db, "scored by") != matcher.tag:
                db.execute("DELETE FROM descriptions")
                set_setting(db, "scored by", matcher.tag)
        return matcher

    def _pool_for(self, matcher: Matcher) -> Pool:
        """Return the pool of scores. Those stored are dropped if the matcher has changed, or any stored strip."""
        with self._folder.store.writing() as db:
            basis = [matcher.tag, version(db).revision]
            if setting(db, "compared as") != basis:
                db.execute("DELETE FROM seams")
                db.execute("DELETE FROM arrays WHERE name = 'rivals'")
                set_setting(db, "compared as", basis)
                self._pool = None
        if self._pool is None or self._pool[0] != basis:
            self._pool = basis, Pool(self._folder, matcher)
        return self._pool[1]

    def _publish(self, step: Callable[[Problem, State, Tell], State | None], pool: Pool, workers: Workers) -> bool:
        """Take a step of the solver, and store its result with the key of its inputs. Returns whether there was one."""
        with self._folder.store.reading() as db:
            inputs, before = _problem(db), self._views.current(db)
            rules, earlier = before.rules, read_state(db, before.solution)
        problem = problem_of(pool, rules, before.papers, workers)
        state = step(problem, earlier, partial(workers.progress or (lambda *_: None), "Joining strips"))
        if state is None:
            return False
        solution = solution_of(pool, rules, problem, state, before.solution, workers)
        solved = max((strip.serial for strip in rules.strips.values()), default=0)
        view = View(rules, solution, solved)
        keys = {page.key for page in (*view.pages, *(part for _, part in entries(view.pages)))}
        with self._folder.store.writing() as db:
            latest = self._views.current(db)  # decisions may have come meanwhile
            keep_first_names(db, latest)
            keep_names(db, view if latest.rules is rules else View(latest.rules, solution, solved))
            solution.write(db)
            write_state(db, state)
            set_setting(db, "solved for", [pool.matcher.tag, *inputs[1:]])
            set_setting(db, "solved strips", solved)
            set_setting(db, "pages", len(entries(view.pages)))
            count_up(db, "solution")
            forget_texts_but(db, keys)
        drawing.forget_pages_but(self._folder, keys)
        return True
