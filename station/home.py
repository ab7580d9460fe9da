"""The station's home: its jobs, what it remembers, and the ledger of watched files."""

import os
import re
import shutil
import threading
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

from unshred import UnshredError
from unshred.errors import NotFoundError
from unshred.job.store.database import Store, set_setting, setting
from unshred.job.store.folder import STORE_NAME
from web.shown_job import ShownJob, checked_title

FIRST_JOB = "default"
SAMPLES_JOB = "samples"
SPARE_BYTES = 8 * 2**20
MIGRATIONS = [
    """
    CREATE TABLE settings (key TEXT PRIMARY KEY, value TEXT NOT NULL);
    CREATE TABLE ledger (path BLOB PRIMARY KEY, signature TEXT NOT NULL, sha256 TEXT NOT NULL)
    """
]


class Taken(NamedTuple):
    signature: str
    sha256: str


class Home:
    def __init__(self, root: Path) -> None:
        self.root = root.absolute()
        self.jobs = self.root / "jobs"
        self.incoming = self.root / "incoming"  # scans on their way into a job
        self.scratch = self.root / "scratch"  # emptied at each start
        try:
            self.root.mkdir(mode=0o700, parents=True, exist_ok=True)
            self._store = Store(self.root / "station.sqlite", MIGRATIONS)
            self.root.chmod(0o700)
            for folder in (self.jobs, self.incoming, self.scratch):
                folder.mkdir(mode=0o700, exist_ok=True)
        except OSError as error:
            raise UnshredError(
                f"{root} cannot be the station's home ({error.strerror}).",
                "Give --home a folder of your own.",
            ) from error
        self._open: dict[str, ShownJob] = {}
        self.changing = threading.RLock()  # held while a job is made, deleted or added to

    def job_names(self) -> list[str]:
        return sorted(path.name for path in self.jobs.iterdir() if (path / STORE_NAME).exists())

    def job(self, name: str) -> ShownJob:
        if name not in self._open:
            with self.changing:
                if name not in self.job_names():
                    raise NotFoundError("There is no job of that name.", "/api/jobs lists them.")
                self._open.setdefault(name, ShownJob(self.jobs / name))
        return self._open[name]

    def create_job(self, title: str, name: str | None = None) -> str:
        """Returns its name in routes, which never changes."""
        title = checked_title(title)
        stem = re.sub(r"[^a-z0-9]+", "-", title.lower()).strip("-")[:40] or "job"
        with self.changing:
            # A name is never used twice, or a tab left open on a deleted job would act on the new one.
            used = {*self.recall("job names", []), *self.job_names(), FIRST_JOB, SAMPLES_JOB}
            name = name or next(n for n in (stem if k == 1 else f"{stem}-{k}" for k in count(1)) if n not in used)
            self.remember("job names", sorted({*used, name}))
            ShownJob(self.jobs / name, paper=self.recall("paper"), matcher=self.recall("matcher")).rename(title)
            return name

    def delete_job(self, name: str) -> None:
        """The worker must not be running. Once the folder is in the scratch, a crash cannot leave half a job."""
        with self.changing:
            self.job(name)
            del self._open[name]
            doomed = self.scratch / f"deleted-{name}"
            shutil.rmtree(doomed, ignore_errors=True)
            (self.jobs / name).rename(doomed)
            for leftover in (doomed, self.export_folder(name), self.scratch / "worker"):
                shutil.rmtree(leftover, ignore_errors=True)
            self.ensure_current()

    def ensure_current(self) -> None:
        with self.changing:
            if self.current_job() not in self.job_names():
                self.switch_to(self.real_job())

    def current_job(self) -> str:
        return self.recall("current job", FIRST_JOB)

    def real_job(self) -> str:
        """Where a real pass goes now: never in with the samples."""
        with self.changing:
            names = [name for name in self.job_names() if name != SAMPLES_JOB]
            latest = self.recall("real job")
            return latest if latest in names else names[0] if names else self.create_job("First job", FIRST_JOB)

    def switch_to(self, name: str) -> None:
        self.job(name)
        self.remember("current job", name)
        if name != SAMPLES_JOB:
            self.remember("real job", name)

    def export_folder(self, job: str) -> Path:
        return self.scratch / f"exports-{job}"

    def check_room(self, needed: int) -> None:
        free = shutil.disk_usage(self.root).free
        if free < needed + SPARE_BYTES:
            raise OSError(f"the disk that holds {self.root} is full, with {free >> 20} MB free")

    def empty_scratch(self) -> None:
        for path in [*self.jobs.glob("*/*/.*.tmp"), *self.incoming.glob(".*.tmp")]:
            path.unlink(missing_ok=True)
        shutil.rmtree(self.scratch, ignore_errors=True)
        self.scratch.mkdir(mode=0o700, exist_ok=True)

    def recall(self, key: str, default: Any = None) -> Any:
        with self._store.reading() as db:
            return setting(db, key, default)

    def remember(self, key: str, value: Any) -> None:
        if self.recall(key) != value:
            with self._store.writing() as db:
                set_setting(db, key, value)

    def ledger(self) -> dict[Path, Taken]:
        """The watched files that were taken, also into jobs that have since been deleted."""
        with self._store.reading() as db:
            return {Path(os.fsdecode(path)): Taken(*rest) for path, *rest in db.execute("SELECT * FROM ledger")}

    def record(self, path: Path, taken: Taken) -> None:
        with self._store.writing() as db:
            db.execute("REPLACE INTO ledger VALUES (?, ?, ?)", (os.fsencode(path), *taken))

    def take(self, path: Path, name: str, job: str, scanner: str = "") -> None:
        """Add a pass to the job that was current when it arrived, if that still is one."""
        with self.changing:
            job = job if job in self.job_names() else self.real_job()
            self.job(job).add(path, name=name, scanner=scanner)
            if self.current_job() == SAMPLES_JOB:
                self.switch_to(job)
