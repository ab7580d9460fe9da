"""Where a job keeps what, and the strips that are stored there."""

import json
from functools import lru_cache
from pathlib import Path

import numpy as np

from unshred.errors import DiskFullError, UnshredError
from unshred.files import naming_full_disk, unpack
from unshred.job.store.database import Store
from unshred.job.store.troubles import damaged
from unshred.model.strip import Strip
from unshred.pictures import decode_picture
from unshred.units import DPI

STORE_NAME = "job.sqlite"

# A page that is being corrected is drawn again from the same strips.
_recently_decoded = lru_cache(40)(decode_picture)


class Folder:
    def __init__(self, root: Path) -> None:
        self.root = root
        self.scans, self.strips, self.pages, self.cache = (root / n for n in ("scans", "strips", "pages", "cache"))
        path = root / STORE_NAME
        try:
            # SQLite would take an empty file for a new job.
            if path.is_file() and not path.stat().st_size and any(self.scans.glob("*")):
                raise damaged(path, "it is empty")
            with naming_full_disk(root):
                root.mkdir(mode=0o700, parents=True, exist_ok=True)
                self.store = Store(path)  # first, so that a newer job is refused untouched
                for folder in (self.scans, self.strips, self.cache):
                    folder.mkdir(exist_ok=True)
        except DiskFullError:
            raise
        except OSError as error:
            raise UnshredError(
                f"{root} cannot be used as a job folder ({error.strerror}).",
                "Choose a folder that you can write to.",
            ) from error

    def strip_file(self, strip_id: str) -> Path:
        return self.strips / f"{strip_id}.png"

    def pass_preview(self, number: int) -> Path:
        return self.cache / f"pass-{number}.jpg"

    def load_strip(self, strip_id: str) -> Strip:
        query = """
            SELECT arrays, dpi, spine, outline FROM strips JOIN passes ON pass = number
            JOIN shapes ON shapes.strip = id JOIN edges ON edges.strip = id WHERE id = ?
        """
        with self.store.reading() as db:
            packed, dpi, spine, outline = db.execute(query, (strip_id,)).fetchone()
        try:
            picture = (_recently_decoded if dpi <= DPI else decode_picture)(self.strip_file(strip_id).read_bytes())
        except OSError as error:
            raise UnshredError(
                f"{self.strip_file(strip_id)} is missing or damaged.",
                f"Restore it, or reconstruct {self.scans} into a new folder.",
            ) from error
        arrays = unpack(packed)
        return Strip(
            picture,
            arrays["edges"],
            arrays["seen"],
            dpi,
            *(np.array(json.loads(p)) for p in (spine, outline)),
        )
