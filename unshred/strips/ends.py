"""Which way a cross-cut piece went through the shredder, from the shapes of its two ends."""

import numpy as np

from unshred.model.strip import Strip
from unshred.strips.ink import DARKEST_PAPER, MARK, paper_colour
from unshred.units import DPI, Array

LONGEST_MM = 105  # a longer strip was not cut across
DEEPEST = 0.35  # how far an end is looked at, in widths
# Chosen on real cross-cut pieces: a difference in bulge below MUTE says nothing, and each width more is worth WEIGHT.
MUTE, WEIGHT, MOST = 0.04, 20.0, 3.5


def feed_log_odds(strip: Strip) -> float:
    """The log-odds that the piece's convex end is at the bottom of its picture; 0 where its ends say nothing.

    On one sheet, all convex ends point the same way. That need not be the way up of the print.
    """
    if strip.length_mm > LONGEST_MM:
        return 0.0
    strip = strip.at(DPI)
    level = max(paper_colour(strip).max(), DARKEST_PAPER) * MARK
    difference = _bulge(strip.picture[::-1], strip.edges[:, ::-1], level) - _bulge(strip.picture, strip.edges, level)
    return float(np.sign(difference) * np.clip(WEIGHT * (abs(difference) - MUTE), 0, MOST))


def _bulge(picture: Array, edges: Array, level: float) -> float:
    """How far the middle of the top end stands out beyond its two corners, in widths; negative for a notch."""
    width = float(np.median(edges[1] - edges[0]))
    depth = min(round(DEEPEST * width), len(picture) // 2)
    if depth < 2:
        return 0.0
    left, right = np.median(edges[:, depth : 3 * depth], axis=1)
    columns = np.linspace(left + 2, right - 3, 20).round().astype(int).clip(0, picture.shape[1] - 1)
    missing = np.logical_and.accumulate(picture[:depth, columns].max(axis=2) < level, axis=0).sum(axis=0)
    return float((np.r_[missing[:4], missing[-4:]].mean() - missing[6:14].mean()) / width)
