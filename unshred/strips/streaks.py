"""Take out the lines that dust on a scanner's sensor draws down a whole pass."""

import cv2
import numpy as np
from scipy.ndimage import label

from unshred.strips.backing import SAME_COLOUR, Backing
from unshred.units import Array, pixels

WIDEST_MM = 0.6
SAMPLES = 48  # rows that are searched
VISIBLE = 8  # levels of brightness
THROUGHOUT = 0.7  # share of the rows in which a streak shows
BARE_ROWS = 10  # it must cross this much backing, or it may be a printed line
OPAQUE = 0.2  # a streak that lets less of the light through has hidden what lay there


def without_streaks(picture: Array, dpi: float, backing: Backing) -> Array:
    """The RGB picture itself if it has no streaks, down or across, and otherwise a mended copy."""
    mended = picture
    reach = max(2, round(pixels(WIDEST_MM, dpi)))
    for axes in ((0, 1, 2), (1, 0, 2)):
        for columns in _suspects(picture.transpose(axes), reach):
            if (streak := _mended(picture.transpose(axes), columns, backing)) is not None:
                mended = picture.copy() if mended is picture else mended
                mended.transpose(axes)[:, columns] = streak
    return mended


def _suspects(picture: Array, reach: int) -> list[Array]:
    """Runs of columns that stand out from both sides in most rows, each with a column more on either side."""
    if min(picture.shape[:2]) < max(SAMPLES, 4 * reach):
        return []
    rows = np.ascontiguousarray(picture[np.linspace(0, len(picture) - 1, SAMPLES).astype(int), :, 1]).astype(np.int16)
    left, middle, right = rows[:, : -2 * reach], rows[:, reach:-reach], rows[:, 2 * reach :]
    darker, lighter = middle < np.minimum(left, right) - VISIBLE, middle > np.maximum(left, right) + VISIBLE
    runs, count = label(np.maximum(darker.mean(axis=0), lighter.mean(axis=0)) > THROUGHOUT)
    spans = (np.flatnonzero(runs == run) + reach for run in range(1, count + 1))
    return [np.arange(span[0] - 1, span[-1] + 2) for span in spans]


def _mended(picture: Array, columns: Array, backing: Backing) -> Array | None:
    """Those columns without the streak, or None if they show none where they cross the backing."""
    left, right = (picture[:, column].astype(np.float32) for column in (columns[0] - 1, columns[-1] + 1))
    weight = np.linspace(0, 1, len(columns) + 2)[1:-1, None]
    expected, seen = left[:, None] * (1 - weight) + right[:, None] * weight, picture[:, columns].astype(np.float32)
    even = np.abs(left - right).max(axis=1) < SAME_COLOUR
    bare = even & (np.abs(left - backing.colour).max(axis=1) < SAME_COLOUR)
    if bare.sum() < BARE_ROWS or np.median(np.abs(seen - expected)[bare].max(axis=(1, 2))) < VISIBLE:
        return None
    light, true = seen[even].mean(axis=2), expected[even].mean(axis=2)
    gains = np.median(light / np.maximum(true, 1), axis=0)
    if gains.min() < OPAQUE or np.percentile(np.abs(light / gains - true).max(axis=1), 80) > SAME_COLOUR / 2:
        return expected.round()
    # Only the brightness is scaled, since JPEG has smeared the streak's colour.
    light = (seen.mean(axis=2) / gains)[..., None]
    return cv2.convertScaleAbs((expected - expected.mean(axis=2, keepdims=True) + light).clip(0))
