"""Where the paper stops at a strip's two ends, which may be slanted, pointed or notched."""

import numpy as np
from scipy.ndimage import grey_opening, maximum_filter1d

from unshred.model.strip import Strip, stretch
from unshred.units import DPI, Array

DEEPEST = 48  # pixels at 300 dpi; darkness that reaches further in from an end is print
WIDEST_STROKE = 13  # and so is darkness that is narrower than this
DARK = 110
SIDE = 4  # the rims say nothing of the ends
DIM = 0.9  # of the paper just inside them: the last rows of paper are part backing
MOST_DIM_ROWS = 3


def paper_ends(strip: Strip) -> Array:
    """Return (2, columns), the row at which the paper starts and that at which it stops, all at 300 dpi."""
    scale = strip.dpi / DPI
    reach = max(1, min(round(DEEPEST * scale), len(strip.picture) // 3))
    columns = np.arange(strip.picture.shape[1])
    depths = []
    for picture, edges in ((strip.picture, strip.edges), (strip.picture[::-1], strip.edges[:, ::-1])):
        light = picture[:reach, :, 1] > DARK
        left, right = edges[:, reach - 1] + (SIDE * scale, -SIDE * scale)
        depth = light.argmax(axis=0)[columns.clip(int(left), int(right)).clip(0, columns[-1])]
        depth = grey_opening(depth, round(WIDEST_STROKE * scale) | 1, mode="nearest")
        depths.append(maximum_filter1d(depth + _dim_rows(picture[:reach, :, 1], depth), 3) / scale)
    top, bottom = stretch(np.array(depths), max(1, round(len(columns) / scale)))
    return np.array([top, round(len(strip.picture) / scale) - bottom])


def _dim_rows(end: Array, depth: Array) -> int:
    """Return how many rows of the paper, which starts `depth` rows into each column, are darker than those after."""
    rows = (depth + np.arange(MOST_DIM_ROWS + 1)[:, None]).clip(0, len(end) - 1)
    shades = np.sort(np.take_along_axis(end, rows, axis=0), axis=1)[:, 2 * end.shape[1] // 3]
    return int(np.argmax(shades >= DIM * shades[-1]))
