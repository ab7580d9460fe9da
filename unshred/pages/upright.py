"""Which way up a page stands. Its strips vote, and Tesseract settles a close vote."""

from collections.abc import Callable, Mapping

import numpy as np

from unshred.ocr import upright_letters
from unshred.pages.page import Page
from unshred.units import Array

CLEAR_VOTE = 12.0  # log-odds
LOUDEST_STRIP = 12.0
FEWEST_TO_READ = 3  # strips: fewer hold no whole words
READING_DPI = 150


def set_upright(page: Page, way_up: Mapping[str, float], read: Callable[[Page], float]) -> Page:
    """`way_up` has each strip's log-odds of having been found upright, and `read` gives a page's `reading`."""
    votes = np.array([-way_up[strip.id] if strip.turned else way_up[strip.id] for strip in page.strips])
    vote = float(np.sum(LOUDEST_STRIP * np.tanh(votes / LOUDEST_STRIP)))
    if abs(vote) < CLEAR_VOTE and len(votes) >= FEWEST_TO_READ:
        vote += read(page)
    return page if vote >= 0 else page.turned()


def reading(picture: Array) -> float:
    """Tesseract's vote on a page's picture at READING_DPI. A few letters are read in anything."""
    as_is, turned = upright_letters(picture, READING_DPI)
    return 3 * CLEAR_VOTE * (as_is - turned) / (as_is + turned + 20)
