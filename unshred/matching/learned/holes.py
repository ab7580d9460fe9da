"""Which strips suit a hole, judged by all the strips round it at once. Lengths here are in cells.

A hole is seen with its one known end at the top. A strip is named by the side that would then face left.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from unshred.matching.base import Description
from unshred.matching.learned.channels import LAYOUT_SIGNS
from unshred.matching.learned.coarse import OUTLINE_WEIGHT
from unshred.matching.learned.refine import side_cells
from unshred.units import Array

REACH = 96  # of a longer strip only the top counts
PLAY = 3  # either way, since crushed ends do not meet exactly
STRIPS_AT_ONCE, HOLES_AT_ONCE = 512, 128
LAYOUT_WEIGHT, MARKED_WEIGHT = 0.6, 0.1


class Wall(NamedTuple):
    """A side that faces into a hole. `top` is how far its strip's upper end lies below the hole's."""

    side: int
    on_the_right: bool
    top: int


def hole_scores(strips: Mapping[int, Description], holes: Sequence[Sequence[Wall]], lefts: Array) -> Array:
    """(holes, lefts), in the units of the quick score."""
    scores = np.empty((len(holes), len(lefts)), np.float32)
    tops = [
        np.array([_top_of(strips[left // 2], left % 2) for left in lefts[start : start + STRIPS_AT_ONCE]], np.float16)
        for start in range(0, len(lefts), STRIPS_AT_ONCE)
    ]
    for first in range(0, len(holes), HOLES_AT_ONCE):
        walls = np.array([_walls_of(strips, hole) for hole in holes[first : first + HOLES_AT_ONCE]])
        shifted = np.array([walls[:, shift : shift + REACH].reshape(len(walls), -1) for shift in range(2 * PLAY + 1)])
        products = [shifted.reshape(-1, shifted.shape[2]) @ some.astype(np.float32).T for some in tops]
        scores[first : first + len(walls)] = np.hstack(products).reshape(*shifted.shape[:2], -1).max(axis=0)
    return scores


def _top_of(strip: Description, left_hand: int) -> Array:
    """The first cells of its left side and of its right, as one row of numbers."""
    sides = np.hstack([*side_cells(strip, left_hand, True), *side_cells(strip, 1 - left_hand, False)])[:REACH]
    return np.pad(sides, ((0, REACH - len(sides)), (0, 0))).ravel()


def _walls_of(strips: Mapping[int, Description], hole: Sequence[Wall]) -> Array:
    """(cells, channels) to be multiplied with `_top_of`."""
    found = None
    for side, on_the_right, top in hole:
        ink, outline, layout, marked = side_cells(strips[side // 2], side % 2, on_the_right)
        cells = np.hstack(
            [ink, OUTLINE_WEIGHT * outline, LAYOUT_WEIGHT / 4 * LAYOUT_SIGNS * layout, MARKED_WEIGHT * marked]
        )
        found = np.zeros((REACH + 2 * PLAY, 2, cells.shape[1]), np.float32) if found is None else found
        start = max(0, top + PLAY)
        cells = cells[start - top - PLAY :][: max(0, len(found) - start)]
        found[start : start + len(cells), int(on_the_right)] = cells
    assert found is not None
    return found.reshape(len(found), -1)
