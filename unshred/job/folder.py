"""Where a job keeps what, and the strips and pages that are stored there."""

import json
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from unshred.errors import UnshredError
from unshred.files import save_bytes, unpack
from unshred.job.store import Store
from unshred.pages.page import Page
from unshred.pages.render import Rendering, render_page
from unshred.pictures import decode_picture, encode_picture
from unshred.strips import Strip
from unshred.units import DPI

STORE_NAME = "job.sqlite"
BORDER_POINTS = 17

# A page that is being corrected is drawn again from the same strips.
_recently_decoded = lru_cache(40)(decode_picture)


class Folder:
    def __init__(self, root: Path) -> None:
        self.root = root
        self.scans, self.strips, self.pages, self.cache = (root / n for n in ("scans", "strips", "pages", "cache"))
        try:
            root.mkdir(mode=0o700, parents=True, exist_ok=True)
            self.store = Store(root / STORE_NAME)  # first, so that a newer job is refused untouched
            for folder in (self.scans, self.strips, self.cache):
                folder.mkdir(exist_ok=True)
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

    def render(self, page: Page, dpi: float = DPI) -> Rendering:
        """At `dpi`, or at that of the page's best scan if that is lower."""
        strips = [self.load_strip(strip_id) for strip_id in page.ids]
        return render_page(page, strips, min(dpi, max(strip.dpi for strip in strips)))

    def page_picture(self, page: Page, dpi: float, suffix: str) -> bytes:
        """Rendered only if it has not been."""
        return self._cached(page, dpi, suffix, suffix)

    def page_layout(self, page: Page, dpi: float) -> dict[str, Any]:
        """The size of the page's JPEG, and evenly spaced points down each strip's left and right border in it."""
        return json.loads(self._cached(page, dpi, ".jpg", ".json"))

    def _cached(self, page: Page, dpi: float, picture_suffix: str, wanted: str) -> bytes:
        stem = self.cache / f"page-{page.key}-{dpi:.0f}"
        with suppress(FileNotFoundError):
            return stem.with_suffix(wanted).read_bytes()
        drawn = self.render(page, dpi)
        height, width = drawn.picture.shape[:2]
        borders = drawn.borders[..., np.linspace(0, height - 1, BORDER_POINTS).astype(int)].round(1)
        made = {
            picture_suffix: encode_picture(drawn.picture, drawn.dpi, picture_suffix),
            ".json": json.dumps({"width": width, "height": height, "borders": borders.tolist()}).encode(),
        }
        for suffix, data in made.items():
            with suppress(OSError):  # a full disk must not hide the pages
                save_bytes(stem.with_suffix(suffix), data)
        return made[wanted]

    def forget_pages_but(self, keys: set[str]) -> None:
        for path in self.cache.glob("page-*"):
            if path.name.split("-")[1] not in keys:
                path.unlink(missing_ok=True)
