"""A page's picture, with its strips aligned along every seam."""

from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np
from scipy.ndimage import minimum_filter1d, uniform_filter1d

from unshred.model.join import SHIFT_STEP, unpack_shifts
from unshred.model.page import Page
from unshred.model.strip import Strip
from unshred.pictures import is_grey
from unshred.strips.windows import between
from unshred.units import DPI, Array

RENDERER_VERSION = 2  # raise it whenever pictures change, so that what was cached or read from them is made anew
ABSENT = 170  # the grey where there is no paper
GAP = ABSENT
PLACED_GAP = 70  # pixels at 300 dpi
RIM = 1.5  # pixels at 300 dpi: the last of a strip is half backing, and would draw a line down each seam


@dataclass(frozen=True)
class Rendering:
    """A page's picture, and where its strips lie in it. Points are (x, y) in the picture's pixels.

    picture: (rows, columns, 3) RGB at `dpi`.
    paper: (rows, columns), true where there is paper.
    outlines: an (n, 2) polygon for each of the page's placements.
    seams: an (n, 2) line for each of the page's joins, over the stretch that its two strips share.
    """

    picture: Array
    dpi: float
    paper: Array
    outlines: list[Array]
    seams: list[Array]
    borders: Array


def render_page(
    page: Page, strips: Sequence[Strip], dpi: float, *, clean: bool = False, level: bool = True
) -> Rendering:
    """`strips` are the page's, as they were found. Nothing is painted in."""
    scale = dpi / DPI
    strips = [
        strip.at(dpi) if left.is_left else strip.at(dpi).turned()
        for left, strip in zip(page.lefts, strips, strict=True)
    ]
    rows = _rows(page, strips, scale)
    offsets, borders = _placed(page, strips, rows, scale)
    # OpenCV is quickest on one channel, and then on four.
    grey = all(is_grey(strip.picture) for strip in strips)
    canvas = np.full((len(rows[0]), int(np.ceil(borders.max())), *([] if grey else [4])), 255, np.uint8)
    taken = np.zeros(canvas.shape[:2], bool)
    for strip, row, border, offset in zip(strips, rows, borders, offsets, strict=True):
        plane = cv2.cvtColor(strip.picture, cv2.COLOR_RGB2GRAY if grey else cv2.COLOR_RGB2RGBA)
        _paste(canvas, taken, plane, row, border, offset, RIM * scale)
    cv2.copyTo(np.full_like(canvas, 255 if clean else ABSENT), (~taken).view(np.uint8), canvas)
    picture = cv2.cvtColor(canvas, cv2.COLOR_GRAY2RGB if grey else cv2.COLOR_RGBA2RGB)
    y = np.linspace(0, len(picture) - 1, 17).astype(int)
    sides = [[np.column_stack([edge[y], y]) for edge in border] for border in borders]
    outlines = [np.vstack([left, right[::-1]]) for left, right in sides]
    seams = [(sides[n][1] + sides[n + 1][0]) / 2 for n in range(len(page.joins))]
    if page.sideways:
        outlines, seams = (
            [np.column_stack([len(picture) - line[:, 1], line[:, 0]]) for line in lines] for lines in (outlines, seams)
        )
        picture, taken = cv2.rotate(picture, cv2.ROTATE_90_CLOCKWISE), np.rot90(taken, -1)
    return Rendering(picture, dpi, taken, outlines, seams, borders)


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


def _sides(strip: Strip, row: Array) -> tuple[Array, Array]:
    """Strip.edges and Strip.seen at each row of the page."""
    own = np.arange(len(strip.picture))
    seen = minimum_filter1d(strip.seen, 5, axis=1)[:, row.round().astype(int).clip(0, own[-1])]
    return np.array([np.interp(row, own, edge) for edge in strip.edges]), seen


def _placed(page: Page, strips: Sequence[Strip], rows: Sequence[Array], scale: float) -> tuple[Array, Array]:
    """For each strip, row by row: the page's column of its first one, and its borders. Torn edges interlock."""
    edges, seen = map(np.array, zip(*map(_sides, strips, rows), strict=True))
    offsets = np.zeros((len(strips), len(rows[0])))
    for place, join in enumerate(page.joins):
        before, after = edges[place, 1], edges[place + 1, 0]
        meet = before - after
        for _ in range(3):
            meet = uniform_filter1d(meet, round(120 * scale) | 1, mode="nearest")
        # Torn sides overlap a little, each showing the paper's core.
        offsets[place + 1] = offsets[place] + meet + scale * (PLACED_GAP if join.by == "placed" else -2 * RIM)
        if join.by != "placed":
            # Where a side was bridged, its neighbour shows whether that was ink on the cut or a nick in the paper.
            np.minimum(before, after + meet, out=before, where=seen[place + 1, 0] > seen[place, 1])
            np.maximum(after, before - meet, out=after, where=seen[place, 1] > seen[place + 1, 0])
    offsets -= offsets.mean(axis=0)
    offsets -= (edges[0, 0] + offsets[0]).min()
    return offsets, edges + offsets[:, None]


def _paste(canvas: Array, taken: Array, plane: Array, row: Array, edges: Array, offset: Array, rim: float) -> None:
    first, last = max(0, int(edges[0].min())), min(canvas.shape[1], int(np.ceil(edges[1].max())))
    if last <= first:
        return
    x = np.arange(first, last, dtype=np.float32)
    columns = x - offset[:, None].astype(np.float32)
    rows = np.repeat(row[:, None].astype(np.float32), len(x), axis=1)
    picture = cv2.remap(plane, columns, rows, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)
    paper = between(edges - first, len(x), -rim)
    paper[(row <= -0.5) | (row >= len(plane) - 0.5)] = False
    area = canvas[:, first:last]
    # Where two strips overlap, the print of either shows rather than the bare rim of the other.
    cv2.copyTo(cv2.min(area, picture), paper.view(np.uint8), area)
    taken[:, first:last] |= paper
