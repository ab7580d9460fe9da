"""Where a job keeps what, and the strips that are stored there."""

import hashlib
import sqlite3
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from uuid import uuid4

from unshred.errors import DiskFullError, ReadOnlyError, UnshredError
from unshred.files import naming_full_disk
from unshred.job.store.database import Store, set_setting, setting
from unshred.job.store.previews import load_preview
from unshred.job.store.scans import KeptScan
from unshred.job.store.strip_pictures import LostPictureError, StripPictures
from unshred.job.store.troubles import damaged
from unshred.model.strip import Strip
from unshred.safe_text import readable_name

STORE_NAME = "job.sqlite"


class Folder:
    """A job's folder, which is made if need be. If it is `read_only`, any change raises ReadOnlyError."""

    def __init__(self, root: Path, audit: Callable[[sqlite3.Connection], None] | None = None) -> None:
        self.root = root
        self.scans, self.strips, self.pages, self.cache = (root / n for n in ("scans", "strips", "pages", "cache"))
        path = root / STORE_NAME
        try:
            # SQLite would start a new job, on top of this one's scans.
            if not (path.is_file() and path.stat().st_size) and any(self.scans.glob("[0-9a-f]" * 64 + "*")):
                raise damaged(path, "it is empty" if path.exists() else "it is missing")
            with naming_full_disk(root):
                root.mkdir(mode=0o700, parents=True, exist_ok=True)
                self.store = Store(path, audit=audit)  # first, so that a newer job is refused untouched
                self.read_only = self.store.read_only
                for folder in () if self.read_only else (self.scans, self.strips, self.cache):
                    folder.mkdir(exist_ok=True)
        except OSError as error:
            raise UnshredError(
                f"{root} cannot be used as a job folder ({error.strerror}).",
                "Choose a folder that you can write to.",
            ) from error
        self._pictures = StripPictures(self.store, self.scans, self.strips)

    def identity(self) -> str:
        """Return 32 hex digits that tell this job from any other, whatever its folder is called.

        They are random, and are stored when they are first asked for, so a later copy of the folder has the same.
        A job that has none and cannot be written to derives them from its passes and decisions.
        """
        with self.store.reading() as db:
            if stored := setting(db, "identity"):
                return str(stored)
        try:
            with self.store.writing() as db:
                identity = setting(db, "identity") or uuid4().hex
                set_setting(db, "identity", identity)
            return str(identity)
        except (ReadOnlyError, DiskFullError):
            query = "SELECT sha256, arrived FROM passes UNION SELECT effect, time FROM decisions ORDER BY 1, 2"
            with self.store.reading() as db:
                return hashlib.sha256(repr([tuple(row) for row in db.execute(query)]).encode()).hexdigest()[:32]

    def title(self, db: sqlite3.Connection) -> str:
        """Return the job's title, or else the name of its folder."""
        return readable_name(setting(db, "title") or self.root.resolve().name)

    def scan(self, number: int) -> KeptScan:
        """Return the job's copy of the file that a pass came from."""
        with self.store.reading() as db:
            return KeptScan.of_pass(db, self.scans, number)

    def strip_file(self, strip_id: str) -> Path:
        """Return where a strip's picture belongs."""
        return self._pictures.file(strip_id)

    def pass_preview(self, number: int) -> Path:
        """Return where the small JPEG of a pass belongs."""
        return self.cache / f"pass-{number}.jpg"

    def pass_picture(self, number: int) -> bytes | None:
        """Return a small JPEG of a pass, or None if there can be none. A damaged one is made again."""
        return load_preview(self.store, self.scans, self.pass_preview(number), number)

    def load_strip(self, strip_id: str) -> Strip:
        """Return a strip with its picture. One that is missing or damaged is cut again from its scan."""
        return self._pictures.load(strip_id)

    def load_strip_if_there(self, strip_id: str) -> Strip | None:
        """Return a strip, or None if its picture is lost for good. That must not stop other passes."""
        with suppress(LostPictureError):
            return self.load_strip(strip_id)
        return None
