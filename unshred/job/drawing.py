"""Pictures of a job's pages, drawn from its stored strips and kept in its cache."""

import json
from contextlib import suppress
from typing import Any

import numpy as np

from unshred.files import save_bytes
from unshred.job.store.folder import Folder
from unshred.model.page import Page
from unshred.pictures import encode_picture
from unshred.render.page import Rendering, render_page
from unshred.units import DPI

BORDER_POINTS = 17


def render(folder: Folder, page: Page, dpi: float = DPI) -> Rendering:
    """At `dpi`, or at that of the page's best scan if that is lower."""
    strips = [folder.load_strip(strip_id) for strip_id in page.ids]
    return render_page(page, strips, min(dpi, max(strip.dpi for strip in strips)))


def page_picture(folder: Folder, page: Page, dpi: float, suffix: str) -> bytes:
    """Rendered only if it has not been."""
    return _cached(folder, page, dpi, suffix, suffix)


def page_layout(folder: Folder, page: Page, dpi: float) -> dict[str, Any]:
    """The size of the page's JPEG, and evenly spaced points down each strip's left and right border in it."""
    return json.loads(_cached(folder, page, dpi, ".jpg", ".json"))


def _cached(folder: Folder, page: Page, dpi: float, picture_suffix: str, wanted: str) -> bytes:
    stem = folder.cache / f"page-{page.key}-{dpi:.0f}"
    with suppress(FileNotFoundError):
        return stem.with_suffix(wanted).read_bytes()
    drawn = render(folder, page, dpi)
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


def forget_pages_but(folder: Folder, keys: set[str]) -> None:
    for path in folder.cache.glob("page-*"):
        if path.name.split("-")[1] not in keys:
            path.unlink(missing_ok=True)
