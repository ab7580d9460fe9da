"""Two readings of one page made into one: the second mends the first's doubtful words, and adds what it missed."""

import unicodedata
from collections.abc import Sequence
from itertools import groupby

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components

from unshred.ocr import Word
from unshred.units import Array

SAME_PLACE = 0.4  # of the smaller box
LEAST_NEW_WORD, LEAST_NEW_SCRAP = 30, 75  # confidence; a scrap has under three letters or figures
SCRAP = 3
WIDEST_SPACE = 3  # heights of a word: beyond that, it starts a line of its own
WIDEST_LEADING = 1  # and beyond this, downwards, a paragraph
SAME_LINE = 0.5  # of the lower of two words' heights

Line = list[Word]


def merged(first: Sequence[Word], second: Sequence[Word]) -> list[Line]:
    """Return the lines in the first reading's order. Where both have words in one place, the surer stand."""
    rivals = coo_matrix(_overlaps(_boxes(first), _boxes(second)) > SAME_PLACE)
    count = len(first) + len(second)
    _, places = connected_components(
        coo_matrix((rivals.data, (rivals.row, rivals.col + len(first))), (count, count)), False
    )
    readings: dict[int, tuple[list[Word], list[Word]]] = {place: ([], []) for place in places}
    for number, (word, place) in enumerate(zip([*first, *second], places, strict=True)):
        readings[place][number >= len(first)].append(word)
    beaten: set[Word] = set()
    added: set[Word] = set()
    for old, new in readings.values():
        if new and (_worth(new) > _worth(old) if old else _is_believable(new[0])):
            beaten.update(old)
            added.update(new)
    lines = [list(line) for _, line in groupby(first, lambda word: word.line)]
    for word in filter(added.__contains__, second):
        _insert(lines, word)
    return [kept for line in lines if (kept := [word for word in line if word not in beaten])]


def _boxes(words: Sequence[Word]) -> Array:
    return np.array([word.box for word in words], float).reshape(-1, 4)


def _overlaps(a: Array, b: Array) -> Array:
    """Return (len(a), len(b)): the share of the smaller of two boxes that lies in the other."""
    shared = (np.minimum(a[:, None, 2:], b[:, 2:]) - np.maximum(a[:, None, :2], b[:, :2])).clip(0).prod(axis=2)
    return shared / np.minimum.outer(*((each[:, 2:] - each[:, :2]).prod(axis=1) for each in (a, b))).clip(1)


def _worth(words: Sequence[Word]) -> float:
    """A sure reading of a part counts for less than a fair one of the whole."""
    letters = sum(len(word.text) for word in words)
    return float(sum(word.confidence * len(word.text) for word in words) / letters**0.75)


def _is_believable(word: Word) -> bool:
    letters = sum(map(str.isalnum, word.text))
    return letters > 0 and word.confidence >= (LEAST_NEW_SCRAP if letters < SCRAP else LEAST_NEW_WORD)


def _insert(lines: list[Line], word: Word) -> None:
    """Put the word into the line that it stands in, or else on a new line, after the nearest one above it."""
    left, top, right, bottom = word.box
    boxes = _boxes([each for line in lines for each in line])
    owners = np.repeat(np.arange(len(lines)), [len(line) for line in lines])
    apart = np.maximum(boxes[:, 0] - right, left - boxes[:, 2]).clip(0)
    heights = boxes[:, 3] - boxes[:, 1]
    shared = np.minimum(boxes[:, 3], bottom) - np.maximum(boxes[:, 1], top)
    beside = (shared > SAME_LINE * np.minimum(heights, bottom - top)) & (
        apart < WIDEST_SPACE * np.maximum(heights, bottom - top)
    )
    astray = np.abs(boxes[:, 1] + boxes[:, 3] - top - bottom)
    if beside.any():
        line = lines[owners[np.where(beside, apart + 2 * astray, np.inf).argmin()]]
        leftward = any(unicodedata.bidirectional(letter) in ("R", "AL") for each in line for letter in each.text)
        place = sum((each.box[0] > left) == leftward for each in line)
        line.insert(place, word._replace(paragraph=line[0].paragraph))
    elif (above := boxes[:, 1] < bottom).any():
        nearest = np.where(above, 2 * apart + astray, np.inf).argmin()
        paragraph, place = lines[owners[nearest]][0].paragraph, owners[nearest] + 1
        if apart[nearest] or top - boxes[nearest, 3] > WIDEST_LEADING * (bottom - top):
            # A note in the margin must not break into a sentence.
            while place < len(lines) and lines[place][0].paragraph == paragraph:
                place += 1
            paragraph = -len(lines)
        lines.insert(place, [word._replace(paragraph=paragraph)])
    else:
        lines.insert(0, [word._replace(paragraph=-len(lines))])
