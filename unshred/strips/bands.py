"""Long bands of paper in a coarse mask of a pass.

A band is followed from a seed by its two edges. Either is enough, so a strip that touches another is
still followed; where both vanish, under dark print, the band coasts until they come back.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import cv2
import numpy as np
from scipy.ndimage import gaussian_filter1d

from unshred.units import Array, pixels

COARSE_DPI = 75
NARROWEST, WIDEST = pixels(2, COARSE_DPI), pixels(17, COARSE_DPI)
SHORTEST = pixels(40, COARSE_DPI)
STEP = 6  # rows that are judged together
REACH = 130  # how far a band may stray from the straight line through its seed
SLACK = 3.0  # how far an edge may be from where it was expected
LONGEST_COAST = round(pixels(270, COARSE_DPI) / STEP)


@dataclass(frozen=True)
class Band:
    """In the mask's pixels. centre: (n, 2) points (x, y), a step apart; width: (n,).

    backed: for each side, the share of its length along which backing shows beside it.
    """

    centre: Array
    width: Array
    backed: tuple[float, float]


def find_bands(mask: Array) -> list[Band]:
    """The bands in a uint8 mask at COARSE_DPI that is 255 on paper."""
    mask = _without_print(mask)
    seeds, claimed = _seeds(mask), np.zeros_like(mask)
    bands = []
    # A seed beside dark print gives part of a strip, with no backing along one side. Whole ones go first.
    for least_backed in (0.5, 0.0):
        tried = cv2.dilate(claimed, np.ones((5, 5), np.uint8))
        for x, y, angle in _untried(seeds, tried):
            cv2.circle(tried, (int(x), int(y)), STEP, 255, -1)
            band = _follow(mask, claimed, np.array([x, y]), angle)
            if band is None:
                continue
            if min(band.backed) >= least_backed and _is_strip(band, claimed):
                _paint(claimed, band, grow=-1)
                _paint(tried, band, grow=1)
                bands.append(band)
            else:
                cv2.polylines(tried, [band.centre.round().astype(np.int32)], False, 255, 3)
    return bands


def _untried(seeds: Array, tried: Array) -> Iterator[list[float]]:
    """`tried` grows meanwhile. Nearly every seed lies on a strip that is already found."""
    x, y = seeds[:, :2].T.astype(int)
    left = np.arange(len(seeds))
    while len(left := left[tried[y[left], x[left]] == 0]):
        yield seeds[left[0]].tolist()
        left = left[1:]


def _without_print(mask: Array) -> Array:
    """Small holes filled."""
    _, labels, stats, _ = cv2.connectedComponentsWithStats(~mask, connectivity=4)
    small = np.maximum(stats[:, cv2.CC_STAT_WIDTH], stats[:, cv2.CC_STAT_HEIGHT]) < WIDEST
    return mask | (small * np.uint8(255)).take(labels)


def _is_strip(band: Band, claimed: Array) -> bool:
    x, y = band.centre.astype(int).clip(0, np.array(claimed.shape[::-1]) - 1).T
    long_enough = (len(band.centre) - 1) * STEP >= SHORTEST
    return bool(long_enough and band.width.mean() >= NARROWEST and np.mean(claimed[y, x] > 0) < 0.25)


def _seeds(mask: Array) -> Array:
    """Rows of (x, y, angle) on the middle of straight stretches of paper, those of the commonest width first."""
    depth = cv2.distanceTransform(np.pad(mask, 1), cv2.DIST_L2, 5)[1:-1, 1:-1]
    ridge = (depth >= cv2.dilate(depth, np.ones((3, 3), np.uint8)) - 0.3) & (depth > NARROWEST / 2)
    y, x = np.nonzero(ridge & (depth < WIDEST / 2 + 1))
    if not len(x):
        return np.empty((0, 3))
    soft = cv2.GaussianBlur(mask.astype(np.float32), (0, 0), 1.5)
    dx, dy = cv2.Sobel(soft, -1, 1, 0), cv2.Sobel(soft, -1, 0, 1)
    xx, yy, xy = (cv2.blur(product, (61, 61))[y, x] for product in (dx * dx, dy * dy, dx * dy))
    straightness = np.hypot(xx - yy, 2 * xy) / (xx + yy + 1e-6)
    width = np.round(2 * depth[y, x]).astype(int)
    # Touching strips make a band that is too wide, and a ruled line two that are too narrow.
    area = gaussian_filter1d(np.bincount(width, weights=width * straightness), 1.5, mode="constant")
    usual = area[width] > 0.5 * area.max()
    order = np.lexsort((-straightness, np.where(usual, -np.inf, -(width // 4))))
    order = order[straightness[order] > 0.3]
    return np.column_stack([x, y, 0.5 * np.arctan2(2 * xy, xx - yy)])[order]


def _follow(mask: Array, claimed: Array, seed: Array, angle: float) -> Band | None:
    across = np.array([np.cos(angle), np.sin(angle)])
    along = np.array([-across[1], across[0]])
    corners = np.array([[0, 0], [0, 1], [1, 0], [1, 1]]) * mask.shape[::-1]
    extent = (corners - seed) @ along / STEP
    start, steps = int(-extent.min()) + 1, int(np.ptp(extent)) + 3
    origin = seed - REACH * across - (start * STEP + (STEP - 1) / 2) * along
    view = np.column_stack([across, along, origin])

    def corridor(picture: Array) -> Array:
        flags = cv2.INTER_NEAREST | cv2.WARP_INVERSE_MAP
        warped = cv2.warpAffine(picture, view, (2 * REACH, steps * STEP), flags=flags)
        return cv2.resize(warped, (2 * REACH, steps), interpolation=cv2.INTER_AREA)

    paper, taken = corridor(mask) > 100, corridor(claimed) > 100
    change = np.diff(paper.astype(np.int8), axis=1, prepend=0, append=0)
    lefts, rights = np.flatnonzero(change[start] > 0), np.flatnonzero(change[start] < 0)
    if not paper[start, REACH]:
        return None
    left, right = float(lefts[lefts <= REACH][-1]), float(rights[rights > REACH][0])
    if not NARROWEST <= right - left <= WIDEST:
        return None
    before = _walk(change[start::-1], taken[start::-1], left, right)
    after = _walk(change[start:], taken[start:], left, right)
    rows = np.concatenate([before[:0:-1], after])
    if len(rows) < 3:
        return None
    middle, width = _smooth(rows)
    down = (np.arange(len(rows)) - (len(before) - 1)) * STEP
    centre = seed + np.outer(middle - 0.5 - REACH, across) + np.outer(down, along)
    backed = []
    for side, outward in enumerate((-1, 1)):
        beside = centre + np.outer(outward * (width / 2 + 3), across)
        on_glass = ((beside >= 0) & (beside < mask.shape[::-1])).all(axis=1)
        backed.append(float(np.mean(on_glass & ~np.isnan(rows[:, side]))))
    return Band(centre, width, (backed[0], backed[1]))


def _walk(change: Array, taken: Array, left: float, right: float) -> Array:
    """Rows of (left, right) from the seed to the band's end; NaN where an edge did not show."""
    rows = [(left, right)]
    starts, ends = ([row.tobytes() for row in edges] for edges in (change > 0, change < 0))
    middle, width, slope = (left + right) / 2, right - left, 0.0
    trail = [(0, middle)]
    end = lost = 0
    for step in range(1, len(change)):
        middle += slope
        if not 0 < middle < change.shape[1] - 2 or lost > LONGEST_COAST:
            break
        slack = SLACK + min(0.25 * lost, 0.6 * width)
        left = _nearest(starts[step], middle - width / 2, slack)
        right = _nearest(ends[step], middle + width / 2, slack)
        both = abs(right - left - width) <= SLACK + 0.05 * width
        if both:
            found = (left + right) / 2
        else:
            misses = abs(left + width / 2 - middle), abs(right - width / 2 - middle)
            miss = [math.inf if math.isnan(each) else each for each in misses]
            left, right = (left, np.nan) if miss[0] <= miss[1] else (np.nan, right)
            found = left + width / 2 if miss[0] <= miss[1] else right - width / 2
            if min(miss) > SLACK:
                found = np.nan
        if math.isnan(found) or taken[step, min(max(int(found), 0), taken.shape[1] - 1)]:
            rows.append((np.nan, np.nan))
            lost += 1
            continue
        rows.append((left, right))
        if both or lost <= 3:
            middle, end, lost = found if lost else (middle + found) / 2, step, 0
            width += 0.25 * (right - left - width) if both else 0
            trail.append((step, middle))
            since, then = trail[max(0, len(trail) - 14)]
            slope = (middle - then) / (step - since + 3)
    return np.array(rows[: end + 1])


