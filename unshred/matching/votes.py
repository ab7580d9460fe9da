"""Weighing what two strips say of their way up."""

import numpy as np

from unshred.units import Array


def way_up_agreement(first: Array, second: Array) -> Array:
    """From two sides' log-odds of being a right side: the log-ratio for their being one of each."""
    return np.logaddexp(first, second) - np.logaddexp(0, first) - np.logaddexp(0, second) + np.log(2)
