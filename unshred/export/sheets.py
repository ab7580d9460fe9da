"""The pages that were chosen, each with its doubtful joins marked."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from unshred import ocr
from unshred.errors import NotFoundError, UnshredError
from unshred.job import drawing
from unshred.job.store.folder import Folder
from unshred.job.view import View
from unshred.model.page import Page
from unshred.pictures import encode_picture
from unshred.render.page import Rendering
from unshred.scans.read import readable_name
from unshred.units import DPI, Array, pixels

MARGIN_MM = 9  # added above a page that has doubtful joins, so that their marks hide nothing
MARK = (200, 20, 20)
LONGEST_TITLE = 200


@dataclass(frozen=True)
class Sheet:
    number: int  # in the export
    title: str
    page: Page

    @property
    def heading(self) -> str:
        return f"Page {self.number}: {self.title}" if self.title else f"Page {self.number}"

    @property
    def file_name(self) -> str:
        words = re.sub(r"\W+", "-", self.title).strip("-")[:40]
        return f"page-{self.number:03}{'-' if words else ''}{words}.png"

    @property
    def warning(self) -> str:
        count = sum(join.doubtful for join in self.page.joins)
        joins = "1 unconfirmed join is" if count == 1 else f"{count} unconfirmed joins are"
        return f"UNCERTAIN: {joins} under 95% likely, so this page may be wrong." if count else ""

    def as_text(self, text: str) -> str:
        gaps = any(join.by == "placed" for join in self.page.joins)
        notes = [
            self.warning,
            self.heading,
            "Parts of it were placed side by side across a gap, not joined." * gaps,
        ]
        return "".join(f"[{note}]\n" for note in notes if note) + f"\n{text}\n"


@dataclass(frozen=True)
class Finished:
    png: bytes
    pdf: bytes
    text: str


def choose(view: View, wanted: Sequence[str]) -> list[Sheet]:
    """Each of `wanted` is a page's number or one of its strips, and perhaps "=" and a title."""
    chosen = [(page, "") for page in view.pages if not wanted and (page.joins or view.state(page) == "confirmed")]
    for entry in [wanted] if isinstance(wanted, str) else wanted:
        name, _, title = (" ".join(part.split()) for part in readable_name(str(entry)).partition("="))
        if len(title) > LONGEST_TITLE:
            raise UnshredError(f"A title can have {LONGEST_TITLE} characters.", "Shorten it.")
        if not re.fullmatch("[0-9]{1,9}", name):
            chosen.append((view.find_page(name), title))
        elif 1 <= int(name) <= len(view.pages):
            chosen.append((view.pages[int(name) - 1], title))
        else:
            raise NotFoundError(f"There is no page {name}.", f"The job has {len(view.pages)}.")
    if not chosen:
        raise UnshredError("The job has no pages to export yet.", "Add scans, or name a loose strip as the page.")
    return [Sheet(number, title, page) for number, (page, title) in enumerate(chosen, 1)]


def finish(folder: Folder, sheet: Sheet, format: str, language: str | None) -> Finished:
    png, pdf, text = b"", b"", ""
    drawn = drawing.render(folder, sheet.page, math.inf if format in ("png", "report") else DPI)
    if format in ("png", "report"):
        png = encode_picture(marked(sheet, drawn), drawn.dpi, ".png")
    if language:
        drawn = drawing.render(folder, sheet.page) if drawn.dpi > DPI else drawn
        text, layer = ocr.read_page(drawn.picture, drawn.dpi, language)
        if format != "txt":
            from unshred.export.pdf import searchable_page

            pdf = searchable_page(marked(sheet, drawn), drawn.dpi, layer, sheet.warning)
    return Finished(png, pdf, text)


def marked(sheet: Sheet, drawn: Rendering) -> Array:
    """The page, under a margin in which an arrow and a percentage point at each doubtful join."""
    if not sheet.warning:
        return drawn.picture
    mm, width = pixels(1, drawn.dpi), drawn.picture.shape[1]
    margin = Image.new("RGB", (width, round(MARGIN_MM * mm)), "white")
    draw, font = ImageDraw.Draw(margin), ImageFont.load_default(2.4 * mm)
    draw.text((mm, 0.3 * mm), sheet.warning if font.getlength(sheet.warning) < width else "UNCERTAIN", MARK, font)
    for join, x in zip(sheet.page.joins, drawn.borders[:-1, 1, 0].tolist(), strict=True):
        if join.doubtful:
            draw.text((x, 6 * mm), f"{math.floor(100 * join.confidence)}%", MARK, font, "ms")
            draw.polygon([(x - 1.3 * mm, 6.5 * mm), (x + 1.3 * mm, 6.5 * mm), (x, MARGIN_MM * mm)], MARK)
    return np.vstack([np.asarray(margin), drawn.picture])
