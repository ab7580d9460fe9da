"""A page that is being exported: its names, and the warnings that go with it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from unshred.model.page import Page
from unshred.model.side import Side
from unshred.render.page import Rendering

UNREAD = "The text of this page could not be read."


class Draw(Protocol):
    """A function that draws a page at `dpi` at most. `clean` asks for the reading copy."""

    def __call__(self, page: Page, dpi: float, *, clean: bool) -> Rendering: ...


class ExportedDocument(NamedTuple):
    """The document that a page belongs to. `serial` tells it from another of the same title."""

    serial: int
    title: str


def in_file_name(stem: str, title: str) -> str:
    """Return the stem of a file's name, with the first words of a title after it."""
    words = re.sub(r"\W+", "-", title).strip("-")[:40]
    return f"{stem}-{words}" if words else stem


@dataclass(frozen=True)
class ExportedPage:
    """A page with what an export says of it.

    number: the page's in its job. A strip that is set aside has none, and goes by its label.
    labels: one for each of the page's placements. cut_off: the open sides that print runs into.
    letters: the page's lasting name, such as "C". A loose strip has none.
    is_blank_back: it is the blank back of the page that has this number, title and name.
    other_face: the `name` of the page on the other face of its sheet, if that is exported too.
    """

    page: Page
    number: int | None
    title: str
    labels: Sequence[str]
    cut_off: Sequence[Side] = ()
    letters: str | None = None
    document: ExportedDocument | None = None
    is_blank_back: bool = False
    other_face: str | None = None

    @property
    def name(self) -> str:
        """What the page is called, such as "Page C (no. 3)" or "Strip 2-14"."""
        called = f"Page {self.letters}" if self.letters else f"Strip {self.labels[0]}"
        called = f"{called} (no. {self.number})" if self.number else called
        return f"{called}, blank back" if self.is_blank_back else called

    @property
    def heading(self) -> str:
        """The page's name, and its title if it has one."""
        return f"{self.name}: {self.title}" if self.title else self.name

    @property
    def face_note(self) -> str:
        """A sentence that names the page on its other face, or "" if there is none to name."""
        return f"{self.other_face} is on the other face of this paper." if self.other_face else ""

    @property
    def file_name(self) -> str:
        """The name of the page's picture, such as page-003-Invoice.png."""
        stem = f"page-{self.number:03}" if self.number else f"strip-{self.labels[0]}"
        return in_file_name(stem, self.title) + ".back" * self.is_blank_back + ".png"

    @property
    def warning(self) -> str:
        """A sentence that counts the page's doubtful joins, or "" if it has none."""
        count = sum(join.doubtful for join in self.page.joins)
        joins = "1 unconfirmed join is" if count == 1 else f"{count} unconfirmed joins are"
        return f"UNCERTAIN: {joins} under 95% likely, so this page may be wrong." if count else ""

    def as_text(self, text: str | None) -> str:
        """Return the page's part of pages.txt: notes in brackets, then `text`, which is None if it is unread."""
        gaps = any(join.by == "placed" for join in self.page.joins)
        notes = [
            self.warning,
            self.heading,
            self.face_note,
            self.document and f"Document: {self.document.title}",
            "Parts of it were placed side by side across a gap, not joined." * gaps,
            UNREAD * (text is None),
        ]
        return "".join(f"[{note}]\n" for note in notes if note) + f"\n{text or ''}\n"
