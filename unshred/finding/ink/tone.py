"""Measure a strip's paper and ink, and bring both to the tones that the later stages expect."""

from dataclasses import replace
from functools import lru_cache

import cv2
import numpy as np

from unshred.finding.windows import between
from unshred.model.strip import BLACK, WHITE, Strip
from unshred.pictures import closed, kernel, opened, percentiles
from unshred.units import DPI, Array

RECENT = 8  # strips whose measurements are kept, since several stages ask for them in turn
MOST_BRIGHTENING = 2.5  # a pass whose paper is darker still holds dark print, and no bare paper
SLIGHT = 1.08  # a smaller correction changes no result, and is not worth its time

# Darkness is the share of the paper's light that a mark takes away. Lengths are pixels at 300 dpi.
PLAIN_INK = 0.5  # the darkness of ordinary thin type in a scan
FAINTEST_INK = 0.07
GRAIN = 5  # times the paper's own unevenness, which ink must exceed
RIM = 8  # crushed fibres at the cut are as dark as faint print
END, NOTCH = 14, 24  # rows at either end that are crushed, and into which the backing may reach
BARE = 0.94  # of its lightest shade, that half of a strip of text has
WIDEST_STROKE = 9
RULE, WIDEST_SHRED = 0.5, 140  # a ruled line runs straight across at least this share of a strip
LETTER = 130  # the area of one small letter; the creases of real pieces cover less


@lru_cache(RECENT)
def paper_colour(strip: Strip) -> Array:
    """Return the RGB colour of the strip's lightest wide areas."""
    rows = np.arange(0, len(strip.picture), 4)
    columns = (np.array([[0.7, 0.3], [0.5, 0.5], [0.3, 0.7]]) @ strip.edges[:, rows]).astype(int)
    samples = strip.picture[rows, columns.clip(0, strip.picture.shape[1] - 1)].reshape(-1, 3)
    light = samples.astype(np.int32) @ np.ones(3, np.int32)
    return np.median(samples[light >= np.percentile(light, 80)], axis=0)


def with_pass_white(strips: list[Strip]) -> list[Strip]:
    """Return the strips of one pass, with `white` set to the colour of the lighter paper in that pass."""
    papers = sorted(map(paper_colour, strips), key=np.sum)
    return [replace(strip, white=papers[3 * len(papers) // 4]) for strip in strips]


@lru_cache(RECENT)
def normalised(strip: Strip) -> Strip:
    """Return the strip at 300 dpi as a well exposed scan of plain print would show it.

    This is what is matched and searched for ink. It is never shown, since its gaps are filled in from their sides.
    """
    strip = _with_gaps_filled(strip).at(DPI)
    exposure = float(np.clip(WHITE / max(strip.white.max(), 1), 1, MOST_BRIGHTENING))
    gain = ink_gain(strip) or 1
    if max(exposure, gain) < SLIGHT:
        return strip
    exposed = np.maximum(exposure * np.arange(256.0), 0)[:, None].repeat(3, axis=1)
    paper = exposure * paper_colour(strip)
    darkened = np.maximum(np.minimum(paper - gain * (paper - exposed), exposed), np.minimum(exposed, BLACK))
    picture, inner = (cv2.LUT(strip.picture, each.clip(0, 255).astype(np.uint8)[None]) for each in (exposed, darkened))
    # The blur of the cut itself must keep its width, or it would pass for ink.
    cv2.copyTo(inner, between(strip.edges, picture.shape[1], -2).view(np.uint8), picture)
    return replace(strip, picture=picture, white=exposure * strip.white, gain=None)


def _with_gaps_filled(strip: Strip) -> Strip:
    """Return the strip with what the scanner did not see guessed from the pixels beside it."""
    if strip.hidden is None:
        return strip
    picture = cv2.inpaint(strip.picture, strip.hidden.astype(np.uint8), 2, cv2.INPAINT_TELEA)
    return replace(strip, picture=picture, hidden=None)


def ink_gain(strip: Strip) -> float:
    """Return how many times darker the strip's strokes must be made to match plain print, or 0 if it has none.

    Ruled lines are no strokes, and nor is print that shows through from the back, which is blurred.
    """
    if strip.gain is not None:
        return strip.gain
    strip = _with_gaps_filled(strip).at(DPI)
    inner = between(strip.edges, strip.picture.shape[1], -RIM)[END:-END]
    if not inner.any():
        return 0
    soft = cv2.GaussianBlur(cv2.cvtColor(strip.picture[END:-END], cv2.COLOR_RGB2GRAY), (3, 3), 0)
    for rows in (np.s_[: NOTCH - END], np.s_[END - NOTCH :]):
        inner[rows] &= cv2.erode(soft[rows], kernel(2 * RIM + 1)) > soft.max() / 2
    if not inner[::3].any():
        return 0
    middling, lightest = percentiles(soft[::3], inner[::3], 50, 95)
    if middling < BARE * lightest:  # a picture, whose fine detail is no faint print
        return 0
    around = closed(soft, WIDEST_STROKE)
    darkness = 255 - cv2.divide(soft, around, scale=255)
    least = max(255 * FAINTEST_INK, GRAIN * (percentiles(darkness[::3], inner[::3], 30)[0] + 1))
    rule = max(1, round(RULE * min(np.median(strip.edges[1] - strip.edges[0]), WIDEST_SHRED)))
    for thick, long in (((5, 1), (1, rule)), ((1, 5), (3 * rule, 1))):
        darkness = cv2.subtract(darkness, opened(cv2.dilate(darkness, kernel(*thick)), *long))
    strokes = inner & (darkness > int(least))
    within = int(np.count_nonzero(strokes[NOTCH - END : END - NOTCH]))
    at_the_ends = int(np.count_nonzero(strokes)) - within
    if within + max(0, at_the_ends - LETTER) < LETTER:  # creases gather there
        return 0
    return max(1, PLAIN_INK * 255 / float(percentiles(darkness, strokes, 90)[0]))
