"""What Tesseract finds about the way up of pages, asked once and kept while a page stays much the same."""

import logging
import math
import zlib
from collections.abc import Sequence

from unshred.errors import DiskFullError, UnshredError
from unshred.job.pages import drawing
from unshred.job.store.folder import Folder
from unshred.job.work.workers import Workers
from unshred.model.page import Page
from unshred.text import ocr
from unshred.text.upright import READING_DPI, Reader, Reading

TELLTALES, GROWTH = 4, 1.25  # how many strips a page is known by, and by what factor it may grow and be the same

log = logging.getLogger(__name__)


def ask(folder: Folder, workers: Workers, reader: Reader, pages: Sequence[Page]) -> list[Reading]:
    """Return the reader's finding on each page. Without Tesseract, none has any strength."""
    if not ocr.available():
        return [Reading(0, 0)] * len(pages)
    # What was found without some of its data is asked again once that is installed.
    data = "+".join(filter(ocr.has_data, (ocr.ORIENTATION_DATA, ocr.DEFAULT_LANGUAGE)))
    keys = [f"{_likeness(page)} {reader.__name__} {data}" for page in pages]
    with folder.store.reading() as db:
        rows = (db.execute("SELECT * FROM readings WHERE page = ?", (key,)).fetchone() for key in keys)
        known = {row["page"]: Reading(row["quarters"], row["strength"]) for row in rows if row}
    new = {key: page for key, page in zip(keys, pages, strict=True) if key not in known}
    found = workers.map("Setting pages upright", len(new), _read, ((folder, reader, *each) for each in new.items()))
    known.update(zip(new, found, strict=True))
    return [known[key] for key in keys]


def _likeness(page: Page) -> str:
    """Return the page's rough size and a few of its strips as they stand, picked by lot.

    Most passes change a piece or two in many pages, and to draw and read them all again takes longer than the rest.
    """
    telltales = sorted(page.lefts, key=lambda side: zlib.crc32(side.strip_id.encode()))[:TELLTALES]
    return f"{' '.join(telltales)} {int(math.log(len(page.lefts), GROWTH))}"


def _read(folder: Folder, reader: Reader, key: str, page: Page) -> Reading:
    """Ask about one page and keep the finding. A failure is not kept, since its cause may pass."""
    picture = drawing.render(folder, page, READING_DPI, clean=True).picture
    try:
        reading = reader(picture)
    except DiskFullError:
        raise
    except UnshredError as error:
        log.warning("The way up of the page with strip %s cannot be checked: %s", min(page.ids), error.cause)
        return Reading(0, 0)
    with folder.store.writing() as db:
        db.execute("REPLACE INTO readings (page, quarters, strength) VALUES (?, ?, ?)", (key, *reading))
    return reading
