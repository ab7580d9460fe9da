"""A close look at a pair of sides: each kind of evidence, along a shift that may drift down the seam."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import gaussian_filter1d

from unshred.matching.base import Description, Pair, Seam
from unshred.matching.learned import channels
from unshred.matching.learned.channels import LAYOUT_SIGNS, facing, from_bytes
from unshred.matching.learned.coarse import OUTLINE_WEIGHT, RIM_WEIGHT
from unshred.matching.learned.edge_view import CELL
from unshred.matching.learned.outline import FULL_SIDE
from unshred.model.join import SHIFT_STEP
from unshred.units import Array

BLOCK = SHIFT_STEP // CELL  # cells that share one shift
BLOCKS, FEW_BLOCKS = 80, 12  # enough for A3, and for cross-cut pieces
DRIFT = 5  # cells either way from the shift that was given
DRIFT_COST = 2.5
PULL = 0.1  # towards the shift that was given, for each square cell, or bare sides would drift at random
PAD = BLOCK + 2 * DRIFT  # empty cells round each side, so that no block reads another side's
BLOCKS_AT_ONCE = 1024
KINDS = 5
INK, OUTLINE, LAYOUT, MARKED, RIM = range(KINDS)
# "against" sums the blocks that score below 0. "marked" counts cells with ink at both cuts, and "marked first" and
# "marked second" those with ink at that side's. "shift" is the mean of the seam's shifts, in pixels.
EVIDENCE = (
    *("ink", "ink against", "layout", "layout against", "outline"),
    *("rim", "marked", "marked first", "marked second", "shift"),
)


def refine(strips: Mapping[int, Description], rivals: Sequence[tuple[Pair, float]]) -> list[Seam]:
    """Return the evidence and the drifting shifts for pairs of sides, each near a shift in pixels."""
    pairs = np.array([pair for pair, _ in rivals])
    middle = np.array([round(shift / CELL) for _, shift in rivals])
    short = (
        np.array([max(len(strips[side // 2]["layout"]) for side in pair) for pair, _ in rivals]) <= FEW_BLOCKS * BLOCK
    )
    evidence, shifts = np.empty((len(pairs), len(EVIDENCE))), np.empty((len(pairs), BLOCKS))
    for some, blocks in ((short, FEW_BLOCKS), (~short, BLOCKS)):
        if some.any():
            evidence[some], shifts[some] = _refined(strips, pairs[some], middle[some], blocks)
    return [Seam(*seam) for seam in zip(evidence, shifts, strict=True)]


def _refined(strips: Mapping[int, Description], pairs: Array, middle: Array, blocks: int) -> tuple[Array, Array]:
    scores, marked, shared = _by_shift(strips, pairs, middle, blocks)
    gain = scores[:, INK] + OUTLINE_WEIGHT * scores[:, OUTLINE] + 0.3 * scores[:, LAYOUT] + RIM_WEIGHT * scores[:, RIM]
    within = (shared[:, :1] <= np.arange(blocks)) & (np.arange(blocks) < shared[:, 1:])
    gain -= PULL * (within / np.diff(shared))[..., None] * np.arange(-DRIFT, DRIFT + 1) ** 2
    path = _best_paths(gain)
    on_path = np.take_along_axis(scores, path[:, None, :, None], axis=3)[..., 0]
    shifts = CELL * (middle[:, None] + DRIFT - _between_cells(gain, path))
    # Beyond the stretch that the sides share, the nearest shift within it holds.
    every = np.arange(BLOCKS) - (BLOCKS - blocks) // 2
    shifts = np.take_along_axis(shifts, every.clip(shared[:, :1], shared[:, 1:] - 1), axis=1)
    total, against = on_path.sum(axis=2), np.minimum(on_path, 0).sum(axis=2)
    found = total[:, INK], against[:, INK], total[:, LAYOUT], against[:, LAYOUT], *total[:, [OUTLINE, RIM, MARKED]].T
    return np.column_stack([*found, marked, shifts[:, BLOCKS // 4 : -BLOCKS // 4].mean(axis=1)]), shifts


def _by_shift(strips: Mapping[int, Description], pairs: Array, shifts: Array, count: int) -> tuple[Array, Array, Array]:
    """Scores (pairs, KINDS, count, 2 × DRIFT + 1); each side's marked cells (pairs, 2); the blocks shared (pairs, 2).

    Blocks are centred half-way between the two strips' middles, as a join's shifts are.
    """
    near, near_middles, near_halves = _in_line(strips, pairs[:, 0], turned=False)
    far, far_middles, far_halves = _in_line(strips, pairs[:, 1], turned=True)
    near_ahead = shifts // 2
    far_ahead = near_ahead - shifts
    top = np.maximum(-near_halves - near_ahead, -far_halves - far_ahead)
    bottom = np.minimum(near_halves - near_ahead, far_halves - far_ahead)
    first = (top // BLOCK + count // 2).clip(0, count - 1)
    stop = (-(-bottom // BLOCK) + count // 2).clip(first + 1, count)
    pair, block = np.nonzero((first[:, None] <= np.arange(count)) & (np.arange(count) < stop[:, None]))
    start = (block - count // 2) * BLOCK
    near_at = near_middles[pair] + (start + near_ahead[pair]).clip(-near_halves[pair] - BLOCK, near_halves[pair])
    far_at = far_middles[pair] + (start + far_ahead[pair]).clip(-far_halves[pair] - BLOCK, far_halves[pair]) - DRIFT

    scores = np.zeros((len(pairs), KINDS, count, 2 * DRIFT + 1), np.float32)
    for kind in range(KINDS):
        width = near[kind].shape[1]
        blocks = sliding_window_view(near[kind].ravel(), BLOCK * width)[::width]
        reaches = sliding_window_view(far[kind].ravel(), PAD * width)[::width]
        for begin in range(0, len(pair), BLOCKS_AT_ONCE):
            some = slice(begin, begin + BLOCKS_AT_ONCE)
            shifted = sliding_window_view(reaches[far_at[some]], BLOCK * width, axis=1)[:, ::width]
            scores[pair[some], kind, block[some]] = np.einsum("bsc,bc->bs", shifted, blocks[near_at[some]])

    marked = []
    for cells, origin in ((near, near_middles + near_ahead), (far, far_middles + far_ahead)):
        before = np.append(0, np.cumsum(cells[MARKED], dtype=float))
        marked.append(
            before.take(origin + np.maximum(bottom, top), mode="clip") - before.take(origin + top, mode="clip")
        )
    return scores, np.column_stack(marked), np.column_stack([first, stop])


def _in_line(strips: Mapping[int, Description], sides: Array, *, turned: bool) -> tuple[list[Array], Array, Array]:
    """For each kind, the cells of all these sides one after another; and each side's middle there and half length."""
    each, which = np.unique(sides, return_inverse=True)
    cells = [side_cells(strips[side // 2], side % 2, turned) for side in each.tolist()]
    lengths = np.array([len(kinds[INK]) for kinds in cells])
    starts = np.cumsum(lengths + PAD) - lengths
    lines = [np.zeros((starts[-1] + lengths[-1] + PAD, kind.shape[1]), np.float32) for kind in cells[0]]
    for start, kinds in zip(starts.tolist(), cells, strict=True):
        for line, kind in zip(lines, kinds, strict=True):
            line[start : start + len(kind)] = kind
    if not turned:
        lines[LAYOUT] *= LAYOUT_SIGNS / 4
    return lines, (starts + lengths // 2)[which], (lengths // 2)[which]


def side_cells(strip: Description, hand: int, turned: bool) -> tuple[Array, ...]:
    """Return one side's (cells, channels) of each kind. A `turned` side faces left, to meet one facing right."""
    ink, marked = strip["ink"][hand], strip["marked"][hand][:, None]
    outline = strip["outline"][hand] * np.float32(np.sqrt(len(ink) / FULL_SIDE))
    layout = from_bytes(facing(strip["layout"]) if hand == turned else strip["layout"])
    rim = from_bytes(strip["rim"][hand]) if "rim" in strip else np.zeros((len(ink), channels.RIM), np.float32)
    if turned:
        return from_bytes(facing(ink)), -outline[::-1], layout, marked[::-1], facing(rim)
    return from_bytes(ink), outline, layout, marked, rim


def _best_paths(gain: Array) -> Array:
    """Viterbi over (pairs, blocks, shifts), where a step of one shift costs DRIFT_COST."""
    total = np.pad(gain, ((0, 0), (0, 0), (1, 1)), constant_values=-np.inf)
    for block in range(1, gain.shape[1]):
        before = total[:, block - 1]
        total[:, block, 1:-1] += np.maximum(before[:, 1:-1], np.maximum(before[:, :-2], before[:, 2:]) - DRIFT_COST)
    path = np.empty(gain.shape[:2], int)
    path[:, -1] = total[:, -1].argmax(axis=1)
    steps, pairs = np.array([0, -1, 1]), np.arange(len(gain))[:, None]
    for block in range(gain.shape[1] - 2, -1, -1):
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
