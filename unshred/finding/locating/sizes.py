"""The width and the length that are usual in a pass."""

from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np
from scipy.spatial import KDTree

from unshred.finding.locating.glass import Glass
from unshred.finding.locating.shapes import Shape
from unshred.finding.track import LONG, NARROWEST, WIDEST, Track
from unshred.units import Array

STUBBY = 2.0  # length over width, below which a piece says little of the usual width
SAME_WIDTH, SAME_LENGTH = 0.2, 0.06  # shares of the usual
ASTRAY = 0.08  # share of its length at which one piece may be out of shape
FEWEST, OF_PAPER = 6, 0.2  # pieces of one length that show a cross-cut shredder's period, and their share of the paper


@dataclass(frozen=True)
class Sizes:
    """The usual sizes of a pass's strips, in coarse pixels.

    width: of its strips. period: the length of most of its short ones, if they are cross-cut.
    widths: of each strip that lies on its own.
    """

    width: float | None
    period: float | None
    widths: Array

    @classmethod
    def of(cls, glass: Glass, shapes: Sequence[Shape], long_tracks: Sequence[Track] = ()) -> "Sizes":
        """Measure the shapes that look like single pieces, and the long strips."""
        boxes = np.array([shape.box[1:] for shape in shapes], float).reshape(-1, 2)
        # A stubby shape is a scrap, unless the shredder cut many like it.
        sized = np.flatnonzero(boxes[:, 1] >= NARROWEST)
        fellows = KDTree(np.log(boxes[sized])).query_ball_point(np.log(boxes[sized]), SAME_LENGTH, return_length=True)
        telling = np.union1d(np.flatnonzero(boxes[:, 0] > STUBBY * boxes[:, 1]), sized[fellows >= 2 * FEWEST])
        fits = [shapes[number].lengthwise for number in telling]
        short = [(fit.width, fit.length) for fit in fits if fit.astray <= ASTRAY and fit.width <= WIDEST]
        long = [(float(np.median(track.width)), track.length) for track in long_tracks]
        if not short + long:
            return cls(None, None, np.empty(0))
        widths, lengths = np.transpose(short + long)
        pieces = lengths[: len(short)][lengths[: len(short)] < LONG]
        alike = (np.abs(pieces[:, None] / pieces - 1) < SAME_LENGTH).sum(axis=0)
        width, period = float(np.quantile(widths, 0.5, weights=widths * lengths, method="inverted_cdf")), None
        if alike.max(initial=0) >= max(FEWEST, len(pieces) / 3):
            best = np.argmax(alike * pieces)
            of_paper = alike[best] * pieces[best] * width / glass.boxes[1:, cv2.CC_STAT_AREA].sum()
            period = float(pieces[best]) if of_paper > OF_PAPER or alike[best] >= 2 * FEWEST else None
        return cls(width, period, widths)
