"""The watched folder. Its files are copied, and never moved, changed or deleted.

Events are only a wake-up: network shares give none, so the folder is also read on a timer.
"""

import logging
import shutil
import sqlite3
import threading
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from watchdog.events import (
    FileCreatedEvent,
    FileModifiedEvent,
    FileMovedEvent,
    FileSystemEvent,
    FileSystemEventHandler,
)
from watchdog.observers import Observer

from station.home import Home, Taken
from unshred.errors import ScanError, UnshredError
from unshred.files import checksum
from unshred.scans.read import check_size, count_frames, files_in, read_scan, readable_name
from web.desk import BadFile

RESCAN_SECONDS = 2.0
BUSY_RESCAN_SECONDS = 0.25
STABLE_SECONDS = 0.5
PATIENCE_SECONDS = 5.0  # a file that does not decode for this long is listed as bad, until it changes

log = logging.getLogger(__name__)


@dataclass
class Sighting:
    signature: str
    since: float
    job: str
    problem: str | None = None
    given_up: bool = False


class HotFolder(FileSystemEventHandler):
    def __init__(self, folder: Path, home: Home) -> None:
        self.folder, self._home = folder, home
        self.notice: str | None = None
        self._taken = home.ledger()
        self._sightings: dict[Path, Sighting] = {}
        self._wake, self._stopping = threading.Event(), threading.Event()
        self._unlisted = True
        self._observer = Observer()
        self.thread = threading.Thread(target=self._watch, name="hot folder", daemon=True)

    def start(self) -> None:
        # Without inotify the timer still finds every file.
        with suppress(OSError):
            events: list[type[FileSystemEvent]] = [FileCreatedEvent, FileModifiedEvent, FileMovedEvent]
            self._observer.schedule(self, str(self.folder), recursive=True, event_filter=events)
            self._observer.start()
        self.thread.start()

    def stop(self) -> None:
        self._stopping.set()
        self._wake.set()
        self._observer.stop()
        self.thread.join(5)

    def on_any_event(self, event: FileSystemEvent) -> None:
        self._wake.set()

    def arriving(self) -> int:
        """Files on their way in. Until the folder has been read, an event counts as one."""
        unread = self._wake.is_set() or self._unlisted
        return sum(not sighting.given_up for sighting in list(self._sightings.values())) or int(unread)

    def bad_files(self) -> list[BadFile]:
        return [
            BadFile(readable_name(path.name), sighting.problem)
            for path, sighting in self._sightings.copy().items()
            if sighting.given_up and sighting.problem
        ]

    def retry(self) -> None:
        self._sightings = {path: seen for path, seen in self._sightings.copy().items() if not seen.given_up}
        self._wake.set()

    def _watch(self) -> None:
        while not self._stopping.is_set():
            self._unlisted = self._unlisted or self._wake.is_set()
            self._wake.clear()
            try:
                self._list()
                self._unlisted = False
                self._take_stable()
                self.notice = (
                    None if self.folder.is_dir() else f"The watched folder {self.folder} is gone. Make it again."
                )
            except (OSError, sqlite3.OperationalError, UnshredError) as error:
                self.notice = f"Taking files in is paused: {error}. Nothing is lost, and it goes on once there is room."
                self._stopping.wait(RESCAN_SECONDS)
            self._wake.wait(BUSY_RESCAN_SECONDS if self.arriving() else RESCAN_SECONDS)
            self._stopping.wait(0.05)  # a writer's events come in floods

    def _list(self) -> None:
        sightings, job = {}, self._home.real_job()
        for path in files_in(self.folder):
            signature, taken = _signature(path), self._taken.get(path)
            if signature and not (taken and taken.signature == signature):
                known = self._sightings.get(path)
                unchanged = known and known.signature == signature
                sightings[path] = known if known and unchanged else Sighting(signature, time.monotonic(), job)
        self._sightings = sightings

    def _take_stable(self) -> None:
        for path, sighting in list(self._sightings.items()):
            age = time.monotonic() - sighting.since
            if self._stopping.is_set() or age < STABLE_SECONDS or sighting.given_up:
                continue
            if sighting.problem is None:
                try:
                    self._copy_in(path, sighting)
                except ScanError as error:
                    sighting.problem = str(error)
            elif age > PATIENCE_SECONDS:
                sighting.given_up = True
                log.warning("%s: %s", readable_name(path.name), sighting.problem)

    def _copy_in(self, path: Path, sighting: Sighting) -> None:
        """Checks a copy, so that a writer who starts again meanwhile cannot slip half a picture in."""
        copy = self._home.scratch / "watched"
        try:
            check_size(path)
            size, frames, source = path.stat().st_size, count_frames(path), path.open("rb")
        except OSError as error:
            raise ScanError(f"The file cannot be read ({error.strerror}).", "Check its permissions.") from error
        try:
            with source:
                self._home.check_room(2 * size)
                with copy.open("wb") as target:
                    shutil.copyfileobj(source, target)
            if _signature(path) != sighting.signature:
                return
            taken, before = Taken(sighting.signature, checksum(copy)), self._taken.get(path)
            if not (before and before.sha256 == taken.sha256):
                for frame in range(frames):
                    read_scan(copy, frame)
                self._home.take(copy, path.name, sighting.job)
        finally:
            copy.unlink(missing_ok=True)
        self._home.record(path, taken)
        self._taken[path] = taken
        self._sightings.pop(path, None)


def _signature(path: Path) -> str | None:
    """Changes with the content, and with the permissions; None if the file is gone."""
    try:
        stat = path.stat()
    except OSError:
        return None
    return f"{stat.st_size} {stat.st_mtime_ns} {stat.st_ctime_ns}"
