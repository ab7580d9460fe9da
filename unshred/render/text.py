"""The text of a page, read from its reading copy."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby

import cv2
import numpy as np

from unshred import ocr
from unshred.model.strip import resample
from unshred.ocr import Word
from unshred.render.layer import text_layer
from unshred.render.legible import INK, bridged, legible, seam_zone, without_rules
from unshred.render.merge import Line, merged
from unshred.render.page import Rendering
from unshred.units import DPI, Array

FIRST_BLUR, SECOND_BLUR = 0.8, 1.1  # pixels at 300 dpi
SETTLED = 88  # Tesseract's confidence in a word that is not read again
SURE_MARK = 90
SEAM_MARKS = str.maketrans("", "", "|{}")
SECOND_OPTIONS = ("--psm", "11", "-c", "tessedit_char_blacklist=|{}")


@dataclass(frozen=True)
class PageText:
    """The same words in three forms.

    text: one line for each line of print, with an empty line between paragraphs.
    words: in reading order. A word's `line` is its number in `text.split("\\n")`, and its `box` is in the picture.
    layer: a one-page PDF of the picture's size, which holds the words, invisible, and nothing else.
    """

    text: str
    words: list[Word]
    layer: bytes


def read_rendering(clean: Rendering, language: str) -> PageText:
    """Read a page's reading copy. Raises UnshredError if Tesseract fails."""
    scale = DPI / clean.dpi
    grey = resample(np.where(clean.paper, cv2.cvtColor(clean.picture, cv2.COLOR_RGB2GRAY), np.uint8(255)), scale)
    seams = [seam * scale for seam in clean.seams]
    lines: list[str] = []
    words: list[Word] = []
    for _, paragraph in groupby(_read_twice(grey, seams, language), lambda line: line[0].paragraph):
        for line in paragraph:
            for word in line:
                left, top, right, bottom = (round(each / scale) for each in word.box)
                words.append(word._replace(line=len(lines), box=(left, top, right, bottom)))
            lines.append(" ".join(word.text for word in line))
        lines.append("")
    height, width = clean.paper.shape
    return PageText("\n".join(lines).strip(), words, text_layer(words, width, height, clean.dpi))


def _read_twice(grey: Array, seams: Sequence[Array], language: str) -> list[Line]:
    """Return the lines of a page at 300 dpi.

    Tesseract's analysis of the layout gives the reading order, but drops whole blocks of a scarred page. So whatever
    it was not sure of is read again, word by word, from a picture that is prepared in another way.
    """
    zone = seam_zone(seams, grey.shape)
    first = ocr.find_words(legible(grey, zone, FIRST_BLUR), DPI, language, "-c", "tessedit_do_invert=0")
    first = [kept for word in first if (kept := _without_seam_marks(word, zone)).text]
    sideways = bool(sum(np.ptp(seam[:, 0]) - np.ptp(seam[:, 1]) for seam in seams) > 0)
    rest = without_rules(legible(bridged(grey, zone, sideways), zone, SECOND_BLUR))
    for word in first:
        if word.confidence >= SETTLED:
            left, top, right, bottom = word.box
            rest[max(0, top - 2) : bottom + 2, max(0, left - 2) : right + 2] = 255
    second = ocr.find_words(rest, DPI, language, *SECOND_OPTIONS) if (rest < INK).any() else []
    return merged(first, [kept for word in second if (kept := _without_seam_marks(word, zone)).text])


def _without_seam_marks(word: Word, zone: Array) -> Word:
    """Return the word without its bars and braces, unless it is sure and clear of the seams."""
    left, top, right, bottom = word.box
    text = word.text.translate(SEAM_MARKS)
    if text == word.text or (word.confidence >= SURE_MARK and not zone[top:bottom, left:right].any()):
        return word
    return word._replace(text=text, confidence=min(word.confidence, SETTLED) / 2)
