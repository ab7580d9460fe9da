"""Whether two strips have one outline, seen from either face."""

from typing import NamedTuple

import cv2
import numpy as np

from unshred.model.strip import edges_at, stretch
from unshred.units import DPI, Array, millimetres, pixels

FINEST, COARSEST = 1.5, 25  # pixels at 300 dpi. Finer detail is noise, and coarser depends on how the strip lay
END = 24  # rows left out at each end, where all of a shredder's pieces taper alike
SMOOTH, ROUGH = 0.15, 0.3  # pixels by which the traced edge of a clean cut strays: usually, and at most
ALIKE = 0.3  # a resemblance at which the outlines themselves are compared
TELLING = 0.62  # an agreement that pairs two long strips by itself. One side alone gives at most a half
SLACK_MM = 1  # by which two cuttings of equal length may differ in where they start


class Likeness(NamedTuple):
    """How well two outlines agree, from 0 to 1.

    expected: what `agreement` would be if they were the same. It is near 0 for a clean cut, which tells nothing.
    drop_mm: as in Behind.
    """

    agreement: float
    expected: float
    drop_mm: float


def relief(edges: Array, seen: Array, dpi: float) -> Array:
    """Return (2, rows at 300 dpi): how far a strip's left and right edge stand out from their smooth course.

    One deep nick counts for no more than a few shallow ones, and an edge that was hidden counts for nothing.
    """
    outward = edges_at(edges, DPI / dpi) * np.array([[-1], [1]], np.float32)
    rows = outward.shape[1]
    inner = np.s_[:, min(END, rows // 3) : rows - min(END, rows // 3)]
    fine, coarse = (
        cv2.GaussianBlur(outward[inner], (0, 1), size, borderType=cv2.BORDER_REPLICATE) for size in (FINEST, COARSEST)
    )
    limit = 2 * np.abs(fine - coarse).mean(axis=1, keepdims=True) + SMOOTH
    return limit * np.tanh((fine - coarse) / limit) * (stretch(seen, rows)[inner] > 0.5)


def from_behind(seen: Array, turned: bool) -> Array:
    """Return a relief as the other face shows it. `turned` is as in Behind."""
    return seen[:, ::-1] if turned else seen[::-1]


def resemblances(fronts: Array, backs: Array) -> Array:
    """Return (fronts, 2, backs): a first guess from stored fingerprints at `likeness`, not turned and turned."""
    a, b = (each.reshape(len(each), 5, -1)[:, [0, -1]].astype(np.float32) for each in (fronts, backs))
    a, b = (each / (np.linalg.norm(each, axis=(1, 2), keepdims=True) + 10) for each in (a, b))
    return np.tensordot(np.stack([a[:, ::-1], a], axis=1), b, ((2, 3), (1, 2)))


def likeness(front: Array, back: Array, turned: bool) -> Likeness:
    """Return how well two reliefs agree as the faces of one piece, at the shift that fits best."""
    back = np.ascontiguousarray(from_behind(back, turned))
    lengths = front.shape[1], back.shape[1]
    powers = np.array([np.vecdot(each, each) / each.shape[1] for each in (front, back)])
    level, reach = (lengths[0] - lengths[1]) / 2, abs(lengths[0] - lengths[1]) / 2 + pixels(SLACK_MM)
    lags = np.arange(round(level - reach), round(level + reach) + 1)
    padded = cv2.copyMakeBorder(front, 0, 0, -lags[0], lags[-1] + lengths[1] - lengths[0], cv2.BORDER_CONSTANT, value=0)
    products = np.array([np.correlate(*sides) for sides in zip(padded, back, strict=True)])
    scales = min(lengths) * np.sqrt((powers + SMOOTH**2).prod(axis=0))
    agreements = (products / scales[:, None]).mean(axis=0)
    expected = np.maximum(powers.max(axis=0) - ROUGH**2, 0) / (powers.max(axis=0) + SMOOTH**2)
    return Likeness(float(agreements.max()), float(expected.mean()), millimetres(lags[agreements.argmax()] - level))
