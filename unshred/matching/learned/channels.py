"""What the net says of each cell of a side, and how two sides' numbers meet.

Every side is described with its cut on the right. To face it, another side is turned half round: its
cells are reversed and the two halves of its channels swapped. The score is then a dot product, which
is the same whichever side is turned.
"""

import numpy as np

from unshred.units import Array

INK = 32  # do strokes continue across the cut?
LAYOUT = 16  # do the two strips come from the same lines of one page?
# Without negative terms a strip could never resemble itself less than it resembles a blank.
LAYOUT_SIGNS = np.tile(np.array([1, 1, 1, 1, 1, 1, -1, -1], np.float32), 2)


def facing(cells: Array) -> Array:
    """(..., cells, channels) as seen from the other side of the cut."""
    half = cells.shape[-1] // 2
    return np.concatenate([cells[..., ::-1, half:], cells[..., ::-1, :half]], axis=-1)
