"""The nets' view of a strip: a band along each side that follows the edge, and the edge's own shape."""

import cv2
import numpy as np
from scipy.ndimage import gaussian_filter1d

from unshred.units import Array

INSIDE, OUTSIDE = 44, 4  # pixels at 300 dpi
RIM_COLUMNS = 16  # the outermost of a band
LONGEST_WAVE = 20  # pixels, as a Gaussian's width: straightening a piece takes longer ones away
CELL = 4  # rows that share one description


def smoothed_edges(edges: Array) -> Array:
    """Return the two lines that a strip's bands follow, as columns of its picture."""
    return gaussian_filter1d(edges, 2.0, axis=1, mode="nearest").astype(np.float32) - 0.5


def side_bands(grey: Array, edges: Array) -> Array:
    """Return (2, rows, 48) uint8: the left side turned half round, and the right, each with its cut on the right."""
    left, right = smoothed_edges(edges)
    outward = np.arange(-INSIDE, OUTSIDE, dtype=np.float32) + 0.5
    rows = np.arange(len(grey), dtype=np.float32)[:, None].repeat(len(outward), axis=1)
    left_band, right_band = (
        cv2.remap(grey, columns, rows, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)
        for columns in (left[:, None] - outward, right[:, None] + outward)
    )
    return np.stack([left_band[::-1], right_band])


def rim_view(bands: Array, outlines: Array) -> Array:
    """Return (..., rows, 17) for (..., rows, 48) bands: their outer columns, and their outlines' waves as a grey level.

    `outlines` are (..., rows): how far each side stands out, in pixels.
    """
    waves = outlines - gaussian_filter1d(outlines, LONGEST_WAVE, mode="nearest")
    return np.concatenate([bands[..., -RIM_COLUMNS:], 128 + 32 * waves.clip(-8, 8)[..., None]], -1, dtype=np.float32)
