"""A first score of every side against every other, at the best of all shifts along the cut.

Facing a side reverses it, so the scores at all shifts are a convolution: one matrix product for each
frequency, and one more to come back.
"""

from collections.abc import Sequence

import numpy as np
from scipy.fft import rfft

from unshred.matchers.base import Description
from unshred.matchers.learned.bands import CELL
from unshred.matchers.learned.channels import INK
from unshred.units import Array

LENGTH = 960  # cells; of a longer strip the middle counts
FREQUENCIES = 240  # of 481: the net's description is smooth
SHIFTS = np.arange(-44, 45)  # cells, between the strips' middles
OUTLINE_WEIGHT = 250.0
FAR_SHIFT_COST = 10.0


def spectrum(ink: Array, outline: Array) -> Description:
    """For a strip's cells: both sides' spectra in eight bits, which is all that `score` needs in memory."""
    sides = np.concatenate([ink, np.sqrt(OUTLINE_WEIGHT) * outline], axis=2).transpose(0, 2, 1)
    spare = (LENGTH - sides.shape[2]) // 2
    cells = np.pad(sides, ((0, 0), (0, 0), (spare, spare))) if spare >= 0 else sides[..., -spare:spare]
    waves = rfft(cells.astype(np.float32))[..., :FREQUENCIES].transpose(2, 0, 1)
    parts = np.ascontiguousarray(waves).view(np.float32)
    step = np.abs(parts).max(axis=2, keepdims=True) / 127 + np.float32(1e-9)
    return {"spectrum": np.round(parts / step).astype(np.int8), "spectrum step": step}


def _spectra(strips: Sequence[Description]) -> Array:
    """(frequencies, 2 × strips, channels), complex."""
    levels, steps = (np.concatenate([s[name] for s in strips], axis=1) for name in ("spectrum", "spectrum step"))
    return (levels * steps).view(np.complex64)


def score(these: Sequence[Description], those: Sequence[Description]) -> tuple[Array, Array]:
    """The score and the shift in pixels, each (these sides, those sides)."""
    return _correlate(_spectra(these), _spectra(those))


def _correlate(these: Array, those: Array) -> tuple[Array, Array]:
    these = np.concatenate([these[..., INK // 2 : INK], these[..., : INK // 2], -these[..., INK:]], axis=2)
    # Real and imaginary parts side by side make the complex product one real one.
    right = those.view(np.float32).transpose(0, 2, 1)
    left = np.stack([these.conj().view(np.float32), (1j * these.conj()).view(np.float32)], axis=1)
    angles = 2 * np.pi / LENGTH * np.outer(LENGTH - 1 + SHIFTS, np.arange(FREQUENCIES))
    inverse = np.stack([np.cos(angles), -np.sin(angles)], axis=2).astype(np.float32) * (2 / LENGTH)
    inverse[:, 0] /= 2
    inverse = inverse.reshape(len(SHIFTS), -1)
    cost = (FAR_SHIFT_COST * np.minimum(1, (SHIFTS / 6) ** 2)).astype(np.float32)
    scores = np.empty((these.shape[1], those.shape[1]), np.float32)
    shifts = np.empty(scores.shape, np.int16)
    for start in range(0, len(scores), 32):
        rows = slice(start, start + 32)
        product = left[:, :, rows].reshape(FREQUENCIES, -1, left.shape[3]) @ right
        by_shift = product.reshape(2 * FREQUENCIES, -1).T @ inverse.T - cost
        best = by_shift.argmax(axis=1)
        scores[rows] = by_shift[np.arange(len(best)), best].reshape(-1, scores.shape[1])
        shifts[rows] = (SHIFTS[best] * CELL).reshape(-1, scores.shape[1])
    return scores, shifts
