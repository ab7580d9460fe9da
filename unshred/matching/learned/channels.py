"""What the net says of each cell of a side, and how two sides' numbers meet.

Every side is described with its cut on the right. To face it, another side is turned half round: its
cells are reversed and the two halves of its channels swapped. The score is then a dot product, which
is the same whichever side is turned.
"""

import cv2
import numpy as np

from unshred.units import Array

INK = 32  # do strokes continue across the cut?
LAYOUT = 16  # do the two strips come from the same lines of one page?
RIM = 8  # from a second net: did the two sides tear apart, by their outlines and their fibres?
# Without negative terms a strip could never resemble itself less than it resembles a blank.
LAYOUT_SIGNS = np.tile(np.array([1, 1, 1, 1, 1, 1, -1, -1], np.float32), 2)
# What each byte of a stored cell stands for. Steps are finest near 0, since small numbers multiply large ones.
LARGEST = 16
NUMBERS = (LARGEST * (np.arange(-128, 128) / 127) ** 3).astype(np.float32)


def facing(cells: Array) -> Array:
    """Return (..., cells, channels) as they are seen from the other side of the cut."""
    half = cells.shape[-1] // 2
    return np.concatenate([cells[..., ::-1, half:], cells[..., ::-1, :half]], axis=-1)


def to_bytes(cells: Array) -> Array:
    """Return the net's numbers as uint8, for storing."""
    return (np.round(127 * np.cbrt(cells / LARGEST).clip(-1, 1)) + 128).astype(np.uint8)


def from_bytes(cells: Array) -> Array:
    """Return float32 numbers for stored (cells, channels)."""
    return cv2.LUT(cells, NUMBERS)
