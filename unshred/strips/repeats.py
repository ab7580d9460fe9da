"""Recognise a strip that was scanned before, moved or turned.

Two copies of a page have the same print, so where a strip is torn its outline must agree too.
"""

import cv2
import numpy as np
from scipy.fft import irfft, rfft
from scipy.ndimage import gaussian_filter1d, uniform_filter1d

from unshred.model.strip import Strip
from unshred.strips.ink import paper_colour
from unshred.strips.windows import between
from unshred.units import Array

LIKE = 0.45  # resemblance of two fingerprints at which the strips themselves are compared
RIM = 6  # pixels at 300 dpi
COLUMNS = 48  # of a strip's print, which is compared at half size
ROUGH = 0.3  # pixels that an edge must stray to be evidence
FARTHEST = 250  # rows, at half size, by which one scan may be clipped more than the other
BLOCK = 48
ACROSS = 9  # columns
NOISE = np.array([ROUGH, 0.004, 0.004, 0.004, ROUGH])


def fingerprint(strip: Strip) -> Array:
    """(5, 256) int8 for a strip at 300 dpi: spectra of its left edge, three lanes of print, and its right edge.

    They are the same wherever it lay. Turning it only reverses the five.
    """
    curves = _curves(strip, _print(strip))
    size = np.abs(rfft(curves, 4096))[:, 40:552:2]
    ripple = size / (uniform_filter1d(size, 21, axis=1) + 1e-6) - 1
    strength = curves.std(axis=1) / NOISE
    ripple *= (strength**4 / (1 + strength**4))[:, None]
    return np.clip(ripple * 40, -127, 127).round().astype(np.int8)


def unit_rows(fingerprints: Array) -> Array:
    """(n, 5, 256) as rows whose dot products are their resemblances."""
    rows = fingerprints.reshape(len(fingerprints), 5 * 256).astype(np.float32)
    return rows / (np.linalg.norm(rows, axis=1, keepdims=True) + 10)


def is_same_strip(a: Strip, b: Strip) -> bool:
    """For two strips at 300 dpi that stand the same way up."""
    if abs(a.width_mm - b.width_mm) > 0.5:
        return False
    outline, ink, worst, detail = agreement(a, b)
    if outline is not None:
        return outline > 0.62 and (ink > 0.6 or detail < 10)
    return ink > 0.9 and worst > 0.82 and detail >= 10


def agreement(a: Strip, b: Strip) -> tuple[float | None, float, float, float]:
    """Of the outlines, if they are rough; of all print; of its worst block; and how much print is not just lines."""
    prints = _print(a), _print(b)
    curves = _curves(a, prints[0]), _curves(b, prints[1])
    first, second = (rfft(each / (each.std(axis=1) + NOISE)[:, None], 4096) for each in curves)
    lags = np.arange(-FARTHEST, FARTHEST + 1)
    lag = int(lags[irfft((first * second.conj()).sum(axis=0))[lags].argmax()])
    rows = min(len(prints[0]) - max(lag, 0), len(prints[1]) - max(-lag, 0))
    shared = slice(max(lag, 0), max(lag, 0) + rows), slice(max(-lag, 0), max(-lag, 0) + rows)

    edges = np.array([each[[0, -1], part] for each, part in zip(curves, shared, strict=True)])
    sizes = np.abs(edges).mean(axis=2)
    rough = sizes.max(axis=0) > ROUGH
    edges = np.tanh(edges / (2 * sizes[..., None] + 1e-3))
    fit = edges.prod(axis=0).sum(axis=1) / (np.linalg.norm(edges, axis=2).prod(axis=0) + 1e-6)
    outline = float(fit[rough].min()) if rough.any() else None
    return outline, *_print_agreement(prints[0][shared[0]], prints[1][shared[1]])


def _print_agreement(a: Array, b: Array) -> tuple[float, float, float]:
    a, b = (cv2.GaussianBlur(each, (0, 0), 1.0) for each in (a, b))
    # Rules and broad shades run across neighbouring strips too, and say nothing of which one this is.
    a, b = (each - cv2.blur(each, (ACROSS, 1)) for each in (a, b))
    misses, sizes = [0.0], [0.0]
    for top in range(8, len(a) - BLOCK - 8, BLOCK):
        block, area = a[top : top + BLOCK, 2:-2], b[top - 4 : top + BLOCK + 4]
        misses.append(float(cv2.matchTemplate(area, block, cv2.TM_SQDIFF).min()))
        sizes.append(float(np.sum(block**2) + np.sum(area[4:-4, 2:-2] ** 2)))
    worst = 1 - np.max(np.array(misses) / (np.array(sizes) + 4))
    corners = np.abs(cv2.Sobel(a[:, 4:-4], -1, 1, 1)) > 0.08
    return 1 - sum(misses) / (sum(sizes) + 1), float(worst), float(corners.sum()) / 10


def _print(strip: Strip) -> Array:
    """Darkness from 0 to 1, at half size, about the strip's own middle."""
    grey = cv2.blur(cv2.cvtColor(strip.picture, cv2.COLOR_RGB2GRAY), (2, 2))
    paper = max(float(paper_colour(strip).mean()), 100)
    rows = np.arange(0, len(grey) - 1, 2)
    middle = uniform_filter1d(strip.edges.mean(axis=0), 301, mode="nearest")[rows]
    x = (middle[:, None] + 2 * np.arange(COLUMNS) - (COLUMNS - 1)).astype(np.float32)
    y = rows[:, None].repeat(COLUMNS, axis=1).astype(np.float32)
    dark = np.clip(0.9 - cv2.remap(grey, x, y, cv2.INTER_LINEAR) / np.float32(paper), 0, 1)
    dark *= between((strip.edges[:, rows] - x[:, 0]) / 2, COLUMNS, -RIM / 2)
    dark[:RIM] = dark[-RIM:] = 0
    return dark


def _curves(strip: Strip, dark: Array) -> Array:
    """(5, rows / 2), without their slow parts."""
    left, right = strip.edges[:, : 2 * len(dark) : 2]
    third = min(max(2, round(float(np.mean(right - left)) / 16)), COLUMNS // 4)
    lanes = np.split(dark, [COLUMNS // 2 - third, COLUMNS // 2 + third], axis=1)
    curves = np.array([-left, *(lane.mean(axis=1) for lane in lanes), right], np.float32)
    slow = uniform_filter1d(uniform_filter1d(curves, 41, axis=1), 41, axis=1)
    return gaussian_filter1d(curves, 1.5, axis=1) - slow
