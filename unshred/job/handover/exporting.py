"""Gathering from a job what an export needs. The job is not changed, and may be on read-only media."""

import sqlite3
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from unshred.errors import UnshredError
from unshred.export import FORMATS
from unshred.export.destination import SCANS, STRIPS, Destination
from unshred.export.exported_page import ExportedDocument, ExportedPage
from unshred.export.write import Export, write_export
from unshred.files import naming_full_disk
from unshred.job.handover.account import report_facts
from unshred.job.handover.choices import UNTITLED, Entry, Handover, PageName
from unshred.job.handover.details import remembered
from unshred.job.pages import drawing
from unshred.job.state import JobState
from unshred.job.store.folder import STORE_NAME, Folder
from unshred.job.store.limits import checked_text
from unshred.job.view import View
from unshred.job.work.workers import Progress, local_workers
from unshred.safe_text import readable_name
from unshred.text import ocr


def export_pages(
    state: JobState,
    format: str,
    out: Path,
    *,
    pages: Sequence[PageName] = (),
    language: str | None = None,
    case: str = "",
    clean: bool = False,
    originals: bool = False,
    unmarked: bool = False,
    blank_backs: bool = False,
    keys: Collection[str] | None = None,
    documents: Sequence[Mapping[str, Any]] | None = None,
    progress: Progress | None = None,
) -> tuple[Path, list[str]]:
    """Export as `Job.export` describes. Return what the user is to open, and a warning for each page with no text.

    keys: those of the pages as the user saw them. If the pages to be exported have others, nothing is exported.
    documents: as `Job.change_handover` takes them, in place of those that are stored.
    """
    if format not in FORMATS:
        raise UnshredError(f"There is no format {format[:20]!r}.", f"Use {', '.join(FORMATS)}.")
    if unmarked and format not in ("png", "report"):
        raise UnshredError("Unmarked pictures are PNG files.", "Use the format png or report.")
    case, language = checked_text(case, "case reference"), checked_text(language or "", "language")
    folder, destination = state.folder, Destination.of(format, out)
    _check_apart(destination, folder, out)
    with state.viewing() as (db, view):
        handover = Handover(db, view)
        if documents is not None:
            handover.group(documents)
        chosen = [_exported(view, entry) for entry in handover.chosen(pages)]
        if keys is not None and {each.page.key for each in chosen} != set(keys):
            raise UnshredError("The pages have changed since they were chosen.", "Look at them again, and export.")
        chosen = list(_with_other_faces(view, chosen, blank_backs))
        case = case or case_name(db, folder)
        language = language or remembered(db, "language") or ocr.DEFAULT_LANGUAGE
        facts = report_facts(folder, db, view, handover, chosen, case, originals) if format == "report" else None
    # A report is still of use without text.
    reads = format in ("pdf", "documents", "txt") or (format == "report" and ocr.available())
    if reads:
        ocr.check_language(language)
    draw = partial(drawing.render, folder)
    export = Export(chosen, destination, draw, view.papers, language if reads else None, case, clean, facts, unmarked)
    with (
        naming_full_disk(out),
        folder.store.naming_damage(),
        local_workers(progress, None if folder.read_only else folder.root) as workers,
    ):
        return destination.target, write_export(export, workers.map)


def case_name(db: sqlite3.Connection, folder: Folder) -> str:
    """Return the case reference, or with none the job's title."""
    return remembered(db, "case") or folder.title(db)


def _exported(view: View, entry: Entry) -> ExportedPage:
    page = entry.page
    labels, cut_off = [view.label(left) for left in page.lefts], list(filter(view.goes_on, page.ends))
    within = entry.choice.document
    document = within and ExportedDocument(within.serial, readable_name(within.title) or UNTITLED)
    return ExportedPage(page, entry.number, entry.choice.title, labels, cut_off, entry.name, document)


def _with_other_faces(view: View, pages: Sequence[ExportedPage], blank_backs: bool) -> Iterator[ExportedPage]:
    """Yield each page with the name of its other face, if that is among them, and then any blank back that is wanted.

    A blank back that several pages share follows the largest.
    """
    names = {each.page.key: each.name for each in pages}
    for each in pages:
        back = view.other_face(each.page)
        yield replace(each, other_face=names.get(back.key)) if back else each
        if blank_backs and back and view.why_aside(back.ids[0]) == "blank" and view.other_face(back) is each.page:
            yield replace(each, page=back, labels=list(map(view.label, back.lefts)), cut_off=(), is_blank_back=True)


def _check_apart(destination: Destination, folder: Folder, out: Path) -> None:
    own = [folder.scans, folder.strips, folder.pages, folder.cache, folder.store.path, folder.root / "result.json"]
    files = destination.files
    written = {path.resolve() for path in (files, destination.target, files / SCANS, files / STRIPS)}
    if any(path.resolve() in written for path in own):
        raise UnshredError(f"{out} belongs to the job.", "Give --out a place of its own.")
    # A later report would take that job's scans for its own copies.
    if destination.format == "report" and (files / STORE_NAME).exists():
        raise UnshredError(f"{out} belongs to another job.", "Give --out a place of its own.")
