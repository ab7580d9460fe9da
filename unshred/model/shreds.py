"""What kinds of shreds a job holds, told from their sizes."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from unshred.model.paper import CLIPPED
from unshred.units import Array

LONGEST_CROSS_CUT_MM = 65.0
SAME_LENGTH = 0.16  # share by which pieces of one cross-cut shredder differ
SAME_WIDTH = 0.35  # and by which any one shredder's strips do
USUAL = 0.4  # share of the short pieces that have the shredder's length; the rest lay at a sheet's edge
UNCUT = 2.2  # periods: a cross-cut shredder sometimes leaves two pieces in one
FEWEST_PIECES = 12  # that show a shredder of their own; half as many longer strips do
BROKEN = 0.1  # share of a family's strips


class Families(NamedTuple):
    """Strips sorted by the shredder that they seem to come from: one width, and cut across or not.

    of: (strips,), each one's family. The others are by family.
    period: the length in millimetres at which it was cut across, or 0. broken: whether many of its strips broke.
    spread: how far its strips' widths usually are from their median, in millimetres.
    """

    of: Array
    period: Array
    broken: Array
    spread: Array

    @property
    def counts(self) -> Array:
        """How many strips each family has."""
        return np.bincount(self.of, minlength=len(self.period))

    def of_pairs(self, strips: Array) -> Array:
        """Return the family whose habits hold where (n, 2) strips meet: one that was not cut across, or the larger."""
        first, second = self.of[strips.T]
        rank = self.counts + len(self.of) * (self.period == 0)
        return np.where(rank[first] >= rank[second], first, second)


def families_of(sizes_mm: Array) -> Families:
    """Sort strips into families, by their (strips, 2) widths and lengths."""
    widths, lengths = sizes_mm.reshape(-1, 2).T
    family, periods, broken = np.zeros(len(widths), int), list[float](), list[bool]()
    for members in _by_width(widths):
        period = cross_cut_length(lengths[members].tolist()) or 0.0
        longer = lengths[members] > UNCUT * period
        longer &= not period or longer.sum() >= FEWEST_PIECES / 2
        for part, cut_at in ((members[~longer], period), (members[longer], 0.0)):
            if len(part):
                family[part] = len(periods)
                periods.append(cut_at)
                broken.append(bool(cut_at) or _many_broke(lengths[part]))
    by_family = (widths[family == number] for number in range(len(periods)))
    spreads = [np.median(np.abs(own - np.median(own))) for own in by_family]
    return Families(family, np.array(periods), np.array(broken, bool), np.array(spreads))


def cross_cut_length(lengths_mm: Sequence[float]) -> float | None:
    """Return the length at which a cross-cut shredder cut these strips, if one did."""
    lengths = np.array([length for length in lengths_mm if length <= LONGEST_CROSS_CUT_MM])
    usual = lengths[_commonest(lengths, SAME_LENGTH)]
    return float(np.median(usual)) if len(usual) >= max(FEWEST_PIECES, USUAL * len(lengths)) else None


def kind_of_shreds(lengths_mm: Sequence[float]) -> str:
    """Name the kinds of shreds that have these lengths, such as "whole strips and cross-cut pieces"."""
    _, period, broken, _ = families_of(np.column_stack([np.ones(len(lengths_mm)), lengths_mm]))
    kinds = np.select([period > 0, broken], ["cross-cut pieces", "broken strips"], "whole strips")
    return " and ".join(kinds[::-1])


def _by_width(widths: Array) -> list[Array]:
    """Return the numbers of the strips that lie nearest to each common width."""
    usual: list[float] = []
    left = widths
    while (common := _commonest(left, SAME_WIDTH)).sum() >= (2 * FEWEST_PIECES if usual else 1):
        usual.append(float(np.median(left[common])))
        left = left[~common]
    nearest = np.abs(np.log(widths[:, None] / usual)).argmin(axis=1) if usual else widths
    return [np.flatnonzero(nearest == number) for number in range(len(usual))]


def _commonest(values: Array, spread: float) -> Array:
    """Return which values lie in the fullest range from some x to x × (1 + spread)."""
    ordered = np.sort(values)
    counts = np.searchsorted(ordered, ordered * (1 + spread), "right") - np.arange(len(ordered))
    least = ordered[counts.argmax()] if len(ordered) else 0
    return (least <= values) & (values <= least * (1 + spread))


def _many_broke(lengths: Array) -> bool:
    """A strip counts as whole if several others are as long as it is."""
    lengths = np.sort(lengths)
    shortest, longest = (np.searchsorted(lengths, lengths * (1 + way * CLIPPED / 4)) for way in (-1, 1))
    odd = (longest - shortest < max(3, len(lengths) / 25)) & (lengths < (1 - 2 * CLIPPED) * lengths[-1])
    return bool(odd.sum() > BROKEN * len(lengths))
