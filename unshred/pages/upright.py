"""Which way up a page stands. Its strips vote, and Tesseract settles a close vote."""

import math
from collections.abc import Mapping

from unshred.ocr import upright_letters
from unshred.pages.page import Page, strip_of
from unshred.units import Array

CLEAR_VOTE = 12.0  # log-odds
LOUDEST_STRIP = 12.0
FEWEST_TO_READ = 3  # strips: fewer hold no whole words
READING_DPI = 150


def strip_vote(way_up: float) -> float:
    """From a matcher's log-odds that a strip was found upright."""
    return LOUDEST_STRIP * math.tanh(way_up / LOUDEST_STRIP)


def page_vote(page: Page, votes: Mapping[str, float]) -> float:
    """Above 0 if the page stands upright."""
    return sum(votes.get(strip_of(side), 0) * (1 if side[-1] == "L" else -1) for side in page.lefts)


def is_close(page: Page, votes: Mapping[str, float]) -> bool:
    return len(page.lefts) >= FEWEST_TO_READ and abs(page_vote(page, votes)) < CLEAR_VOTE


def reading(picture: Array) -> float:
    """Tesseract's vote on a page's picture at READING_DPI. A few letters are read in anything."""
    as_is, turned = upright_letters(picture, READING_DPI)
    return 3 * CLEAR_VOTE * (as_is - turned) / (as_is + turned + 20)
