"""A close look at a pair of sides: each kind of evidence, along a shift that may drift down the seam."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.lib.stride_tricks import as_strided
from scipy.ndimage import gaussian_filter1d

from unshred.matching.base import Description, Pair, Seam
from unshred.matching.learned.bands import CELL
from unshred.matching.learned.channels import LAYOUT_SIGNS, facing
from unshred.matching.learned.coarse import OUTLINE_WEIGHT
from unshred.model.join import SHIFT_STEP
from unshred.units import Array

BLOCK = SHIFT_STEP // CELL  # cells that share one shift
BLOCKS = 80  # enough for A3
DRIFT = 5  # cells either way from the coarse shift
DRIFT_COST = 2.5
INK, OUTLINE, LAYOUT = range(3)
EVIDENCE = ("ink", "ink against", "layout", "layout against", "outline", "shift")


def refine(strips: Mapping[int, Description], rivals: Sequence[tuple[Pair, float]]) -> list[Seam]:
    scores, shifts = along_seams(strips, rivals)
    total, against = scores.sum(axis=2), np.minimum(scores, 0).sum(axis=2)
    shift = shifts[:, BLOCKS // 4 : -BLOCKS // 4].mean(axis=1)
    evidence = np.column_stack(
        [total[:, INK], against[:, INK], total[:, LAYOUT], against[:, LAYOUT], total[:, OUTLINE], shift]
    )
    return [Seam(*seam) for seam in zip(evidence, shifts, strict=True)]


def along_seams(strips: Mapping[int, Description], rivals: Sequence[tuple[Pair, float]]) -> tuple[Array, Array]:
    """For each pair: scores (3 kinds, BLOCKS) along its best path, and that path's shift (BLOCKS,) in pixels."""
    scores = np.array([_by_shift(strips, pair, round(shift / CELL)) for pair, shift in rivals])
    gain = scores[:, INK] + OUTLINE_WEIGHT * scores[:, OUTLINE] + 0.3 * scores[:, LAYOUT]
    path = _best_paths(gain)
    on_path = np.take_along_axis(scores, path[:, None, :, None], axis=3)[..., 0]
    middle = np.array([round(shift / CELL) for _, shift in rivals])[:, None]
    return on_path, CELL * (middle + DRIFT - _between_cells(gain, path))


def _by_shift(strips: Mapping[int, Description], pair: Pair, shift: int) -> Array:
    """(3 kinds, BLOCKS, 2 × DRIFT + 1)"""
    (first, first_side), (second, second_side) = (divmod(side, 2) for side in pair)
    a, b = strips[first], strips[second]
    kinds = (
        (a["ink"][first_side], facing(b["ink"][second_side])),
        (a["outline"][first_side], -b["outline"][second_side, ::-1]),
        (
            (a["layout"] if first_side else facing(a["layout"])) * (LAYOUT_SIGNS / 4),
            facing(b["layout"]) if second_side else b["layout"],
        ),
    )
    scores = np.zeros((len(kinds), BLOCKS, 2 * DRIFT + 1), np.float32)
    spare = max(0, (BLOCKS * BLOCK - len(a["layout"])) // (2 * BLOCK))
    blocks = BLOCKS - 2 * spare
    for kind, (near, far) in enumerate(kinds):
        near = _centred(near, blocks * BLOCK, 0).reshape(blocks, 1, -1)
        far = _centred(far, blocks * BLOCK + 2 * DRIFT, shift)
        cell, number = far.strides
        shifted = as_strided(far, (blocks, 2 * DRIFT + 1, near.shape[2]), (BLOCK * cell, cell, number))
        scores[kind, spare : BLOCKS - spare] = np.vecdot(shifted, near)
    return scores


def _centred(cells: Array, length: int, shift: int) -> Array:
    padded = np.zeros((length, cells.shape[1]), np.float32)
    start = (length - len(cells)) // 2 + shift
    kept = cells[max(0, -start) : length - start]
    padded[max(0, start) : max(0, start) + len(kept)] = kept
    return padded


def _best_paths(gain: Array) -> Array:
    """Viterbi over (pairs, blocks, shifts), where a step of one shift costs DRIFT_COST."""
    total = np.pad(gain, ((0, 0), (0, 0), (1, 1)), constant_values=-np.inf)
    for block in range(1, BLOCKS):
        before = total[:, block - 1]
        total[:, block, 1:-1] += np.maximum(before[:, 1:-1], np.maximum(before[:, :-2], before[:, 2:]) - DRIFT_COST)
    path = np.empty(gain.shape[:2], int)
    path[:, -1] = total[:, -1].argmax(axis=1)
    steps, pairs = np.array([0, -1, 1]), np.arange(len(gain))[:, None]
    for block in range(BLOCKS - 2, -1, -1):
        options = total[pairs, block, path[:, [block + 1]] + steps] - DRIFT_COST * np.abs(steps)
        path[:, block] = path[:, block + 1] + steps[options.argmax(axis=1)]
    return path - 1


def _between_cells(gain: Array, path: Array) -> Array:
    """The path to a fraction of a cell, by a parabola through the gains beside it."""
    padded = np.pad(gain, ((0, 0), (0, 0), (1, 1)), mode="edge")
    beside = np.take_along_axis(padded, path[..., None] + np.arange(3), axis=2)
    below, on, above = gaussian_filter1d(beside, 3, axis=1).transpose(2, 0, 1)
    fraction = np.clip((above - below) / (2 * np.maximum(2 * on - above - below, 0.2)), -0.5, 0.5)
    return gaussian_filter1d(path + fraction, 2, axis=1, mode="nearest")
