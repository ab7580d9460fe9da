"""The text of pages, read once for each picture of a page and kept for search."""

import json
import logging
import sqlite3
import threading
from collections.abc import Sequence
from typing import Any, Literal, NamedTuple

from unshred import scratch
from unshred.errors import ReadOnlyError
from unshred.job.pages import drawing
from unshred.job.store.folder import Folder
from unshred.job.view import version
from unshred.model.page import Page
from unshred.render.page import RENDERER_VERSION
from unshred.text.reading import read_rendering
from unshred.text.search import Query
from unshred.text.word_boxes import split_unspaced

FEWEST_STRIPS = 3  # fewer hold no whole words

log = logging.getLogger(__name__)


class StoredText(NamedTuple):
    """A row of the `texts` table. `words` is JSON: each word, with its box in shares of the picture's size."""

    page: str
    language: str
    renderer: int
    failed: bool
    text: str
    words: str


class Texts:
    """A job's texts. Those of a job on read-only media are kept in memory, for as long as the job is open."""

    def __init__(self, folder: Folder) -> None:
        self._folder = folder
        self._unstored: dict[str, StoredText] = {}
        self._failed_here: set[tuple[str, str]] = set()
        self.reading = threading.Lock()  # held by a thread that reads them in the background

    def states(
        self, db: sqlite3.Connection, pages: Sequence[Page], language: str | None = None
    ) -> dict[str, Literal["read", "unread", "failed"]]:
        """Return by page key whether its text was read in `language`, or in any. Too small pages are left out."""
        failed = {
            key: row["failed"]
            for key, row in self._rows(db, "language, renderer, failed").items()
            if row["renderer"] == RENDERER_VERSION and language in (None, row["language"])
        }
        keys = (page.key for page in pages if len(page.lefts) >= FEWEST_STRIPS)
        return {key: "unread" if key not in failed else "failed" if failed[key] else "read" for key in keys}

    def to_read(self, db: sqlite3.Connection, pages: Sequence[Page], language: str) -> list[Page]:
        """Return the unread pages, and then those that failed in an earlier run, since the cause may have passed."""
        states = self.states(db, pages, language)
        failed = [page for page in pages if states.get(page.key) == "failed"]
        unread = [page for page in pages if states.get(page.key) == "unread"]
        return unread + [page for page in failed if (page.key, language) not in self._failed_here]

    def read(self, page: Page, language: str) -> bool:
        """Read a page, keep its text, and return whether that worked. If it did not, any older text stays."""
        with self._folder.store.reading() as db:
            revision = version(db).revision
        try:
            clean = drawing.render(self._folder, page, clean=True)
            with scratch.kept_in(None if self._folder.read_only else self._folder.root):
                found = read_rendering(clean, language)
        except Exception as error:  # whatever one page raises, the others are still to be read
            log.warning("The text of the page with strip %s cannot be read: %s", min(page.ids), error)
            self._failed_here.add((page.key, language))
            with self._folder.store.reading() as db:
                older = self.by_page(db).get(page.key, "")
            self._keep(StoredText(page.key, language, RENDERER_VERSION, True, older, "[]"), revision)
            return False
        size = clean.paper.shape[::-1] * 2
        words = [
            [part.text, [round(at / of, 4) for at, of in zip(part.box, size, strict=True)]]
            for word in found.words
            for part in split_unspaced(word)
        ]
        self._keep(StoredText(page.key, language, RENDERER_VERSION, False, found.text, json.dumps(words)), revision)
        return True

    def by_page(self, db: sqlite3.Connection) -> dict[str, str]:
        """Return every stored text, by its page's key."""
        return {key: row["text"] for key, row in self._rows(db, "text").items()}

    def with_words(self, db: sqlite3.Connection) -> dict[str, tuple[str, str]]:
        """Return every stored text with its `words`, by its page's key."""
        return {key: (row["text"], row["words"]) for key, row in self._rows(db, "text, words").items()}

    def search(self, db: sqlite3.Connection, query: Query) -> dict[str, dict[str, Any]]:
        """Return, by the key of each page that matches, the `line` of its first hit and the boxes of all `hits`."""
        return {
            key: {"line": line, "hits": self.boxes(db, key, query)}
            for key, text in self.by_page(db).items()
            if (line := query.line_in(text)) is not None
        }

    def boxes(self, db: sqlite3.Connection, key: str, query: Query) -> list[list[float]]:
        """Return the boxes of the words that a query hits on one page; none if an older renderer's picture was read."""
        row = db.execute("SELECT renderer, words FROM texts WHERE page = ?", (key,)).fetchone()
        row = self._unstored[key]._asdict() if key in self._unstored else row
        words = json.loads(row["words"]) if row and row["renderer"] == RENDERER_VERSION else []
        return [words[number][1] for number in query.hits([text for text, _ in words])]

    def _rows(self, db: sqlite3.Connection, columns: str) -> dict[str, Any]:
        stored = {row["page"]: row for row in db.execute(f"SELECT page, {columns} FROM texts")}
        return stored | {key: row._asdict() for key, row in self._unstored.copy().items()}

    def _keep(self, row: StoredText, revision: int) -> None:
        """Store a text, unless strips were changed or moved to another job since `revision`, while it was read."""
        try:
            with self._folder.store.writing() as db:
                if version(db).revision == revision:
                    db.execute(f"REPLACE INTO texts ({', '.join(row._fields)}) VALUES (?, ?, ?, ?, ?, ?)", row)
        except ReadOnlyError:
            self._unstored[row.page] = row


def forget_texts_but(db: sqlite3.Connection, keys: set[str]) -> None:
    """Delete the stored texts of all pages but those with these keys."""
    stale = [(row["page"],) for row in db.execute("SELECT page FROM texts") if row["page"] not in keys]
    db.executemany("DELETE FROM texts WHERE page = ?", stale)
