"""Keeps the worker running, and knows what it is doing."""

import logging
import threading
from collections import Counter
from typing import Any

from station.children import kill, messages, spawn
from station.home import Home
from unshred.job.store.folder import Folder
from unshred.job.store.passes import fail
from web.desk import Work

MOST_CRASHES = 3
NO_TESSERACT = "Tesseract was not found. Pages are still rebuilt, but one with little text may come out upside down."

log = logging.getLogger(__name__)


class Supervisor:
    def __init__(self, home: Home) -> None:
        self._home = home
        self._heard: dict[str, Any] = {}
        self._crashes: Counter[tuple[str, int]] = Counter()

    def start(self) -> None:
        self._stopping = threading.Event()
        self._child = spawn("station.worker", str(self._home.root))
        self.thread = threading.Thread(target=self._supervise, name="supervisor", daemon=True)
        self.thread.start()

    def stop(self) -> None:
        """All that the worker writes is atomic, so it can be stopped anywhere."""
        self._stopping.set()
        while self.thread.is_alive():
            kill(self._child)
            self.thread.join(0.2)
        self._heard = {}

    def work(self) -> Work | None:
        work = self._heard.get("work")
        return Work(*work) if work else None

    def notices(self) -> list[str | None]:
        return [self._heard.get("trouble"), None if self._heard.get("ocr", True) else NO_TESSERACT]

    def _supervise(self) -> None:
        while True:
            for message in messages(self._child):
                self._heard = self._heard | message
            if self._stopping.wait(1):
                return
            log.warning("The worker ended with status %s, and is started again.", self._child.returncode)
            if cutting := self._heard.get("cutting"):
                self._blame(*cutting)
                self._heard = {"trouble": "The matcher stopped and was started again. The station's log says why."}
            self._child = spawn("station.worker", str(self._home.root), "--careful")

    def _blame(self, job: str, numbers: list[int]) -> None:
        if len(numbers) == 1:
            self._crashes[job, numbers[0]] += 1
            if self._crashes[job, numbers[0]] >= MOST_CRASHES:
                del self._crashes[job, numbers[0]]
                reason = f"It stopped the matcher {MOST_CRASHES} times. Scan these strips again, at 300 dpi."
                fail(Folder(self._home.jobs / job), numbers[0], reason)
