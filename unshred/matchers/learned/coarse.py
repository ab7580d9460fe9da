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


def score(these: Sequence[Description], those: Sequence[Description]) -> tuple[Array, Array]:
    return coarse_scores(spectra(these), spectra(those))


def spectra(descriptions: Sequence[Description]) -> Array:
    """(frequencies, 2 × strips, channels), complex."""
    channels = INK + descriptions[0]["outline"].shape[2]
    cells = np.zeros((len(descriptions), 2, channels, LENGTH), np.float32)
    for padded, description in zip(cells, descriptions, strict=True):
        sides = np.concatenate([description["ink"], description["outline"]], axis=2).transpose(0, 2, 1)
        spare = (LENGTH - sides.shape[2]) // 2
        if spare >= 0:
            padded[..., spare : LENGTH - spare] = sides
        else:
            padded[:] = sides[..., -spare:spare]
    spectrum = rfft(cells.reshape(-1, channels, LENGTH))[..., :FREQUENCIES]
    return np.ascontiguousarray(spectrum.transpose(2, 0, 1))


def coarse_scores(these: Array, those: Array) -> tuple[Array, Array]:
    """For two results of `spectra`: the score and the shift in pixels, each (these sides, those sides)."""
    facing = np.concatenate(
        [np.roll(those[..., :INK], INK // 2, axis=2), -OUTLINE_WEIGHT * those[..., INK:]], axis=2
    )
    # Real and imaginary parts side by side make the complex product one real one.
    right = facing.view(np.float32).transpose(0, 2, 1)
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
