"""The text of pages, read once for each picture of a page and kept for search."""

import sqlite3
from collections.abc import Sequence

from unshred import ocr
from unshred.assembly.upright import FEWEST_TO_READ
from unshred.job import drawing
from unshred.job.store.folder import Folder
from unshred.model.page import Page


def unread(db: sqlite3.Connection, pages: Sequence[Page], language: str) -> list[Page]:
    read = {row[0] for row in db.execute("SELECT page FROM texts WHERE language = ?", (language,))}
    return [page for page in pages if len(page.lefts) >= FEWEST_TO_READ and page.key not in read]


def read_text(folder: Folder, page: Page, language: str) -> None:
    drawn = drawing.render(folder, page)
    text, _ = ocr.read_page(drawn.picture, drawn.dpi, language)
    with folder.store.writing() as db:
        db.execute("REPLACE INTO texts VALUES (?, ?, ?)", (page.key, language, text))


def search(db: sqlite3.Connection, query: str) -> dict[str, str]:
    """By page key, a line from each text that holds every word of the query."""
    words = query.casefold().split()
    return {
        key: next(line for line in text.splitlines() if words[0] in line.casefold())
        for key, text in db.execute("SELECT page, text FROM texts")
        if words and all(word in text.casefold() for word in words)
    }


def forget_texts_but(db: sqlite3.Connection, keys: set[str]) -> None:
    stale = [tuple(row) for row in db.execute("SELECT page FROM texts") if row[0] not in keys]
    db.executemany("DELETE FROM texts WHERE page = ?", stale)
