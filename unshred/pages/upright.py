"""Which way up a page stands. Its strips vote, and Tesseract settles a close vote."""

import math
from collections.abc import Mapping

import numpy as np

from unshred.ocr import upright_letters
from unshred.pages.page import Page, strip_of
from unshred.units import Array

CLEAR_VOTE = 12.0  # log-odds
CLEAR_SHARE = 0.6  # of all that the strips say, for and against
LOUDEST_STRIP = 12.0
FEWEST_TO_READ = 3  # strips: fewer hold no whole words
READING_DPI = 200
READ_ROWS = 500  # the inkiest stretch says as much as the whole page


def strip_vote(way_up: float) -> float:
    """From a matcher's log-odds that a strip was found upright."""
    return LOUDEST_STRIP * math.tanh(way_up / LOUDEST_STRIP)


def page_vote(page: Page, votes: Mapping[str, float]) -> float:
    """Above 0 if the page stands upright."""
    return sum(votes.get(strip_of(side), 0) * (1 if side[-1] == "L" else -1) for side in page.lefts)


def is_close(page: Page, votes: Mapping[str, float]) -> bool:
    """Whether the vote is faint, or split as it is on a page of figures and capitals."""
    clear = max(CLEAR_VOTE, CLEAR_SHARE * loudness(page, votes))
    return len(page.lefts) >= FEWEST_TO_READ and abs(page_vote(page, votes)) < clear


def loudness(page: Page, votes: Mapping[str, float]) -> float:
    return sum(abs(votes.get(strip_id, 0)) for strip_id in page.ids)


def reading(picture: Array) -> float:
    """Tesseract's vote on a page's picture at READING_DPI, in clear votes. A few letters are read in anything."""
    strokes = np.abs(np.diff(picture[:, :, 1].astype(np.int16), axis=1)).sum(axis=1)
    top = int(np.convolve(strokes, np.ones(READ_ROWS), "valid").argmax()) if len(picture) > READ_ROWS else 0
    as_is, turned = upright_letters(picture[top : top + READ_ROWS], READING_DPI)
    return 4 * (as_is - turned) / (as_is + turned + 20)
