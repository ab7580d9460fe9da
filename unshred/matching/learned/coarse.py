"""A quick score of every side against every other, at the best of all shifts along the cut.

Facing a side reverses it, so the scores at all shifts are a convolution: one matrix product for each
frequency, and one more to come back. Lengths and shifts here are in cells.
"""

from collections.abc import Sequence
from functools import cache
from itertools import product

import numpy as np
from scipy.fft import rfft

from unshred.matching.base import Description
from unshred.matching.learned.channels import INK, LAYOUT, LAYOUT_SIGNS, RIM, facing
from unshred.matching.learned.edge_view import CELL
from unshred.matching.learned.outline import FULL_SIDE
from unshred.matching.votes import way_up_agreement
from unshred.model.paper import SHORTEST_SHEET_MM, WHOLE_MM
from unshred.units import Array, pixels

CELLS_A_MM = pixels(1) / CELL
LENGTH = 960  # of a longer strip the middle counts
FREQUENCIES = 240  # of 481: the net's description is smooth
WHOLE = round(WHOLE_MM * CELLS_A_MM)
# Strips are scored in classes by length, each up to one of these. Short ones need fewer frequencies and shifts.
PIECE = 240
CLASSES = (120, PIECE, WHOLE, LENGTH)
WHOLE_REACH = 45  # how far two whole strips may be shifted, where the glass clipped them
SHEET = 915  # two pieces together are no longer than a sheet
LEAST_SHARED = 15
LEVEL = 6  # ends this close are level
LONGEST_PIECE = PIECE + 2 * LEVEL
AT_ONCE = 10_000_000  # numbers. A pair of sides takes two for each frequency, and four for each shift.
OUTLINE_WEIGHT, LAYOUT_WEIGHT, RIM_WEIGHT = 250.0, 0.6, 1.0
SHIFT_COST = 10.0
# How much of that cost is waived where ends are level: in strips of one length, and in strips that broke.
LEVEL_WHOLE, LEVEL_BROKEN = 10.0, 4.0


def spectrum(ink: Array, outline: Array) -> Description:
    """Return the spectra of a strip's two sides in eight bits, which is all that `score` needs in memory."""
    weight = np.sqrt(OUTLINE_WEIGHT * outline.shape[1] / FULL_SIDE)
    return _in_eight_bits("spectrum", np.concatenate([ink, weight * outline], axis=2), 1)


def piece_spectrum(layout: Array, rim: Array) -> Description:
    """Return the spectra of a piece's lines and rims, which help to choose rivals for a side with few strokes."""
    return _in_eight_bits("piece spectrum", np.concatenate([[facing(layout), layout], rim], axis=2), 2)


def _in_eight_bits(name: str, sides: Array, nth: int) -> Description:
    sides = sides.transpose(0, 2, 1)
    spare = (LENGTH - sides.shape[2]) // 2
    cells = np.pad(sides, ((0, 0), (0, 0), (spare, spare))) if spare >= 0 else sides[..., -spare:spare]
    waves = rfft(cells.astype(np.float32))[..., :FREQUENCIES:nth].transpose(2, 0, 1)
    parts = np.ascontiguousarray(waves).view(np.float32)
    step = np.abs(parts).max(axis=2, keepdims=True) / 127 + np.float32(1e-9)
    return {name: np.round(parts / step).astype(np.int8), f"{name} step": step}


