"""How far the two sides of a page's seams lie over each other, which sets the page's width.

Paper tears on a slant through its thickness, so torn sides overlap, and it frays, so they stand apart. The print tells
by how much: its upright strokes follow one another at the same distances across a seam as they do within a strip.
Lengths are pixels at 300 dpi.
"""

from collections.abc import Sequence

import cv2
import numpy as np

from unshred.model.strip import Strip
from unshred.render.mesh import END_ZONE, Meeting, edge_at
from unshred.render.rims import Rims
from unshred.units import DPI, Array

TORN = 0.3  # how far a torn edge strays, at the median, from the middle of its course TEAR_STEP before and after
TEAR_STEP = 32
BEVELS = (0.2, 0.5)  # sides with less bevel than the first get none of BEVELLED, and those with the second all of it
BEVELLED = 3.6  # the usual overlap of bevelled sides
REACH = 3  # how far the print may correct that: half the distance between the strokes of small type
RIM, DEEPEST = 6, 60  # the depths from a seam between which the print is read
BLUR, SPREAD = 1.6, 3  # a blur that hides the dots of a printer's screen, and how far it reaches
ROW_STEP, MOST_SEAMS = 4, 200
CLEAR_STROKE, LEAST_ROWS = 12, 800  # a stroke's edge, in shades a pixel, and how many rows must have one
CLEAR = 0.9  # the least correlation between the rhythm within strips and that across seams


def seam_overlap(strips: Sequence[Strip], rims: Sequence[Rims], meetings: Sequence[Meeting]) -> float:
    """Return the overlap at the seams of one page. It is negative if paper is lost there, and 0 for clean cuts."""
    bevels = [each.bevel for each in rims if each.bevel is not None]
    strays = np.concatenate([np.abs(np.diff(each.edges[:, ::TEAR_STEP], 2)).ravel() / 2 for each in rims])
    if not (bevels and len(strays) and meetings) or np.median(strays) < TORN:
        return 0
    usual = float(np.interp(np.median(bevels), BEVELS, (0, BEVELLED)))
    width = np.median([np.ptp(each.edges.mean(axis=1)) for each in rims])
    depths = np.arange(RIM - SPREAD, min(DEEPEST, width - RIM) + SPREAD)
    if len(depths) < 5 * RIM:
        return usual
    some = meetings[:: 1 + len(meetings) // MOST_SEAMS]
    left, right = np.concatenate([_strokes(strips, rims, meeting, depths) for meeting in some], axis=1)
    if np.count_nonzero((np.minimum(left.max(axis=1), right.max(axis=1))) > CLEAR_STROKE) < LEAST_ROWS:
        return usual
    tried = usual + np.linspace(-REACH, REACH, 20 * REACH + 1)
    agreement = _agreement(left - left.mean(axis=0), right - right.mean(axis=0), tried)
    return float(tried[agreement.argmax()]) if agreement.max() >= CLEAR else usual


def _strokes(strips: Sequence[Strip], rims: Sequence[Rims], meeting: Meeting, depths: Array) -> Array:
    """Return (2, rows, depths): how fast the shade rises from left to right, on the left of a seam and on its right."""
    top, bottom = meeting.left_rows[[0, -1]]
    rows = np.append(np.arange(top + END_ZONE, bottom - END_ZONE, ROW_STEP), (top + bottom) / 2)
    across, step = (np.interp(rows, meeting.left_rows, each) for each in (meeting.right_rows, meeting.step))
    seam = (edge_at(rims[meeting.left].edges[1], rows) + edge_at(rims[meeting.right].edges[0], across) + step) / 2
    found = []
    for strip, x, y, inward in (
        (strips[meeting.left], seam, rows, -1),
        (strips[meeting.right], seam - step, across, 1),
    ):
        points = np.array(np.broadcast_arrays(x[:, None] + inward * depths, y[:, None]), np.float32)
        x_map, y_map = points * np.float32(strip.dpi / DPI) - 0.5
        green = cv2.extractChannel(strip.picture, 1)
        shades = cv2.remap(green, x_map, y_map, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)
        soft = cv2.GaussianBlur(shades.astype(np.float32), (9, 1), BLUR)
        found.append(cv2.Sobel(soft, -1, 1, 0, ksize=1, scale=inward / 2)[:, SPREAD:-SPREAD])
    return np.array(found)


def _agreement(left: Array, right: Array, overlaps: Array) -> Array:
    """Return for each overlap how well the strokes' rhythm across the seams then matches that within the strips."""
    lags = np.arange(left.shape[1])
    within, across = left.T @ left + right.T @ right, (left.T @ right)[::-1]
    rhythm = np.array([within.diagonal(lag).mean() for lag in lags])
    # The first are too near the rims, and the last would lie beyond what a strip shows.
    lags = lags[(lags >= RIM // 2) & (lags + 2 * RIM - overlaps[0] < len(lags))]
    seen = np.array([across.diagonal(lag + 1 - len(rhythm)).mean() for lag in lags]) * np.sqrt(lags)
    expected = np.interp(lags + 2 * RIM - overlaps[:, None], np.arange(len(rhythm)), rhythm) * np.sqrt(lags)
    return expected @ seen / (np.linalg.norm(expected, axis=1) * np.linalg.norm(seen) + 1e-9)
