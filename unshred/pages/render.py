"""A page's picture, with its strips aligned along every seam."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import cv2
import numpy as np
from scipy.ndimage import uniform_filter1d

from unshred.matchers.base import SHIFT_STEP
from unshred.pages.page import Page, unpack_shifts
from unshred.strips import Strip
from unshred.strips.windows import between
from unshred.units import DPI, Array

GAP = 170  # the grey where there is no paper
PLACED_GAP = 70  # pixels at 300 dpi
RIM = 1.5  # pixels at 300 dpi: the last of a strip is half backing, and would draw a line down each seam


@dataclass(frozen=True)
class Rendering:
    """picture: RGB at `dpi`. borders: (strips, 2 sides, rows), the columns between which each strip lies."""

    picture: Array
    dpi: float
    borders: Array


def render_page(page: Page, strips: Sequence[Strip], dpi: float) -> Rendering:
    """`strips` are the page's, as they were found. Nothing is painted in."""
    scale = dpi / DPI
    strips = [
        strip.at(dpi).turned() if left[-1] == "R" else strip.at(dpi)
        for left, strip in zip(page.lefts, strips, strict=True)
    ]
    rows = _rows(page, strips, scale)
    edges = [
        np.array([np.interp(row, np.arange(len(strip.picture)), edge) for edge in strip.edges])
        for strip, row in zip(strips, rows, strict=True)
    ]
    offsets = _offsets(page, edges, scale)
    borders = np.array(edges) + np.array(offsets)[:, None]
    canvas = np.full((len(rows[0]), int(np.ceil(borders.max())), 3), GAP, np.uint8)
    taken = np.zeros(canvas.shape[:2], np.uint8)
    for strip, row, border, offset in zip(strips, rows, borders, offsets, strict=True):
        _paste(canvas, taken, strip, row, border, offset, RIM * scale)
    return Rendering(canvas, dpi, borders)


def _rows(page: Page, strips: Sequence[Strip], scale: float) -> list[Array]:
    """For each strip, which of its rows lies at each row of the page."""
    reach = 2 * max(len(strip.picture) for strip in strips)
    below_middle = [np.arange(-reach, reach, dtype=float)]
    for join in page.joins:
        shifts = unpack_shifts(join.shifts)
        steps = (np.arange(len(shifts)) - (len(shifts) - 1) / 2) * SHIFT_STEP * scale
        below_middle.append(below_middle[-1] - scale * np.interp(below_middle[-1], steps, shifts))
    # No one strip is the reference: the page is as tall as its strips are on average.
    mean = np.mean(below_middle, axis=0)
    rows = [
        np.interp(below_middle[0], mean, each) + len(strip.picture) // 2
        for each, strip in zip(below_middle, strips, strict=True)
    ]
    covered = np.any([(row > -0.5) & (row < len(s.picture) - 0.5) for row, s in zip(rows, strips, strict=True)], axis=0)
    return [row[covered] for row in rows]


def _offsets(page: Page, edges: list[Array], scale: float) -> list[Array]:
    """For each strip, the page's column of its first one, row by row, such that torn edges interlock."""
    offsets = [np.zeros(edges[0].shape[1])]
    for join, (before, after) in zip(page.joins, pairwise(edges), strict=True):
        meet = before[1] - after[0]
        for _ in range(3):
            meet = uniform_filter1d(meet, round(120 * scale) | 1, mode="nearest")
        # Torn sides overlap a little, each showing the paper's core.
        offsets.append(offsets[-1] + meet + scale * (PLACED_GAP if join.by == "placed" else -2 * RIM))
    sway = np.mean(offsets, axis=0)
    start = (edges[0][0] + offsets[0] - sway).min()
    return [offset - sway - start for offset in offsets]


def _paste(canvas: Array, taken: Array, strip: Strip, row: Array, edges: Array, offset: Array, rim: float) -> None:
    first, last = max(0, int(edges[0].min())), min(canvas.shape[1], int(np.ceil(edges[1].max())))
    if last <= first:
        return
    x = np.arange(first, last, dtype=np.float32)
    columns = x - offset[:, None].astype(np.float32)
    rows = np.repeat(row[:, None].astype(np.float32), len(x), axis=1)
    # OpenCV is quickest on four channels.
    picture = cv2.cvtColor(strip.picture, cv2.COLOR_RGB2RGBA)
    picture = cv2.remap(picture, columns, rows, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)
    picture = cv2.cvtColor(picture, cv2.COLOR_RGBA2RGB)
    paper = between((edges - first).astype(np.float32), len(x), -rim)
    paper &= ((row > -0.5) & (row < len(strip.picture) - 0.5))[:, None]
    area = canvas[:, first:last].copy()
    # Where two strips overlap, the print of either shows rather than the bare rim of the other.
    cv2.copyTo(cv2.min(area, picture), taken[:, first:last], picture)
    canvas[:, first:last] = cv2.copyTo(picture, paper.view(np.uint8), area)
    taken[:, first:last] |= paper