def _nearest(edges: bytes, expected: float, slack: float) -> float:
    """`edges` is 1 at each. Searching bytes is many times as quick as so small an array."""
    split = max(0, math.ceil(expected))
    before, after = edges.rfind(1, 0, split), edges.find(1, split)
    nearest = before if after < 0 or (before >= 0 and expected - before <= after - expected) else after
    return float(nearest) if nearest >= 0 and abs(nearest - expected) <= slack else math.nan


def _smooth(rows: Array) -> tuple[Array, Array]:
    """The middle and the width at each step, with the gaps filled."""
    width = gaussian_filter1d(fill_gaps(rows[:, 1] - rows[:, 0]), 4, mode="nearest")
    from_left, from_right = rows[:, 0] + width / 2, rows[:, 1] - width / 2
    middle = fill_gaps((np.fmin(from_left, from_right) + np.fmax(from_left, from_right)) / 2)
    # An odd reflection keeps the slope at the ends; the torn outline must not be smoothed into the middle.
    pad = 24
    padded = np.pad(gaussian_filter1d(middle, 1, mode="nearest"), pad, mode="reflect", reflect_type="odd")
    return gaussian_filter1d(padded, 6)[pad:-pad], width


def fill_gaps(curve: Array) -> Array:
    """The curve with straight lines across its NaNs."""
    known = np.flatnonzero(~np.isnan(curve))
    return np.interp(np.arange(len(curve)), known, curve[known])


def _paint(canvas: Array, band: Band, grow: float) -> None:
    reach = normals(band.centre) * (band.width / 2 + grow)[:, None]
    polygon = np.concatenate([band.centre - reach, (band.centre + reach)[::-1]])
    cv2.fillPoly(canvas, [polygon.round().astype(np.int32)], 255)


def normals(line: Array) -> Array:
    """Unit vectors to the right of a line that runs down the picture."""
    tangent = np.gradient(line, axis=0)
    tangent /= np.linalg.norm(tangent, axis=1, keepdims=True)
    return np.column_stack([tangent[:, 1], -tangent[:, 0]])
