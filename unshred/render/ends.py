"""Where the paper stops at a strip's two ends, which may be slanted, pointed or notched."""

import numpy as np
from scipy.ndimage import grey_opening, maximum_filter1d

from unshred.model.strip import Strip, stretch
from unshred.units import DPI, Array

DEEPEST = 48  # pixels at 300 dpi; darkness that reaches further in from an end is print
WIDEST_STROKE = 13  # and so is darkness that is narrower than this
DARK = 110
BLUR = 2  # the last rows of paper are part backing


def paper_ends(strip: Strip) -> Array:
    """Return (2, columns), the row at which the paper starts and that at which it stops, all at 300 dpi."""
    scale = strip.dpi / DPI
    reach = max(1, min(round(DEEPEST * scale), len(strip.picture) // 3))
    columns = np.arange(strip.picture.shape[1])
    depths = []
    for picture, edges in ((strip.picture, strip.edges), (strip.picture[::-1], strip.edges[:, ::-1])):
        light = picture[:reach, :, 1] > DARK
        left, right = edges[:, reach - 1] + (2 * BLUR * scale, -2 * BLUR * scale)
        depth = light.argmax(axis=0)[columns.clip(int(left), int(right)).clip(0, columns[-1])]
        depth = grey_opening(depth, round(WIDEST_STROKE * scale) | 1, mode="nearest")
        depths.append(maximum_filter1d(depth, 3) / scale + BLUR)
    top, bottom = stretch(np.array(depths), max(1, round(len(columns) / scale)))
    return np.array([top, round(len(strip.picture) / scale) - bottom])
