"""The torn outline of a side. Where one side bulges its neighbour is hollow, ink or no ink."""

import numpy as np
from scipy.ndimage import gaussian_filter1d

from unshred.matching.learned.edge_view import CELL
from unshred.units import Array

# (finest Gaussian, coarsest Gaussian, weight, size below which a curve is only noise), in pixels at 300 dpi
PASSBANDS = ((2, 8, 0.63, 0.15), (8, 24, 0.63, 0.25), (24, 100, 0.45, 0.4))
OUTLINE = len(PASSBANDS)
FULL_SIDE = 877  # cells down an A4 sheet. Scores are scaled to this, so that they add up along a seam of any length.


def describe_outline(edges: Array, seen: Array) -> tuple[Array, Array]:
    """For the left side turned half round and the right side: cells (2, rows / 4, 3), and roughness (2, 3) in pixels.

    The cells of a torn side have unit norm, and those of a straight one nearly none.
    """
    curves = np.array([-edges[0, ::-1], edges[1]], np.float32)
    trust = _cells(gaussian_filter1d(np.array([seen[0, ::-1], seen[1]], np.float32), 2, axis=1))
    curves = _cells(gaussian_filter1d(curves, PASSBANDS[0][0], axis=1, mode="nearest"))
    channels, sizes = [], []
    for fine, coarse, weight, noise in PASSBANDS:
        band = (curves if fine < CELL else _blur(curves, fine)) - _blur(curves, coarse)
        band *= trust if coarse < 50 else 1
        size = np.sqrt(np.mean(band**2, axis=1, keepdims=True))
        sizes.append(np.mean(np.abs(band), axis=1))
        band = np.tanh(band / (1.5 * size + 1e-3))
        torn = size**2 / (size**2 + noise**2)
        channels.append(weight * torn * band / (np.linalg.norm(band, axis=1, keepdims=True) + 1e-6))
    return np.stack(channels, axis=2), np.stack(sizes, axis=1)


def attainable_agreement(roughness: Array, other: Array) -> Array:
    """About what two sides of these roughnesses (..., 3) would score if their outlines were the same."""
    _, _, weight, noise = np.array(PASSBANDS).T
    first, second = ((1.25 * size) ** 2 / ((1.25 * size) ** 2 + noise**2) for size in (roughness, other))
    return (weight**2 * first * second).sum(axis=-1)


def _cells(curves: Array) -> Array:
    return curves.reshape(2, -1, CELL).mean(axis=2)


def _blur(cells: Array, sigma: float) -> Array:
    return gaussian_filter1d(cells, sigma / CELL, axis=1, mode="nearest")
