"""A first score of every side against every other, at the best of all shifts along the cut.

Facing a side reverses it, so the scores at all shifts are a convolution: one matrix product for each
frequency, and one more to come back.
"""

from collections.abc import Sequence

import numpy as np
from scipy.fft import rfft

from unshred.matching.base import Description
from unshred.matching.learned.bands import CELL
from unshred.matching.learned.channels import INK
from unshred.units import Array

LENGTH = 960  # cells; of a longer strip the middle counts
FREQUENCIES = 240  # of 481: the net's description is smooth
SHIFTS = np.arange(45)  # cells either way, between the strips' middles
ROWS = 40  # sides at once, at most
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
    waves = levels.astype(np.float32)
    waves *= steps
    return waves.view(np.complex64)


def score(these: Sequence[Description], those: Sequence[Description]) -> tuple[Array, Array]:
    """The score and the shift in pixels, each (these sides, those sides)."""
    return _correlate(_spectra(these), _spectra(those))


def _correlate(these: Array, those: Array) -> tuple[Array, Array]:
    these = np.concatenate([these[..., INK // 2 : INK], these[..., : INK // 2], -these[..., INK:]], axis=2)
    turns = 2 * np.pi / LENGTH * np.arange(FREQUENCIES)
    # Reversed, the middles meet one cell before the start.
    these = (these * np.exp(-1j * turns).astype(np.complex64)[:, None, None]).conj()
    # Real and imaginary parts side by side make the complex product one real one.
    left = np.stack([these.view(np.float32), (1j * these).view(np.float32)], axis=1)
    right = those.view(np.float32).transpose(0, 2, 1)
    weights = np.where(turns > 0, 2, 1) / LENGTH
    cosines, sines = ((weights * wave(np.outer(SHIFTS, turns))).astype(np.float32) for wave in (np.cos, np.sin))
    parts = np.array_split(left, -(-left.shape[2] // ROWS), axis=2)
    found = [_best_shifts(part.reshape(FREQUENCIES, -1, left.shape[3]) @ right, cosines, sines) for part in parts]
    scores, shifts = (np.concatenate(each).reshape(-1, those.shape[1]) for each in zip(*found, strict=True))
    return scores, shifts


def _best_shifts(product: Array, cosines: Array, sines: Array) -> tuple[Array, Array]:
    """A shift and its opposite differ only in the sign of the sines' part, so each is worked out once."""
    real, imaginary = product.reshape(FREQUENCIES, 2, -1).transpose(1, 0, 2)
    scores, odd = cosines @ real, sines @ imaginary
    scores += np.abs(odd)
    scores -= (FAR_SHIFT_COST * np.minimum(1, (SHIFTS / 6) ** 2)).astype(np.float32)[:, None]
    best = scores.max(axis=0)
    shift = ((scores == best) * SHIFTS.astype(np.uint8)[:, None]).max(axis=0).astype(np.int16)
    return best, CELL * np.where(odd[shift, np.arange(len(shift))] > 0, -shift, shift)
