"""Exported pages bound into PDFs: one for all with bookmarks, or one for each document."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

from unshred.export.exported_page import ExportedPage, in_file_name
from unshred.export.paper_size import Sheet
from unshred.export.pdf_pages import Scrap, shared_sheets
from unshred.export.searchable_pdf import Bookmark, archival_pdf

Bound = tuple[ExportedPage, bytes | Scrap]  # with its own one-page PDF, or as a scrap


class Binder(NamedTuple):
    """Makes the PDFs of one export. `sheet` is the paper that scraps share."""

    case: str
    subject: str
    sheet: Sheet

    def one_pdf(self, pages: Sequence[Bound], title: str = "") -> bytes:
        """Return a PDF of the pages, with a bookmark for each under one for its document."""
        sheets: list[bytes] = []
        bookmarks: list[Bookmark] = []
        for document, run in groupby(pages, lambda each: each[0].document):
            within, places = list(run), []
            for pdf, count in self._sheets([form for _, form in within], document and document.title):
                places += [len(sheets)] * count
                sheets.append(pdf)
            marks = [Bookmark(page.heading, place) for (page, _), place in zip(within, places, strict=True)]
            bookmarks += [Bookmark(document.title, places[0], marks)] if document else marks
        return archival_pdf(sheets, bookmarks, ": ".join(filter(None, (self.case, title))), self.subject)

    def pdf_for_each(self, pages: Sequence[Bound]) -> Iterator[tuple[str, bytes]]:
        """Yield a file name and a PDF for each document, for each page in none, and for the scraps in none.

        A blank back goes where its front does.
        """
        files: dict[tuple[object, str], list[Bound]] = defaultdict(list)
        for page, form in pages:
            if not page.is_blank_back:
                alone = (None, "Scraps") if isinstance(form, Scrap) else (page.page.key, page.heading)
            files[page.document or alone].append((page, form))
        for number, ((_, title), within) in enumerate(files.items(), 1):
            yield in_file_name(f"document-{number:03}", title) + ".pdf", self.one_pdf(within, title)

    def _sheets(self, forms: Sequence[bytes | Scrap], title: str | None) -> Iterator[tuple[bytes, int]]:
        """Yield one-page PDFs, each with the number of pages on it. Scraps that follow each other share them."""
        for _, run in groupby(forms, type):
            alike = list(run)
            yield from ((form, 1) for form in alike if isinstance(form, bytes))
            if scraps := [form for form in alike if isinstance(form, Scrap)]:
                yield from shared_sheets(scraps, self.sheet, [self.case, title])
