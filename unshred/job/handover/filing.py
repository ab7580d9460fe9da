"""Which confirmed documents are to be written to the outbox, and the job's record of those that were."""

import hashlib
import sqlite3
from typing import NamedTuple

from unshred.job.handover.choices import Document, Handover
from unshred.job.handover.details import REVISION
from unshred.job.store.database import count_up, set_setting, setting
from unshred.job.view import View

SETTING = "outbox"  # by a document's serial, its latest Filing


class Filing(NamedTuple):
    """One version of a document that was written. `contents` is a digest of its titles and pages."""

    version: int
    contents: str


class Due(NamedTuple):
    """A version of a document that is to be written. `pages` has each page's key by one of its strips, in order."""

    serial: int
    title: str
    version: int
    contents: str
    pages: dict[str, str]


def due_documents(db: sqlite3.Connection, view: View) -> list[Due]:
    """Return the confirmed documents whose pages are all confirmed and ticked, unless they were written as they are."""
    return [
        Due(
            each.serial,
            each.heading,
            _latest(db, each).version + 1,
            _contents(each),
            {entry.page.ids[0]: entry.page.key for entry in each.sheets},
        )
        for each in Handover(db, view).documents()
        if each.confirmed
        and all(entry.choice.ticked and view.state(entry.page) == "confirmed" for entry in each.sheets)
        and not filed_version(db, each)
    ]


def filed_version(db: sqlite3.Connection, document: Document) -> int | None:
    """Return the version under which a document was written as it now stands, or None."""
    latest = _latest(db, document)
    return latest.version if latest.contents == _contents(document) else None


def record_filing(db: sqlite3.Connection, due: Due) -> None:
    """Record that a version of a document was written."""
    set_setting(db, SETTING, setting(db, SETTING, {}) | {str(due.serial): Filing(due.version, due.contents)})
    count_up(db, REVISION)


def _latest(db: sqlite3.Connection, document: Document) -> Filing:
    return Filing(*setting(db, SETTING, {}).get(str(document.serial), (0, "")))


def _contents(document: Document) -> str:
    sheets = [(entry.page.key, entry.choice.title) for entry in document.sheets]
    return hashlib.sha256(ascii((document.title, sheets)).encode()).hexdigest()
