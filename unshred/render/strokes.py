"""Tell a page's own strokes from what else is on its paper: highlighter, ruling, and print from the back.

These pictures serve levelling and Tesseract, and are never shown. Lengths are pixels at 300 dpi.
"""

import cv2
import numpy as np

from unshred.pictures import closed, kernel
from unshred.units import Array

THIN_STROKE, WIDEST_STROKE = 7, 21
BOLD = 0.5  # of white: a darker area is bold print, and no tint of the paper
SHORTEST_RULE = 91
RULED = 0.1  # of all marks; fewer are the feet of letters that touch
PALEST_RULE, DARKEST_RULE = 235, 110  # shades
SHRINK = 4  # darkness is evened at this much less detail
LETTER = (7, 11)  # rows and columns, of SHRINK pixels each, within which print is taken to be equally dark
THIN_SHARE = 0.7  # of its darkness that a stroke keeps, at least, once all that is broad has gone
PLAIN_INK, FAINTEST_INK = 130, 35  # how much darker than white the strokes of a word are
SHOWS_THROUGH = 1.45  # all darkness over that of thin strokes; sharp and soft scans of real pages gave 1.1 to 1.3


def _without_tints(rgb: Array, widest: int) -> Array:
    """Return a picture on white paper in grey, with each light area that is wider than `widest` made white.

    Strokes within such an area keep their darkness against it.
    """
    grey, box = cv2.cvtColor(rgb, cv2.COLOR_RGB2GRAY), kernel(widest)
    lightest = cv2.morphologyEx(cv2.max(cv2.max(*(planes := cv2.split(rgb))[:2]), planes[2]), cv2.MORPH_CLOSE, box)
    tint = cv2.morphologyEx(grey, cv2.MORPH_CLOSE, box)
    trust = cv2.LUT(lightest, np.interp(np.arange(256), (255 * BOLD - 20, 255 * BOLD + 20), (0, 255)).astype(np.uint8))
    return cv2.divide(grey, ~cv2.multiply(~tint, trust, scale=1 / 255), scale=255)


def without_show_through(grey: Array) -> Array:
    """Return a grey picture without the pale marks that are broader than a stroke and narrower than a figure."""
    near, far = (closed(grey, side) for side in (THIN_STROKE, WIDEST_STROKE))
    return cv2.copyTo(cv2.add(grey, far - near), cv2.inRange(near, 255 * BOLD, 255), grey.copy())


def _without_ruling(grey: Array, zone: Array) -> Array:
    """Return the page without its pale straight lines. `zone` marks the seams, which break such lines."""
    marked, seams = cv2.inRange(grey, 0, PALEST_RULE), zone * np.uint8(255)
    for long, thick, short in (((1, SHORTEST_RULE), (5, 1), (1, 15)), ((SHORTEST_RULE, 1), (1, 5), (15, 1))):
        crossed = seams & ~cv2.morphologyEx(seams, cv2.MORPH_OPEN, kernel(*short))
        lines = cv2.dilate(marked | crossed, kernel(*thick))
        lines = cv2.morphologyEx(lines, cv2.MORPH_OPEN, kernel(*long))
        shade = cv2.morphologyEx(grey, cv2.MORPH_CLOSE, kernel(*short))
        lines &= cv2.inRange(shade, DARKEST_RULE, PALEST_RULE)
        if cv2.countNonZero(lines) > RULED * cv2.countNonZero(marked):
            grey = cv2.divide(grey, shade | ~lines, scale=255)
    return grey


def own_strokes(rgb: Array, zone: Array) -> Array:
    """Return a reading copy in grey with nothing on it but its own strokes, faint words as dark as the others."""
    broad, thin = (~_without_tints(rgb, widest) for widest in (WIDEST_STROKE, THIN_STROKE))
    # Print from the back is pale and blurred. Taking it out also thins the page's own, so it must be worth that.
    darkness = ~_without_ruling(~(thin if broad.sum() > SHOWS_THROUGH * thin.sum() else broad), zone)
    off_seams = darkness[(darkness > FAINTEST_INK / 2) & (cv2.dilate(zone, None, iterations=3) == 0)]
    page_gain = max(1, PLAIN_INK / np.percentile(off_seams[::7], 90)) if len(off_seams) else 1
    ink = page_gain * _darkest_nearby(darkness)
    is_stroke = (ink > FAINTEST_INK) & (_darkest_nearby(thin) > THIN_SHARE * _darkest_nearby(broad))
    gain = page_gain * np.where(is_stroke, np.maximum(PLAIN_INK / (ink + 1), 1), 1)
    return ~cv2.multiply(darkness, cv2.resize(gain.astype(np.float32), darkness.shape[::-1]), dtype=cv2.CV_8U)


def _darkest_nearby(darkness: Array) -> Array:
    """Return, at 1 / SHRINK of the size, the darkness of the darkest stroke within a letter's reach of each place."""
    coarse = cv2.dilate(cv2.GaussianBlur(darkness, (0, 0), 1), kernel(SHRINK))
    return cv2.blur(cv2.dilate(coarse[::SHRINK, ::SHRINK], kernel(*LETTER)), (3, 3)).astype(np.float32)
