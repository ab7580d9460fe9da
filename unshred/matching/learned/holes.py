"""Which strips suit a hole, judged by all the strips round it at once. Lengths here are in cells.

A hole is seen with its one known end at the top. A strip is named by the side that would then face left.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from unshred.matching.base import Description
from unshred.matching.learned.channels import LAYOUT_SIGNS, from_bytes, to_bytes
from unshred.matching.learned.coarse import LAYOUT_WEIGHT, OUTLINE_WEIGHT, RIM_WEIGHT
from unshred.matching.learned.refine import side_cells
from unshred.matching.scores import Scores
from unshred.units import Array

REACH = 96  # of a longer strip only the top counts
PLAY = 3  # either way, since crushed ends do not meet exactly
STRIPS_AT_ONCE, HOLES_AT_ONCE = 512, 256
WEIGHTS = 1, OUTLINE_WEIGHT, LAYOUT_WEIGHT / 4 * LAYOUT_SIGNS, 0.1, RIM_WEIGHT  # for each kind of `side_cells`


class Wall(NamedTuple):
    """A side that faces into a hole. `top` is how far its strip's upper end lies below the hole's."""

    side: int
    on_the_right: bool
    top: int


class HoleScorer:
    """Scores many strips against the walls of many holes at once."""

    def __init__(self, scores: Scores) -> None:
        self._scores, self._tops = scores, dict[int, Array]()

    def scores(self, holes: Sequence[Sequence[Wall]], lefts: Array) -> Iterator[Array]:
        """Yield for each hole a score for each of the strips `lefts`, in the units of the quick score."""
        new = [left for left in lefts.tolist() if left not in self._tops]
        for start in range(0, len(new), STRIPS_AT_ONCE):
            some = new[start : start + STRIPS_AT_ONCE]
            strips = self._scores.described(sorted({left // 2 for left in some}))
            self._tops |= {left: _top_of(strips[left // 2], left % 2) for left in some}
        tops = np.array([self._tops[left] for left in lefts.tolist()])
        for first in range(0, len(holes), HOLES_AT_ONCE):
            batch = holes[first : first + HOLES_AT_ONCE]
            strips = self._scores.described(sorted({wall.side // 2 for hole in batch for wall in hole}))
            walls = np.array([_walls_of(strips, hole) for hole in batch])
            paired = walls[:, :-1] + walls[:, 1:]
            shifted = np.array([paired[:, shift : shift + REACH : 2] for shift in range(0, 2 * PLAY + 1, 2)])
            shifted = shifted.reshape(len(shifted) * len(batch), -1)
            products = (
                shifted @ from_bytes(tops[start : start + STRIPS_AT_ONCE]).T
                for start in range(0, len(lefts), STRIPS_AT_ONCE)
            )
            yield from np.hstack([each.reshape(-1, len(batch), each.shape[1]).max(axis=0) for each in products])


def _top_of(strip: Description, left_hand: int) -> Array:
    """The first cells of its left side and of its right, as one row. They change slowly, so pairs are averaged."""
    kinds = [kind[:REACH] for kind in (*side_cells(strip, left_hand, True), *side_cells(strip, 1 - left_hand, False))]
    top = np.zeros((REACH, sum(kind.shape[1] for kind in kinds)), np.float32)
    np.concatenate(kinds, axis=1, out=top[: len(kinds[0])])
    return to_bytes((top[::2] + top[1::2]) / 2).ravel()


def _walls_of(strips: Mapping[int, Description], hole: Sequence[Wall]) -> Array:
    """(cells, channels) to be multiplied with `_top_of`."""
    found = None
    for side, on_the_right, top in hole:
        kinds = side_cells(strips[side // 2], side % 2, on_the_right)
        cells = np.hstack([weight * kind for weight, kind in zip(WEIGHTS, kinds, strict=True)])
        found = np.zeros((REACH + 2 * PLAY, 2, cells.shape[1]), np.float32) if found is None else found
        start = max(0, top + PLAY)
        cells = cells[start - top - PLAY :][: max(0, len(found) - start)]
        found[start : start + len(cells), int(on_the_right)] = cells
    assert found is not None
    return found.reshape(len(found), -1)
