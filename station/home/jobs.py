"""The jobs in a station's home: their folders, keys and titles, and which of them is current.

A job's *name* is that of its folder. Its *key* also tells it from an earlier job of the same name.
"""

import threading
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import Any

from station.home.file_records import MIGRATIONS, FileRecords
from unshred import Job, UnshredError
from unshred.errors import DamagedJobError, DiskFullError, NotFoundError
from unshred.files import naming_full_disk
from unshred.hosting import Store, set_setting, setting, upkeep
from unshred.safe_text import readable_name
from web.station import SAMPLES_JOB, RefusedError

FIRST_JOB = "default"
STORE_NAME = "station.sqlite"
TITLES = "titles"  # a setting: the last title that was seen, by the job's key
MOST_ANNOUNCED = 5


@contextmanager
def naming_unfit_home(root: Path) -> Iterator[None]:
    """Turn the system's errors in the block into ones that name the home."""
    try:
        with naming_full_disk(root):
            yield
    except OSError as error:
        cause = f"{root} cannot be the station's home ({error.strerror})."
        raise UnshredError(cause, "Give --home a folder of your own.") from error


class Jobs:
    """The jobs under `root`, with the station's records of them. `reviewed` is a folder elsewhere: the only job."""

    def __init__(self, root: Path, reviewed: Path | None = None) -> None:
        self.root, self.reviewed = root.absolute(), reviewed.absolute() if reviewed else None
        self.jobs = self.root / "jobs"
        self.incoming = self.root / "incoming"  # scans on their way into a job
        self.held = self.root / "held"  # scans that wait for the operator to choose their job
        self.scratch = self.root / "scratch"  # emptied at each start
        with naming_unfit_home(root):
            self.root.mkdir(mode=0o700, parents=True, exist_ok=True)
            self.store = Store(self.root / STORE_NAME, MIGRATIONS)
            for folder in (self.jobs, self.incoming, self.held, self.scratch):
                folder.mkdir(mode=0o700, exist_ok=True)
        self._open: dict[str, tuple[int, Job]] = {}
        self.changing = threading.RLock()  # held while a job is made, deleted or added to
        self.files = FileRecords(self.store)

    def job_names(self) -> list[str]:
        names = [FIRST_JOB] if self.reviewed else [path.name for path in self.jobs.glob("*")]
        return sorted(name for name in names if upkeep.looks_like_job(self.folder(name)))

    def folder(self, name: str) -> Path:
        return self.reviewed or self.jobs / name

    def inode(self, name: str) -> int:
        """Return the number of the job's store, which shows that it was replaced. Raises an error if there is none."""
        self.check_exists(name)
        try:
            return upkeep.store_inode(self.folder(name))
        except DamagedJobError:
            self.check_exists(name)  # the whole job may have gone just now
            raise

    def job(self, name: str) -> Job:
        """Return the job of that name. It is opened once, and again if its store was replaced."""
        inode, job = self._open.get(name, (None, None))
        with suppress(OSError, DamagedJobError):
            if job and inode == upkeep.store_inode(job.folder):
                return job
        with self.changing:
            inode = self.inode(name)
            job = Job(self.folder(name))
            self._open[name] = inode, job
            return job

    def check_exists(self, name: str) -> None:
        if name not in self.job_names():
            raise NotFoundError("There is no job of that name.", "/api/jobs lists them.")

    def close_job(self, name: str) -> None:
        """Forget what was read of it, so that a store which is restored is opened afresh."""
        self._open.pop(name, None)

    def key(self, name: str) -> str:
        """Return the key of the job that has this name now, or that had it last."""
        with suppress(Exception):  # a job that cannot be read is taken for the one that was there
            self._note_identity(name, upkeep.identity(self.job(name)))
        earlier = self.recall("earlier jobs", {}).get(name)
        return f"{name}/{earlier}" if earlier else name

    def name_of(self, key: str) -> str | None:
        """Return the name of the job with that key, or None if it is no longer here."""
        name = key.partition("/")[0]
        return name if name in self.job_names() and self.key(name) == key else None

    def _note_identity(self, name: str, identity: str) -> None:
        """Give the name a new key if another job had it before."""
        if self.recall("identities", {}).get(name) != identity:
            with self.store.writing() as db:
                identities, earlier = setting(db, "identities", {}), setting(db, "earlier jobs", {})
                if identities.get(name, identity) != identity:
                    set_setting(db, "earlier jobs", earlier | {name: earlier.get(name, 0) + 1})
                set_setting(db, "identities", identities | {name: identity})

    def title(self, name: str) -> str:
        """Return the title to show. A job that was copied in with another's title gets its folder's name after it."""
        title, known = self._own_title(name), self.recall(TITLES, {})
        alike = [key for key, other in known.items() if _folded(other) == _folded(title)]
        first = next(filter(None, map(self.name_of, alike)), name) if len(alike) > 1 else name
        return title if first == name else f"{title} ({readable_name(name)})"

    def last_title(self, key: str) -> str:
        """Return the title that the job with this key had, or else the name of its folder."""
        return readable_name(self.recall(TITLES, {}).get(key) or key.partition("/")[0])

    def unused_title(self, title: str) -> str:
        """Return the title for a new job, with a number after it if a job has it already."""
        title, used = upkeep.checked_title(title), self._used_titles()
        numbered = (f"{title[: upkeep.LONGEST_TITLE - 10]} ({k})" if k > 1 else title for k in count(1))
        return next(each for each in numbered if _folded(each) not in used)

    def change_title(self, name: str, title: str) -> None:
        """Give a job another title, unless a second job has it."""
        with self.changing:
            job, title = self.job(name), upkeep.checked_title(title)
            if _folded(title) in self._used_titles(but=name):
                raise RefusedError(f"Another job has the title “{title}”.", "Choose another.")
            upkeep.set_title(job, title)
            self._own_title(name)

    def _used_titles(self, but: str | None = None) -> set[str]:
        return {_folded(self._own_title(name)) for name in self.job_names() if name != but}

    def _own_title(self, name: str) -> str:
        """Return a job's own title and remember it, or the last known one if the job cannot be read."""
        key = self.key(name)
        try:
            title = upkeep.title(self.job(name))
        except Exception:
            return self.last_title(key)
        if title != self.recall(TITLES, {}).get(key):
            with suppress(DiskFullError), self.changing:
                self.remember(TITLES, self.recall(TITLES, {}) | {key: title})
        return title

    def current_job(self) -> str:
        """Return the name of the job on show. Its folder may have been moved away."""
        return self.recall("current job", FIRST_JOB)

    def own_job(self) -> str:
        """Return the name of the current job, or while the samples are on show, of the one before them."""
        return self.recall("real job", FIRST_JOB)

    def own_job_key(self) -> str:
        """Return the key of the job that a scan which starts now is meant for."""
        return self.key(self.own_job())

    def switch_to(self, name: str) -> None:
        """Put a job on show. Unless it is the samples, new scans go there too."""
        self.check_exists(name)
        with self.changing:
            if name != SAMPLES_JOB:
                self.remember("real job", name)
            self.remember("current job", name)
            self.dismiss_announcement()

    def leave_samples(self) -> None:
        self.remember("current job", self.own_job())

    def announce(self, text: str) -> None:
        """Tell the operator what the station did by itself. The last few stay until dismissed, or a job is chosen."""
        with self.changing:
            lines = [line for line in (self.recall("announcement") or "").splitlines() if line != text]
            self.remember("announcement", "\n".join([*lines, text][-MOST_ANNOUNCED:]))

    def announcement(self) -> str | None:
        return readable_name(self.recall("announcement") or "") or None

    def dismiss_announcement(self) -> None:
        self.remember("announcement", None)

    def recall(self, key: str, default: Any = None) -> Any:
        """Return one of the station's stored settings."""
        with self.store.reading() as db:
            return setting(db, key, default)

    def remember(self, key: str, value: Any) -> None:
        """Store a setting, as JSON, if it differs."""
        if self.recall(key) != value:
            with self.store.writing() as db:
                set_setting(db, key, value)


def _folded(title: str) -> str:
    return unicodedata.normalize("NFKC", title).casefold()
