"""The pages of a PDF: a rebuilt page over its caption, or several scraps on one sheet."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from unshred.export.annotate import WHITE, Marked
from unshred.export.caption import caption
from unshred.export.exported_page import ExportedPage
from unshred.export.paper_size import Sheet
from unshred.export.searchable_pdf import searchable_page
from unshred.model.strip import resample
from unshred.pictures import decode_picture, encode_picture
from unshred.text.word_boxes import Word
from unshred.units import DPI, Array, pixels

INSET_MM = 4  # of a caption, which most printers can reach
NARROWEST_MM = 70  # a narrower page gets a white margin, so that its caption can be read
MARGIN_MM, GAP_MM, CELL_MM, FOOT_MM = 10, 4, 22, 30  # on a sheet of scraps. A cell has room for a scrap's name
SCRAPS = "Scraps, each at true size. Their places on this sheet mean nothing."


class Scrap(NamedTuple):
    """A small page over its name, as a PNG at 300 dpi with its words, and the meanings of the marks on it."""

    png: bytes
    words: list[Word]
    key: Sequence[str]


def own_page(exported: ExportedPage, marked: Marked, dpi: float, words: Sequence[Word], case: str, blank: int) -> bytes:
    """Return a one-page PDF of a marked page. Its caption stands in the `blank` rows of its foot, or else below it."""
    picture = _widened(marked.picture, round(pixels(NARROWEST_MM, dpi)))
    names = [case, exported.document and exported.document.title, exported.heading]
    foot, lines = caption(_paragraphs(names, [exported.face_note, *marked.key]), picture.shape[1], dpi, INSET_MM)
    if len(foot) <= blank:
        top = len(picture) - len(foot)
        picture[top:] = np.minimum(picture[top:], foot)
    else:
        top, picture = len(picture), np.vstack([picture, foot])
    return searchable_page(picture, dpi, _joined(words, _moved(lines, 0, top)))


def scrap(exported: ExportedPage, marked: Marked, dpi: float, words: Sequence[Word]) -> Scrap:
    """Return a marked page as it is to stand on a shared sheet."""
    scale = DPI / dpi
    picture = _widened(resample(marked.picture, scale), round(pixels(CELL_MM)))
    name, lines = caption([exported.heading, exported.face_note], picture.shape[1], DPI, 0)
    placed = _joined(_moved(words, 0, 0, scale), _moved(lines, 0, len(picture)))
    return Scrap(encode_picture(np.vstack([picture, name]), DPI, ".png"), placed, marked.key)


def shared_sheets(scraps: Iterable[Scrap], sheet: Sheet, names: Sequence[str | None]) -> Iterator[tuple[bytes, int]]:
    """Yield one-page PDFs that hold the scraps in rows, each with how many it holds. `names` head their captions."""
    width, height, margin, gap = (round(pixels(mm)) for mm in (*sheet, MARGIN_MM, GAP_MM))
    laid: list[tuple[Scrap, Array, int, int]] = []
    x, y, below = margin, margin, margin
    for each in scraps:
        picture = decode_picture(each.png)
        if x + picture.shape[1] > width - margin:
            x, y = margin, below + gap
        if laid and y + len(picture) > height - pixels(FOOT_MM):
            yield _sheet(laid, width, height, names), len(laid)
            laid, x, y, below = [], margin, margin, margin
        laid.append((each, picture, x, y))
        x, below = x + picture.shape[1] + gap, max(below, y + len(picture))
    yield _sheet(laid, width, height, names), len(laid)


def _sheet(
    laid: Sequence[tuple[Scrap, Array, int, int]], width: int, height: int, names: Sequence[str | None]
) -> bytes:
    key = list(dict.fromkeys(meaning for each, *_ in laid for meaning in each.key))
    foot, lines = caption(_paragraphs([*names, SCRAPS], key), width, DPI, INSET_MM)
    top = max(height - len(foot), *(y + len(picture) for _, picture, _, y in laid))
    sheet = np.full((top + len(foot), width, 3), WHITE, np.uint8)
    for _, picture, x, y in laid:
        sheet[y : y + len(picture), x : x + picture.shape[1]] = picture
    sheet[top:] = foot
    words = _joined(*(_moved(each.words, x, y) for each, _, x, y in laid), _moved(lines, 0, top))
    return searchable_page(sheet, DPI, words)


def _paragraphs(names: Sequence[str | None], key: Sequence[str]) -> list[str]:
    return [" · ".join(filter(None, names)), " ".join(filter(None, ["Rebuilt from shreds by unshred.", *key]))]


def _widened(picture: Array, width: int) -> Array:
    """Return a copy of the picture, with white on its right if it is narrower than `width`."""
    return np.pad(picture, ((0, 0), (0, max(0, width - picture.shape[1])), (0, 0)), constant_values=WHITE)


def _moved(words: Iterable[Word], x: int, y: int, scale: float = 1) -> list[Word]:
    boxes = ((word, np.add(np.multiply(word.box, scale), (x, y, x, y)).round().astype(int).tolist()) for word in words)
    return [word._replace(box=tuple(box)) for word, box in boxes]


def _joined(*texts: Sequence[Word]) -> list[Word]:
    """Return the words of several texts as one, with their lines numbered through."""
    lines = [list(line) for words in texts for _, line in groupby(words, lambda word: word.line)]
    return [word._replace(line=number) for number, line in enumerate(lines) for word in line]
