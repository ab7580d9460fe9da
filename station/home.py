"""The station's home: its jobs, which of them is current, and what the station remembers.

A job's *name* is that of its folder. Its *key* also tells it from an earlier job of the same name.
"""

import re
import shutil
import threading
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import Any

from station.arrivals import Arrivals
from station.disk import check_room
from station.ledger import MIGRATIONS, Ledger
from unshred import UnshredError
from unshred.errors import DiskFullError, NotFoundError
from unshred.files import naming_full_disk
from unshred.job.store.database import Store, set_setting, setting
from unshred.job.store.folder import STORE_NAME
from web.desk import SAMPLES_JOB
from web.shown_job import ShownJob, checked_title

FIRST_JOB = "default"


class Home:
    def __init__(self, root: Path) -> None:
        self.root = root.absolute()
        self.jobs = self.root / "jobs"
        self.incoming = self.root / "incoming"  # scans on their way into a job
        self.held = self.root / "held"  # scans that wait for the operator to choose their job
        self.scratch = self.root / "scratch"  # emptied at each start
        try:
            with naming_full_disk(self.root):
                self.root.mkdir(mode=0o700, parents=True, exist_ok=True)
                self.store = Store(self.root / "station.sqlite", MIGRATIONS)
                self.root.chmod(0o700)
                for folder in (self.jobs, self.incoming, self.held, self.scratch):
                    folder.mkdir(mode=0o700, exist_ok=True)
        except DiskFullError:
            raise
        except OSError as error:
            raise UnshredError(
                f"{root} cannot be the station's home ({error.strerror}).",
                "Give --home a folder of your own.",
            ) from error
        self._open: dict[str, tuple[int, ShownJob]] = {}
        self.changing = threading.RLock()  # held while a job is made, deleted or added to
        self.files = Ledger(self.store)
        self.arrivals = Arrivals(self)

    def job_names(self) -> list[str]:
        return sorted(path.name for path in self.jobs.glob("*") if self.inode(path.name))

    def inode(self, name: str) -> int | None:
        """Of the job's store, to see that it was replaced. None if there is no such job."""
        try:
            return None if "/" in name else (self.jobs / name / STORE_NAME).stat().st_ino
        except (OSError, ValueError):
            return None

    def job(self, name: str) -> ShownJob:
        inode, job = self._open.get(name, (None, None))
        if job and inode == self.inode(name):
            return job
        with self.changing:
            self.check_exists(name)
            job = ShownJob(self.jobs / name)
            self._open[name] = self.inode(name) or 0, job
            return job

    def check_exists(self, name: str) -> None:
        if name not in self.job_names():
            raise NotFoundError("There is no job of that name.", "/api/jobs lists them.")

    def close_job(self, name: str) -> None:
        """Forget what was read of it, so that a store which is restored is opened afresh."""
        self._open.pop(name, None)

    def title(self, name: str) -> str:
        """Its name, if the job cannot be read."""
        with suppress(Exception):
            return self.job(name).title()
        return name

    def key(self, name: str) -> str:
        earlier = self.recall("earlier jobs", {}).get(name)
        return f"{name}/{earlier}" if earlier else name

    def name_of(self, key: str) -> str | None:
        """None if that job is no longer here."""
        name = key.partition("/")[0]
        return name if name and self.inode(name) and self.key(name) == key else None

    def create_job(self, title: str, name: str | None = None) -> str:
        """Returns its name in routes, which never changes."""
        title = checked_title(title)
        stem = re.sub(r"[^a-z0-9]+", "-", title.lower()).strip("-")[:40] or "job"
        with self.changing:
            self.check_room(0)
            # A name is not used twice, or a tab left open on a deleted job would act on the new one.
            used = {*self.recall("job names", []), *(path.name for path in self.jobs.iterdir()), FIRST_JOB, SAMPLES_JOB}
            if name and self.recall("current job"):  # the two fixed names are, so the new job gets another key
                earlier = self.recall("earlier jobs", {})
                self.remember("earlier jobs", earlier | {name: earlier.get(name, 0) + 1})
            name = name or next(n for n in (stem if k == 1 else f"{stem}-{k}" for k in count(1)) if n not in used)
            self.remember("job names", sorted({*used, name}))
            ShownJob(self.jobs / name, paper=self.recall("paper"), matcher=self.recall("matcher")).rename(title)
            return name

    def delete_job(self, name: str) -> None:
        """The worker must not be running. It needs no room on the disk, and no store that can be read."""
        with self.changing:
            self.check_exists(name)
            self.arrivals.note_contents(name)
            self.close_job(name)
            # Once the folder is in the scratch, a crash cannot leave half a job.
            doomed = self.scratch / f"deleted-{name}"
            shutil.rmtree(doomed, ignore_errors=True)
            (self.jobs / name).rename(doomed)
            shutil.rmtree(doomed, ignore_errors=True)
            self.drop_exports(name)
            if name == self.real_name():
                self._choose_another(f"The job {name} was deleted.")
            elif name == self.current_job():
                self.leave_samples()

    def drop_exports(self, name: str) -> None:
        shutil.rmtree(self.export_folder(name), ignore_errors=True)

    def ensure_current(self) -> None:
        """At the start. Where the current job is gone and others are here, the choice is left to the operator."""
        with self.changing:
            names, is_new = self.job_names(), self.recall("current job") is None
            if self.current_job() == SAMPLES_JOB and SAMPLES_JOB not in names:
                self.leave_samples()
            if is_new and FIRST_JOB in names:
                self.switch_to(FIRST_JOB)
            elif is_new or not set(names) - {SAMPLES_JOB}:
                self._choose_another(None if is_new else f"The job {self.real_name()} is gone from {self.jobs}.")

    def _choose_another(self, why: str | None) -> None:
        others = [name for name in self.job_names() if name != SAMPLES_JOB]
        name = others[0] if others else self.create_job("First job", FIRST_JOB)
        self.switch_to(name)
        if why:
            self.announce(f"{why} The current job is now “{self.title(name)}”, and new scans go there.")

    def current_job(self) -> str:
        """The name of the job on show. Its folder may have been moved away."""
        return self.recall("current job", FIRST_JOB)

    def real_name(self) -> str:
        """The current job, or while the samples are on show the one before them."""
        return self.recall("real job", FIRST_JOB)

    def real_job(self) -> str:
        """The key of the job that a scan which starts now is meant for."""
        return self.key(self.real_name())

    def switch_to(self, name: str) -> None:
        self.check_exists(name)
        with self.changing:
            if name != SAMPLES_JOB:
                self.remember("real job", name)
            self.remember("current job", name)
            self.announce(None)

    def leave_samples(self) -> None:
        self.remember("current job", self.real_name())

    def announce(self, text: str | None) -> None:
        """Tell the operator of a choice that the station made. It stays until it is dismissed, or a job is chosen."""
        self.remember("announcement", text)

    def announcement(self) -> str | None:
        return self.recall("announcement")

    def export_folder(self, job: str) -> Path:
        return self.scratch / f"exports-{job}"

    def check_room(self, needed_bytes: int) -> None:
        check_room(self.root, needed_bytes)

    def empty_scratch(self) -> None:
        for path in [*self.jobs.glob("*/*/.*.tmp"), *self.incoming.glob(".*.tmp"), *self.held.glob(".*.tmp")]:
            with suppress(OSError):  # a job may be read-only
                path.unlink()
        shutil.rmtree(self.scratch, ignore_errors=True)
        self.scratch.mkdir(mode=0o700, exist_ok=True)

    def recall(self, key: str, default: Any = None) -> Any:
        with self.store.reading() as db:
            return setting(db, key, default)

    def remember(self, key: str, value: Any) -> None:
        if self.recall(key) != value:
            with self.store.writing() as db:
                set_setting(db, key, value)
