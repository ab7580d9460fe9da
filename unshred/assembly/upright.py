"""Which way up a page stands. Its strips vote, and Tesseract settles a close vote."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from unshred.model.page import Page
from unshred.ocr import cyrillic_way_up, upright_letters
from unshred.units import Array

CLEAR_VOTE = 12.0  # log-odds
CLEAR_SHARE = 0.6  # of all that the strips say, for and against
LOUDEST_STRIP = 12.0
FAINT_STRIP = 7.0  # on Cyrillic the strips say less than this, and can agree on the wrong way
SCRIPT_SAMPLES = 2  # pages
FEWEST_TO_READ = 3  # strips: fewer hold no whole words
READING_DPI = 200
READ_ROWS = 500  # the inkiest stretch says as much as the whole page

Reader = Callable[[Array], float]  # Tesseract's vote on a page's picture at READING_DPI, in clear votes
Ask = Callable[[Reader, Sequence[Page]], list[float]]


@dataclass(frozen=True)
class WaysUp:
    """By strip: its vote for standing upright as it was found, and for a sheet that was fed sideways.

    Votes belong to strips, so that a page that the operator has just changed has a way up at once.
    """

    votes: Mapping[str, float]
    sideways: Mapping[str, float]

    def stand(self, page: Page) -> Page:
        sideways = sum(self.sideways.get(strip, 0) for strip in page.ids) > 0
        return replace(page if page_vote(page, self.votes) >= 0 else page.turned(), sideways=sideways)

    def is_close(self, page: Page) -> bool:
        return is_close(page, self.votes)


def find_ways_up(pages: Sequence[Page], votes: Mapping[str, float], ask: Ask) -> WaysUp:
    """`votes` are the matcher's. Each strip gains its share of what Tesseract reads in its page."""
    summed = dict(votes)
    for page, vote in second_opinions(pages, votes, ask):
        for side in page.lefts:
            summed[side.strip_id] += vote / len(page.lefts) * (1 if side.is_left else -1)
    return WaysUp(summed, {})


def strip_vote(way_up: float) -> float:
    """From a matcher's log-odds that a strip was found upright."""
    return LOUDEST_STRIP * math.tanh(way_up / LOUDEST_STRIP)


def page_vote(page: Page, votes: Mapping[str, float]) -> float:
    """Above 0 if the page stands upright."""
    return sum(votes.get(side.strip_id, 0) * (1 if side.is_left else -1) for side in page.lefts)


def is_close(page: Page, votes: Mapping[str, float]) -> bool:
    """Whether the vote is faint, or split as it is on a page of figures and capitals."""
    clear = max(CLEAR_VOTE, CLEAR_SHARE * loudness(page, votes))
    return len(page.lefts) >= FEWEST_TO_READ and abs(page_vote(page, votes)) < clear


def loudness(page: Page, votes: Mapping[str, float]) -> float:
    return sum(abs(votes.get(strip_id, 0)) for strip_id in page.ids)


def second_opinions(pages: Sequence[Page], votes: Mapping[str, float], ask: Ask) -> list[tuple[Page, float]]:
    """What Tesseract adds to the votes. Looking for Cyrillic is slow, so the largest faint pages go first."""
    faint = [p for p in pages if len(p.lefts) >= FEWEST_TO_READ and loudness(p, votes) < FAINT_STRIP * len(p.lefts)]
    samples = sorted(faint, key=lambda page: (-len(page.lefts), min(page.ids)))[:SCRIPT_SAMPLES]
    found = []
    if any(ask(cyrillic, samples)):
        found = [(page, vote) for page, vote in zip(faint, ask(cyrillic, faint), strict=True) if vote]
    settled = {page.lefts[0] for page, _ in found}
    close = [page for page in pages if is_close(page, votes) and page.lefts[0] not in settled]
    found += zip(close, ask(reading, close), strict=True)
    return [(page, vote * max(CLEAR_VOTE, loudness(page, votes))) for page, vote in found]


def reading(picture: Array) -> float:
    """A few letters are read in anything."""
    as_is, turned = upright_letters(_inkiest_rows(picture), READING_DPI)
    return 4 * (as_is - turned) / (as_is + turned + 20)


def cyrillic(picture: Array) -> float:
    return 4 * cyrillic_way_up(_inkiest_rows(picture), READING_DPI)


def _inkiest_rows(picture: Array) -> Array:
    strokes = np.abs(np.diff(picture[:, :, 1].astype(np.int16), axis=1)).sum(axis=1)
    top = int(np.convolve(strokes, np.ones(READ_ROWS), "valid").argmax()) if len(picture) > READ_ROWS else 0
    return picture[top : top + READ_ROWS]
