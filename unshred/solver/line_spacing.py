"""Whether the lines of print on both sides of a cut keep to one spacing. A profile is the ink in each row of pixels."""

from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import fft
from scipy.ndimage import gaussian_filter1d

from unshred.units import Array

SPACINGS = np.geomspace(30, 130, 1000)  # of lines, in pixels at 300 dpi
FINEST = 5  # pixels: the shortest wave of a line's profile that is compared
FIRST_ROW = 0.85  # pixels from the cut to the middle of a profile's first row, as measured on generated grids
SHIFTS = 256  # that are tried within one spacing
FAINT = 10.0  # the norm of slopes that are mostly noise


class Steps(NamedTuple):
    """How alike lines are, up to 1: as they lie, and at the shift that suits best. `slip` is that shift, in pixels."""

    as_they_lie: Array
    at_best: Array
    slip: Array


def slopes(profiles: Array) -> Array:
    """Return the slopes of these profiles, scaled so that each with print in it has a norm of about 1."""
    found = gaussian_filter1d(profiles.astype(np.float32), 1.0, order=1)
    return found / np.sqrt(np.sum(found**2, axis=-1, keepdims=True) + FAINT**2)


def spacing_votes(slopes: Array) -> Array:
    """Return (profiles, SPACINGS): how well each repeats at each spacing. Some lines may be left blank."""
    rows = slopes.shape[1]
    return fft.irfft(np.abs(fft.rfft(slopes, 2 * rows)) ** 2)[:, :rows] @ _combs(rows)


def in_step(upper: Array, lower: Array, spacings: Array) -> Steps:
    """Compare the lines on both sides of each cut.

    upper, lower: (cuts, rows), the slopes from the cut on. spacings: each cut's place in SPACINGS.
    """
    as_they_lie, at_best, slip = np.zeros((3, len(upper)))
    for spacing in np.unique(spacings).tolist():
        own, waves = spacings == spacing, _waves(upper.shape[1], spacing)
        above, below = upper[own] @ waves, lower[own] @ waves
        norms = np.sqrt(np.prod([np.sum(np.abs(each) ** 2, axis=1) + 1 for each in (above, below)], axis=0))
        # The two run in opposite directions, which turns the sign of the slopes and of the phases.
        alike = -fft.fft(np.pad(above * below, ((0, 0), (1, 0))), SHIFTS).real / norms[:, None]
        as_they_lie[own], at_best[own] = alike[:, 0], alike.max(axis=1)
        slip[own] = np.abs(fft.fftfreq(SHIFTS))[alike.argmax(axis=1)] * SPACINGS[spacing]
    return Steps(as_they_lie, at_best, slip)


@cache
def _combs(rows: int) -> Array:
    """Return (lags, SPACINGS). The teeth are round, since pointed ones would favour whole numbers of pixels."""
    lags = np.arange(rows)[:, None]
    teeth = np.round(lags / SPACINGS)
    return (np.exp(-((lags - teeth * SPACINGS) ** 2)) * (teeth > 0)).astype(np.float32)


def _waves(rows: int, spacing: int) -> Array:
    harmonics = np.arange(1, SPACINGS[spacing] / FINEST) / SPACINGS[spacing]
    return np.exp(2j * np.pi * np.outer(np.arange(rows) + FIRST_ROW, harmonics)).astype(np.complex64)
