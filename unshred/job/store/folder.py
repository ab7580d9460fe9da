"""Where a job keeps what, and the strips that are stored there."""

from contextlib import suppress
from pathlib import Path

from unshred.errors import DiskFullError, UnshredError
from unshred.files import naming_full_disk
from unshred.job.store.database import Store
from unshred.job.store.strip_pictures import LostPictureError, StripPictures
from unshred.job.store.troubles import damaged
from unshred.model.strip import Strip

STORE_NAME = "job.sqlite"


class Folder:
    """A job's folder, which is made if need be. If it is `read_only`, any change raises ReadOnlyError."""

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
                self.read_only = self.store.read_only
                for folder in () if self.read_only else (self.scans, self.strips, self.cache):
                    folder.mkdir(exist_ok=True)
        except DiskFullError:
            raise
        except OSError as error:
            raise UnshredError(
                f"{root} cannot be used as a job folder ({error.strerror}).",
                "Choose a folder that you can write to.",
            ) from error
        self._pictures = StripPictures(self.store, self.scans, self.strips)

    def strip_file(self, strip_id: str) -> Path:
        return self._pictures.file(strip_id)

    def pass_preview(self, number: int) -> Path:
        return self.cache / f"pass-{number}.jpg"

    def load_strip(self, strip_id: str) -> Strip:
        """A picture that is missing or damaged is cut again from its scan."""
        return self._pictures.load(strip_id)

    def load_strip_if_there(self, strip_id: str) -> Strip | None:
        """None if its picture is lost together with its scan. That must not stop other passes from coming in."""
        with suppress(LostPictureError):
            return self.load_strip(strip_id)
        return None

    def forget_page_pictures(self) -> None:
        for path in self.cache.glob("page-*"):
            path.unlink(missing_ok=True)
