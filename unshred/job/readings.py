"""Tesseract's votes on the way up of pages, asked once for each page and kept."""

from collections.abc import Sequence

from unshred import ocr
from unshred.assembly.upright import READING_DPI, Reader
from unshred.job import drawing
from unshred.job.store.folder import Folder
from unshred.job.work import Workers
from unshred.model.page import Page


def ask(folder: Folder, workers: Workers, reader: Reader, pages: Sequence[Page]) -> list[float]:
    return list(workers.map("Setting pages upright", len(pages), _read, ((folder, reader, page) for page in pages)))


def _read(folder: Folder, reader: Reader, page: Page) -> float:
    if not ocr.available():
        return 0.0
    key = f"{page.key} {reader.__name__}"
    with folder.store.reading() as db:
        if row := db.execute("SELECT upright FROM readings WHERE page = ?", (key,)).fetchone():
            return float(row["upright"])
    vote = reader(drawing.render(folder, page, READING_DPI).picture)
    with folder.store.writing() as db:
        db.execute("REPLACE INTO readings VALUES (?, ?)", (key, vote))
    return vote
