"""How much is written on a strip."""

from functools import lru_cache

import cv2
import numpy as np
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from unshred.finding.backing.colour import max_channel
from unshred.finding.ink.tone import RECENT, normalised, paper_colour
from unshred.finding.windows import between, windows
from unshred.model.strip import Strip
from unshred.pictures import kernel, opened
from unshred.units import Array

MARK = 0.72  # a pixel darker than this share of the paper, in any channel, is a mark
RIM = 4  # pixels at the cut and the ends, where shadow and backing pass for marks
DARKEST_PAPER = 150  # a shade
NICK = 14  # pixels: the rim where a torn edge was bridged
TORN = 0.5  # pixels that an edge strays on average
AT_CUT, AT_SHORT_CUT = 8, 3  # marked rows; on a piece, one stroke counts
PIECE_MM = 60  # a shorter strip is judged as a piece
NOTCH = 0.5  # the deepest notch in an end, in widths
PALE, FAINTEST = 0.5, 0.9  # ruling lies between these shares of the paper's brightness
THICKEST_RULE = 11  # pixels
LEAST_INK = 12  # pixels of marks at 300 dpi: about one full stop


@lru_cache(RECENT)
def marks(strip: Strip) -> Array:
    """Return a mask of what is printed or written on the strip, at 300 dpi. A piece that is only ruled has none."""
    strip = normalised(strip)
    soft = cv2.GaussianBlur(strip.picture, (5, 5), 0)
    # A strip that is dark all over is print, not paper.
    paper = paper_colour(strip)
    floor = np.maximum(paper, DARKEST_PAPER) * MARK
    if paper.max() > DARKEST_PAPER:
        floor[paper < DARKEST_PAPER] = 0  # strongly tinted paper is itself dark in that channel
    marked = (cv2.inRange(soft, floor, np.full(3, 255.0)) == 0) & between(_inner_edges(strip), soft.shape[1])
    depth = round(NOTCH * np.max(strip.edges[1] - strip.edges[0]))
    for rows in (np.s_[: depth + RIM], np.s_[: -depth - RIM - 1 : -1]):
        marked[rows] &= ~_notch(soft[rows], paper)
    marked[: 3 * RIM] = marked[-3 * RIM :] = False
    if strip.length_mm < PIECE_MM and _is_only_ruled(soft, marked, paper, strip):
        marked[:] = False
    return marked


def _notch(end: Array, paper: Array) -> Array:
    """Return where the paper is missing in the rows of a pointed or notched end, which start at the tip."""
    dark = (max_channel(end) < max(paper.max(), DARKEST_PAPER) * MARK).view(np.uint8)
    reaches_in = np.logical_and.accumulate(dark[:-RIM], axis=0)
    notch = np.zeros_like(dark)
    notch[: len(reaches_in)] = reaches_in & ~reaches_in[-1:]
    return cv2.dilate(notch, kernel(2 * RIM + 1)) > 0


def _is_only_ruled(soft: Array, marked: Array, paper: Array, strip: Strip) -> bool:
    """Return whether all its marks are the pale, thin, straight lines of ruled or squared paper."""
    if is_blank(marked):
        return False
    bright = paper >= min(DARKEST_PAPER, paper.max())  # tinted paper is itself dark in the other channels
    light = soft[..., bright] / np.maximum(paper[bright], 1)
    if not is_blank(marked & (light.max(axis=2) < PALE)):
        return False
    tinted = ((light.min(axis=2) < FAINTEST) & between(strip.edges, soft.shape[1], -RIM)).view(np.uint8)
    tinted -= opened(tinted, THICKEST_RULE)
    across = max(1, round(0.55 * (np.median(strip.edges[1] - strip.edges[0]) - 2 * RIM)))
    lines = np.zeros_like(tinted)
    for thick, long in (((5, 1), (1, across)), ((1, 5), (4 * across, 1))):
        lines |= opened(cv2.dilate(tinted, kernel(*thick)), *long)
    return is_blank(marked & (cv2.dilate(lines, kernel(5)) == 0))


def _inner_edges(strip: Strip) -> Array:
    """Return the edges moved in past the rim, and further where a nick in a torn edge could pass for ink."""
    rim = np.where(torn_sides(strip)[:, None] & maximum_filter1d(~strip.seen, 9, axis=1), NICK, RIM)
    return strip.edges + rim * np.array([[1], [-1]])


def torn_sides(strip: Strip) -> Array:
    """Return (2,) bool for a strip at 300 dpi: whether its left and its right edge are uneven enough to match."""
    edges = strip.edges
    if strip.length_mm < PIECE_MM:  # its pointed ends and its slant would pass for a tear
        end = min(round(NOTCH * np.median(edges[1] - edges[0])), edges.shape[1] // 3)
        edges = edges[:, end : edges.shape[1] - end]
        edges = edges - np.linspace(edges[:, 0], edges[:, -1], edges.shape[1]).T
    return np.abs(edges - uniform_filter1d(edges, 101, axis=1)).mean(axis=1) > TORN


def is_blank(marked: Array) -> bool:
    """Return whether a mask from `marks` holds less ink than a full stop."""
    return bool(np.count_nonzero(marked) < LEAST_INK)


def marked_rows(marked: Array, edges: Array, reach: int) -> Array:
    """Return (2, rows) bool: whether a mark lies within `reach` pixels of the left edge, and of the right."""
    firsts = np.round(edges - [[0], [reach]]).astype(int)
    return np.array([cv2.transpose(windows(marked.view(np.uint8), first, reach)).any(axis=0) for first in firsts])


def ink_at_cuts(strip: Strip, marked: Array) -> tuple[bool, bool]:
    """Return whether print runs into the left and the right side of a strip at 300 dpi. `marked` is its `marks`."""
    least = AT_SHORT_CUT if strip.length_mm < PIECE_MM else AT_CUT
    left, right = (marked_rows(marked, strip.edges, NICK + 2).sum(axis=1) >= least).tolist()
    return left, right
