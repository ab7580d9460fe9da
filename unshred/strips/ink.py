"""How much is written on a strip."""

from functools import lru_cache

import cv2
import numpy as np
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from unshred.model.strip import Strip
from unshred.strips.windows import between, windows
from unshred.units import DPI, Array

MARK = 0.72  # a pixel darker than this share of the paper, in any channel, is a mark
RIM = 4  # pixels at the cut and the ends, where shadow and backing pass for marks
NICK = 14
RECENT = 8  # strips whose marks are kept, since several stages ask for them in turn
TORN = 0.5  # pixels that an edge strays on average
AT_CUT = 8  # marked rows
LEAST_INK = 12  # pixels of marks at 300 dpi: about one full stop


@lru_cache(RECENT)
def paper_colour(strip: Strip) -> Array:
    """The RGB colour of the strip's lightest wide areas."""
    rows = np.arange(0, len(strip.picture), 4)
    columns = (np.array([[0.7, 0.3], [0.5, 0.5], [0.3, 0.7]]) @ strip.edges[:, rows]).astype(int)
    samples = strip.picture[rows, columns.clip(0, strip.picture.shape[1] - 1)].reshape(-1, 3)
    light = samples.sum(axis=1, dtype=int)
    return np.median(samples[light >= np.percentile(light, 80)], axis=0)


@lru_cache(RECENT)
def marks(strip: Strip) -> Array:
    """A mask of what is printed or written on the strip, at 300 dpi."""
    strip = strip.at(DPI)
    soft = cv2.GaussianBlur(strip.picture, (5, 5), 0)
    # A strip that is dark all over is print, not paper.
    floor = np.maximum(paper_colour(strip), 150) * MARK
    marked = (cv2.inRange(soft, floor, np.full(3, 255.0)) == 0) & between(_inner_edges(strip), soft.shape[1])
    marked[: 3 * RIM] = marked[-3 * RIM :] = False
    return marked


def _inner_edges(strip: Strip) -> Array:
    """Where a torn edge was bridged, what looks like ink may be a nick in the paper."""
    rim = np.where(torn_sides(strip)[:, None] & maximum_filter1d(~strip.seen, 9, axis=1), NICK, RIM)
    return strip.edges + rim * np.array([[1], [-1]])


def torn_sides(strip: Strip) -> Array:
    """For the left and the right of a strip at 300 dpi: whether its outline could place it."""
    return np.abs(strip.edges - uniform_filter1d(strip.edges, 101, axis=1)).mean(axis=1) > TORN


def is_blank(marked: Array) -> bool:
    return bool(np.count_nonzero(marked) < LEAST_INK)


def marked_rows(marked: Array, edges: Array, reach: int) -> Array:
    """(2, rows): whether a mark lies within `reach` pixels of the left edge, and of the right."""
    firsts = np.round(edges - [[0], [reach]]).astype(int)
    return np.array([cv2.transpose(windows(marked.view(np.uint8), first, reach)).any(axis=0) for first in firsts])


def ink_at_cuts(strip: Strip, marked: Array) -> tuple[bool, bool]:
    """Whether print runs into the left and the right side of a strip at 300 dpi, so that its page goes on there."""
    left, right = (marked_rows(marked, strip.edges, NICK + 2).sum(axis=1) >= AT_CUT).tolist()
    return left, right
