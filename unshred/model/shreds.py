"""What kind of shreds a job holds, told from their lengths."""

from collections.abc import Sequence
from typing import Literal

import numpy as np

from unshred.model.paper import CLIPPED

LONGEST_CROSS_CUT_MM = 65.0
SAME_LENGTH = 0.08  # share by which pieces of one cross-cut shredder differ
USUAL = 0.4  # share of the short pieces that have the shredder's length; the rest lay at a sheet's edge
FEWEST_PIECES = 12
BROKEN = 0.1  # share of all strips


def cross_cut_length(lengths_mm: Sequence[float]) -> float | None:
    """The length at which a cross-cut shredder cut these, if it did."""
    lengths = np.sort([length for length in lengths_mm if length <= LONGEST_CROSS_CUT_MM])
    if len(lengths) < FEWEST_PIECES:
        return None
    stops = np.searchsorted(lengths, lengths * (1 + 2 * SAME_LENGTH), "right")
    first = int(np.argmax(stops - np.arange(len(lengths))))
    usual = lengths[first : stops[first]]
    return float(np.median(usual)) if len(usual) >= max(FEWEST_PIECES, USUAL * len(lengths)) else None


def kind_of_shreds(lengths_mm: Sequence[float]) -> Literal["whole strips", "broken strips", "cross-cut pieces"]:
    """A strip counts as whole if several others are as long as it is."""
    if cross_cut_length(lengths_mm):
        return "cross-cut pieces"
    lengths = np.sort(lengths_mm)
    alike = np.searchsorted(lengths, lengths * (1 + CLIPPED / 4)) - np.searchsorted(
        lengths, lengths * (1 - CLIPPED / 4)
    )
    odd = (alike < np.maximum(3, len(lengths) / 25)) & (lengths < (1 - 2 * CLIPPED) * lengths.max(initial=0))
    return "broken strips" if odd.sum() > BROKEN * len(lengths) else "whole strips"
