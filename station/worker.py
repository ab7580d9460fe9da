"""The process that cuts and matches: python -m station.worker HOME [--careful]"""

import logging
import os
import sqlite3
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path

from station.children import attach_to_parent
from station.home import Home
from station.tuning import tune_for_matching
from unshred import Job, UnshredError, ocr
from unshred.job.store.folder import Folder

POLL_SECONDS = 0.1
RETRY_SECONDS = 3
QUIET_SECONDS = 2  # before work that can wait
TROUBLES = (OSError, sqlite3.OperationalError, UnshredError)


class Worker:
    """`careful` takes the first pass alone, so that a crash can be laid at its door."""

    def __init__(self, home: Home, say: Callable[..., None], careful: bool) -> None:
        self._home, self._say, self._careful = home, say, careful
        self._held: dict[str, Job] = {}
        self._stores = ExitStack()
        self._unsaved: set[str] = set()
        self._busy_until = time.monotonic() + QUIET_SECONDS

    def match(self) -> None:
        while True:
            trouble = None
            for name in self._home.job_names():
                try:
                    self._attend(name)
                except TROUBLES as error:
                    trouble = f"Matching is paused in the job {name}, and nothing is lost: {error}"
                    self._say(work=None, cutting=None, trouble=trouble)
            time.sleep(RETRY_SECONDS if trouble else POLL_SECONDS)

    def read(self) -> None:
        """Text for search, a page at a time, while there is nothing to match."""
        while True:
            done = 0
            with suppress(*TROUBLES):
                if time.monotonic() > self._busy_until and (job := self._held.get(self._home.current_job())):
                    done = job.read_text(language=self._home.recall("language", ocr.DEFAULT_LANGUAGE), most_pages=1)
            time.sleep(0 if done else 1)

    def _attend(self, name: str) -> None:
        if name not in self._held:
            self._held[name] = Job(self._home.jobs / name)
            self._stores.enter_context(Folder(self._home.jobs / name).store.held_open())
        job = self._held[name]
        status = job.status()
        if not status.idle:
            self._busy_until = float("inf")
            # Only one job's descriptions stay in memory.
            self._held = {other: each if each is job else Job(each.folder) for other, each in self._held.items()}
            # Pages update after every pass or two; only a long queue is taken in larger bites.
            bite = 1 if self._careful else max(2, status.queued // 3)
            self._say(cutting=[name, [each.number for each in job.passes() if each.state == "queued"][:bite]])
            try:
                job.run(most_passes=bite, progress=lambda *work: self._say(work=work))
            finally:
                self._busy_until = time.monotonic() + QUIET_SECONDS
            self._say(work=None, cutting=None, trouble=None)
            self._careful = False
            self._unsaved.add(name)
        elif name in self._unsaved and time.monotonic() > self._busy_until:
            if (job.folder / "result.json").exists():  # a folder from `unshred reconstruct` is kept true
                job.save()
            self._unsaved.remove(name)


def main(root: Path, careful: bool) -> None:
    logging.basicConfig(format="%(message)s")
    say = attach_to_parent()
    os.nice(10)  # the dashboard comes first
    tune_for_matching()
    home = Home(root)
    (home.scratch / "worker").mkdir(exist_ok=True)
    tempfile.tempdir = str(home.scratch / "worker")  # Tesseract reads pages from files
    worker = Worker(home, say, careful)
    say(ocr=ocr.available())
    if ocr.available():
        threading.Thread(target=worker.read, daemon=True).start()
    worker.match()


if __name__ == "__main__":
    main(Path(sys.argv[1]), "--careful" in sys.argv[2:])
