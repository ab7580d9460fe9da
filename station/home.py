"""The station's home: its jobs, and the ledger of watched files."""

import os
import threading
from pathlib import Path

from unshred import Job, UnshredError
from unshred.job.store import Store, set_setting, setting

FIRST_JOB = "default"
SAMPLES_JOB = "samples"
MIGRATIONS = [
    """
    CREATE TABLE settings (key TEXT PRIMARY KEY, value TEXT NOT NULL);
    CREATE TABLE ledger (path BLOB PRIMARY KEY, signature TEXT NOT NULL)
    """
]


class Home:
    def __init__(self, root: Path) -> None:
        self.root = root.absolute()
        self.incoming = self.root / "incoming"  # scans and copies on their way into a job
        try:
            self.root.mkdir(mode=0o700, parents=True, exist_ok=True)
            for folder in (self.incoming, self.root / "jobs"):
                folder.mkdir(mode=0o700, exist_ok=True)
        except OSError as error:
            raise UnshredError(
                f"{root} cannot be the station's home ({error.strerror}).",
                "Give --home a folder that you can write to.",
            ) from error
        self._store = Store(self.root / "station.sqlite", MIGRATIONS)
        self._jobs: dict[str, Job] = {}
        self._opening = threading.Lock()

    def job_names(self) -> list[str]:
        return sorted(path.parent.name for path in (self.root / "jobs").glob("*/job.sqlite"))

    def job_folder(self, name: str) -> Path:
        return self.root / "jobs" / name

    def job(self, name: str) -> Job:
        """The job of that name, which is made if need be."""
        with self._opening:
            if name not in self._jobs:
                self._jobs[name] = Job(self.job_folder(name))
            return self._jobs[name]

    def current_job(self) -> str:
        with self._store.reading() as db:
            return setting(db, "current job", FIRST_JOB)

    def switch_to(self, name: str) -> None:
        self.job(name)
        with self._store.writing() as db:
            set_setting(db, "current job", name)

    def ledger(self) -> dict[Path, str]:
        """The watched files that were taken, each with the signature that it had then."""
        with self._store.reading() as db:
            return {
                Path(os.fsdecode(path)): signature for path, signature in db.execute("SELECT * FROM ledger")
            }

    def record(self, path: Path, signature: str) -> None:
        with self._store.writing() as db:
            db.execute("REPLACE INTO ledger VALUES (?, ?)", (os.fsencode(path), signature))