def score(these: Sequence[Description], those: Sequence[Description]) -> tuple[Array, Array]:
    """Return the best score and its shift in pixels, each (these sides, those sides)."""
    scores = np.empty((2 * len(these), 2 * len(those)), np.float32)
    shifts = np.empty(scores.shape, np.int16)
    for (longest, rows), (other_longest, columns) in product(_classes(these), _classes(those)):
        # Every nth frequency gives a convolution that wraps round n times as soon, which short strips never reach.
        nth = max(1, LENGTH // (longest + other_longest))
        whole = min(longest, other_longest) > WHOLE
        reach = WHOLE_REACH if whole else min(longest + other_longest, LENGTH) // 2
        some, others = [these[n] for n in rows[::2] // 2], [those[n] for n in columns[::2] // 2]
        scores[np.ix_(rows, columns)], shifts[np.ix_(rows, columns)] = _correlate(some, others, nth, reach)
    feeds, other_feeds = (np.outer([strip["feed"] for strip in strips], (-1, 1)).ravel() for strips in (these, those))
    if feeds.any() and other_feeds.any():
        scores += way_up_agreement(feeds[:, None], other_feeds)
    return scores, shifts


def _classes(strips: Sequence[Description]) -> list[tuple[int, Array]]:
    """Each class's greatest length, and the numbers of its sides."""
    kinds = np.searchsorted(CLASSES[:-1], _lengths(strips))
    return [(CLASSES[kind], np.flatnonzero(kinds == kind)) for kind in np.unique(kinds)]


def _lengths(strips: Sequence[Description]) -> Array:
    """For each side."""
    return np.array([strip["size"][1] * CELLS_A_MM for strip in strips], np.float32).repeat(2)


def _spectra(strips: Sequence[Description], kind: str, nth: int) -> Array:
    """(frequencies, 2 × strips, channels), complex."""
    levels, steps = (np.concatenate([s[name][::nth] for s in strips], axis=1) for name in (kind, f"{kind} step"))
    waves = levels.astype(np.float32)
    waves *= steps
    return waves.view(np.complex64)


def _correlate(these: Sequence[Description], those: Sequence[Description], nth: int, reach: int) -> tuple[Array, Array]:
    near, far = (_spectra(strips, "spectrum", nth) for strips in (these, those))
    near = np.concatenate([near[..., INK // 2 : INK], near[..., : INK // 2], -near[..., INK:]], axis=2)
    if nth > 1:  # both are pieces
        own, other = (_spectra(strips, "piece spectrum", nth // 2) for strips in (these, those))
        layout = np.roll(own[..., :LAYOUT], LAYOUT // 2, axis=2) * (LAYOUT_WEIGHT / 4 * LAYOUT_SIGNS)
        rim = np.roll(own[..., LAYOUT:], RIM // 2, axis=2) * np.float32(RIM_WEIGHT)
        near, far = np.concatenate([near, layout, rim], axis=2), np.concatenate([far, other], axis=2)
    turns, cosines, sines = _waves(nth, reach)
    # Reversed, the middles meet one cell before the start.
    near = (near * np.exp(-1j * turns).astype(np.complex64)[:, None, None]).conj()
    # Real and imaginary parts side by side make the complex product one real one.
    left = np.stack([near.view(np.float32), (1j * near).view(np.float32)], axis=1)
    right = far.view(np.float32).transpose(0, 2, 1)
    lengths, other_lengths = _lengths(these), _lengths(those)
    found, step = [], max(1, AT_ONCE // (2 * len(turns) + 4 * reach) // len(other_lengths))
    for start in range(0, len(lengths), step):
        products = left[:, :, start : start + step].reshape(len(turns), -1, left.shape[3]) @ right
        real, imaginary = products.reshape(len(turns), 2, -1).transpose(1, 0, 2)
        costs = _shift_costs(lengths[start : start + step, None], other_lengths, reach)
        found.append(_best_shifts(cosines @ real, sines @ imaginary, costs))
    scores, shifts = (np.concatenate(each).reshape(len(lengths), -1) for each in zip(*found, strict=True))
    return scores, shifts


@cache
def _waves(nth: int, reach: int) -> tuple[Array, Array, Array]:
    """The frequencies in radians a cell, and the two (shifts, frequencies) tables that lead back from them."""
    turns = 2 * np.pi / LENGTH * np.arange(0, FREQUENCIES, nth)
    weights, angles = nth * np.where(turns > 0, 2, 1) / LENGTH, np.outer(np.arange(reach), turns)
    return turns, (weights * np.cos(angles)).astype(np.float32), (weights * np.sin(angles)).astype(np.float32)


def _shift_costs(lengths: Array, other_lengths: Array, reach: int) -> Array:
    """(shifts, pairs): what speaks against each shift before the sides are looked at."""
    shifts = np.arange(reach, dtype=np.float32)[:, None]
    if reach == WHOLE_REACH:
        return SHIFT_COST - LEVEL_WHOLE * np.maximum(0, 1 - (shifts / LEVEL) ** 2)
    shorter, longer = (extreme(lengths, other_lengths).ravel() for extreme in (np.minimum, np.maximum))
    mean, level_at = (shorter + longer) / 2, (longer - shorter) / 2
    farthest = np.minimum(mean - np.minimum(LEAST_SHARED, shorter / 2), np.maximum(SHEET, longer + WHOLE_REACH) - mean)
    by_farthest = np.where(shifts <= shifts.T, np.float32(SHIFT_COST), np.float32(np.inf))
    costs = by_farthest.take(farthest.astype(int), axis=1, mode="clip")
    long = longer > SHORTEST_SHEET_MM * CELLS_A_MM
    if not long.any():  # the ends of cross-cut pieces are staggered, so being level says nothing for those
        return costs
    waived = np.where(level_at < LEVEL, LEVEL_WHOLE, LEVEL_BROKEN) * long
    rows = (np.round(level_at) + np.arange(-LEVEL, LEVEL + 1)[:, None]).astype(int).clip(0, reach - 1)
    costs[rows, np.arange(len(mean))] -= waived * np.maximum(0, 1 - ((rows - level_at) / LEVEL) ** 2)
    return costs


def _best_shifts(even: Array, odd: Array, costs: Array) -> tuple[Array, Array]:
    """A shift and its opposite differ only in the sign of the sines' part, so each is worked out once."""
    even += np.abs(odd)
    even -= costs
    best = even.max(axis=0)
    shift = ((even == best) * np.arange(len(even), dtype=np.int16)[:, None]).max(axis=0)
    return best, CELL * np.where(odd[shift, np.arange(len(shift))] > 0, -shift, shift)
