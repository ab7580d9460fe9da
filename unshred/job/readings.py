"""What Tesseract finds about the way up of pages, asked once for each page and kept."""

from collections.abc import Sequence

from unshred import ocr
from unshred.assembly.upright import READING_DPI, Reader, Reading
from unshred.job import drawing
from unshred.job.store.folder import Folder
from unshred.job.work import Workers
from unshred.model.page import Page


def ask(folder: Folder, workers: Workers, reader: Reader, pages: Sequence[Page]) -> list[Reading]:
    """Return the reader's finding on each page. Without Tesseract, none has any strength."""
    if not ocr.available():
        return [Reading(0, 0)] * len(pages)
    keys = [f"{page.key} {reader.__name__}" for page in pages]
    with folder.store.reading() as db:
        rows = (db.execute("SELECT * FROM readings WHERE page = ?", (key,)).fetchone() for key in keys)
        known = {row["page"]: Reading(row["quarters"], row["strength"]) for row in rows if row}
    new = {key: page for key, page in zip(keys, pages, strict=True) if key not in known}
    found = workers.map("Setting pages upright", len(new), _read, ((folder, reader, *each) for each in new.items()))
    known.update(zip(new, found, strict=True))
    return [known[key] for key in keys]


def _read(folder: Folder, reader: Reader, key: str, page: Page) -> Reading:
    reading = reader(drawing.render(folder, page, READING_DPI, clean=True).picture)
    with folder.store.writing() as db:
        db.execute("REPLACE INTO readings (page, quarters, strength) VALUES (?, ?, ?)", (key, *reading))
    return reading
