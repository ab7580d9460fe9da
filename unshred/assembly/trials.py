"""A second opinion on joins of pieces: grow the groups again from shaken scores, and see which joins come back."""

import zlib

import numpy as np

from unshred.assembly.growing import Grower
from unshred.units import Array

TRIALS = 4
SHAKE = 1.0  # the standard deviation of what is added to each contact's log-ratio
MOST_STRIPS = 2500  # in a larger job the trials would take minutes


def made_every_time(grower: Grower, settled: Array) -> Array:
    """For each contact that was made: whether every trial makes it too. Trials start from the `settled` ones."""
    rows, sides = grower.rows(), grower.problem.scores.index.sides
    start, again = {row: grower.made[row] for row in rows[settled].tolist()}, np.ones(len(rows), bool)
    for number in range(0 if settled.all() else TRIALS):
        # The noise hangs on the two sides alone, so that a decision elsewhere leaves it as it was.
        seeds = (zlib.crc32(f"{side} {number}".encode()) for side in sides)
        phases = np.array([np.random.default_rng(seed).random() for seed in seeds])
        noise = SHAKE * np.sqrt(2) * np.cos(2 * np.pi * phases[grower.contacts.keys[:, :2]].sum(axis=1))
        trial = grower.shaken(noise)
        trial.start_from(start)
        trial.grow()
        again &= np.isin(rows, trial.rows())
    return again
