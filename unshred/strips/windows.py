"""Parts of a straight picture that follow its wavy edges, row by row."""

from functools import lru_cache

import cv2
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from unshred.units import Array


def windows(picture: Array, first: Array, width: int) -> Array:
    """From each row of one plane, `width` pixels starting at that row's `first`. Beyond the picture they are 0."""
    padded = cv2.copyMakeBorder(picture, 0, 0, width, width, cv2.BORDER_CONSTANT, value=0)
    starts = first.clip(-width, picture.shape[1]) + width
    return sliding_window_view(padded, width, axis=1)[np.arange(len(picture)), starts]


def between(edges: Array, columns: int, grow: float = 0) -> Array:
    """A (rows, columns) mask of the pixels whose middles lie between two edges."""
    first = np.ceil(edges[0] - grow - 0.5).astype(int).clip(0, columns)
    stop = np.floor(edges[1] + grow + 0.5).astype(int).clip(0, columns)
    return _from_column(columns)[first] > _from_column(columns)[stop]


@lru_cache(64)
def _from_column(columns: int) -> Array:
    """Row n is true from column n on. Copying rows is several times as quick as comparing each pixel."""
    return sliding_window_view(np.arange(2 * columns) >= columns, columns)[::-1]
