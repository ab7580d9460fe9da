"""The handover as plain data, for the API and the Export view."""

import sqlite3
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any

from unshred.export.paper_size import page_size
from unshred.job.handover.choices import Entry, Handover
from unshred.job.handover.details import custody, remembered
from unshred.job.handover.filing import filed_version
from unshred.job.handover.suggestions import Print, Suggestion, paper_tint, read_print, suggest_documents
from unshred.job.pages import overview
from unshred.job.pages.texts import Texts
from unshred.job.store.folder import Folder
from unshred.job.view import View


def handover_listing(folder: Folder, db: sqlite3.Connection, view: View, texts: Texts) -> dict[str, Any]:
    """Return the pages on offer with their choices, the documents, and suggestions, as docs/api.md describes."""
    handover, read, states = Handover(db, view), texts.with_words(db), texts.states(db, view.pages)
    entries = {min(entry.page.ids): entry for entry in handover.listed()}
    prints = {
        sheet: found
        for sheet, entry in entries.items()
        if entry.page.key in read and (found := read_print(*read[entry.page.key], *page_size(entry.page)))
    }
    pages: list[dict[str, Any]] = [
        overview.page_summary(view, entry.page)
        | {"name": entry.name, "number": entry.number, "text": states.get(entry.page.key)}
        | {"title": entry.choice.title, "ticked": entry.choice.ticked}
        | {"printed": str(prints[sheet].number) if sheet in prints else None}
        for sheet, entry in entries.items()
    ]
    suggestions = _suggestions(folder, entries, prints)
    gathered = {sheet: each.sheets for each in suggestions for sheet in each.sheets}
    order = list(dict.fromkeys(each for sheet in entries for each in gathered.get(sheet, [sheet])))
    return {
        "case": remembered(db, "case"),
        "language": remembered(db, "language"),
        "custody": custody(db),
        "pages": pages,
        "documents": [
            {"title": each.title, "sheets": [min(entry.page.ids) for entry in each.sheets], "confirmed": each.confirmed}
            | {"filed": filed_version(db, each)}
            for each in handover.documents()
        ],
        "suggested": order if order != list(entries) else None,
        "suggested_documents": [each._asdict() for each in suggestions],
    }


def _suggestions(folder: Folder, entries: Mapping[str, Entry], prints: Mapping[str, Print]) -> list[Suggestion]:
    """Return the suggestions that start a document or add to an open one. None goes against the operator's groups."""

    def is_news(sheets: Sequence[str]) -> bool:
        within = {entries[sheet].choice.document for sheet in sheets}
        return None in within and len(within) <= 2 and not any(each and each.confirmed for each in within)

    def tint(sheet: str) -> Sequence[float]:
        ids = entries[sheet].page.ids
        return _tint(folder, ids[len(ids) // 2])

    return [each for each in suggest_documents(prints, tint) if is_news(each.sheets)]


@lru_cache(1024)
def _tint(folder: Folder, strip_id: str) -> Sequence[float]:
    strip = folder.load_strip_if_there(strip_id)
    return paper_tint(strip) if strip else (1.0, 1.0, 1.0)
