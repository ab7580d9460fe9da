"""The text of a page, read from its reading copy."""

from dataclasses import dataclass
from itertools import groupby

import cv2

from unshred import ocr
from unshred.ocr import Word
from unshred.render.layer import text_layer
from unshred.render.page import Rendering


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
    grey = cv2.cvtColor(clean.picture, cv2.COLOR_RGB2GRAY)
    lines: list[str] = []
    words: list[Word] = []
    for _, paragraph in groupby(ocr.find_words(grey, clean.dpi, language), lambda word: word.paragraph):
        for _, on_line in groupby(paragraph, lambda word: word.line):
            line = [word._replace(line=len(lines)) for word in on_line]
            words += line
            lines.append(" ".join(word.text for word in line))
        lines.append("")
    return PageText("\n".join(lines).strip(), words, text_layer(words, grey.shape[1], len(grey), clean.dpi))
