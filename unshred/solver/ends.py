"""What the ends of two groups' pieces say of their merge.

A column has one width, and is cut at one period. So a piece that is shorter lay at the top or the bottom of its sheet.
"""

import numpy as np

from unshred.layout.arrays import LayoutArrays, Moves
from unshred.layout.groups import FLUSH_MM
from unshred.model.shreds import SAME_LENGTH, Families
from unshred.units import Array

# How far the true ends in a column usually miss each other, and how far the widths of its pieces differ.
SNUG_MM, SAME_WIDTH_MM = 0.7, 0.12
SKEW_MM = 4.0  # by which a sheet's edge may rise across a group
END_TERMS = (
    *("flush ends", "snug ends", "ends in phase", "snug phases", "ends askew", "like widths", "any flush end"),
    *("beyond the sheet", "level sheet edges"),
)


def end_terms(placed: LayoutArrays, moves: Moves, families: Families, family: Array) -> Array:
    """Return (moves, END_TERMS). `family` is that whose habits hold for each move."""
    short = placed.length < families.period[families.of] * (1 - SAME_LENGTH)
    return np.column_stack([*_in_columns(placed, moves, families, family), *_at_sheet_edges(placed, moves, short)])


def _in_columns(placed: LayoutArrays, moves: Moves, families: Families, family: Array) -> list[Array]:
    """A shared column's nearest ends are flush if they meet, in phase if whole pieces would fill the gap, or askew."""
    own, gaps, strips = placed.end_gaps(moves)
    period, spread = families.period[family[own]], np.hypot(SAME_WIDTH_MM, 1.4 * families.spread[family[own]])
    pieces = np.round(gaps / np.where(period > 0, period, np.inf))
    off, meeting = gaps - pieces * period, pieces == 0
    fitting, snug = np.abs(off) <= FLUSH_MM, _likelihood(off, SNUG_MM)
    askew = ~fitting & ((period > 0) | (gaps < 0))
    unlike = np.subtract(*placed.width[strips])
    like_widths = np.log(_likelihood(unlike, SAME_WIDTH_MM) / _likelihood(unlike, spread))
    terms = fitting & meeting, snug * meeting, fitting & ~meeting, snug * ~meeting, askew, like_widths
    sums = [np.bincount(own, term, len(family)) for term in terms]
    return [*sums, sums[0] > 0]


def _at_sheet_edges(placed: LayoutArrays, moves: Moves, short: Array) -> list[Array]:
    """Return how many `short` pieces would be buried in the merged group, and how level they would be at its edge.

    Each group's highest and lowest short piece stand for all.
    """
    spans = np.full((3, 2, len(short)), np.nan)  # by group: the top and bottom of all its pieces, and of those two
    np.fmin.at(spans[0, 0], placed.group, placed.top)
    np.fmax.at(spans[0, 1], placed.group, placed.bottom)
    order = np.flatnonzero(short)[np.argsort(placed.middle[short], kind="stable")]
    for span, strips in zip(spans[1:], (order, order[::-1]), strict=True):
        groups, first = np.unique(placed.group[strips], return_index=True)
        span[:, groups] = placed.top[strips[first]], placed.bottom[strips[first]]
    fixed, moved = spans[..., placed.group[moves.fixed]], spans[..., placed.group[moves.moved]]
    both = np.array([fixed, np.sort(moves.turn * moved + moves.down, axis=1)])
    own, pieces = both[:, :1], both[:, 1:]
    merged = np.array([own[:, 0, 0].min(axis=0), own[:, 0, 1].max(axis=0)])
    before, after = (np.abs(pieces - edges) for edges in (own, merged))
    buried = (after.min(axis=2) - before.min(axis=2)) / SKEW_MM - 0.5
    level = _likelihood(np.fmin.reduce(after, axis=1).sum(axis=0), FLUSH_MM)
    return [np.nansum(buried.clip(0, 1), axis=(0, 1)) / 2, np.nansum(level, axis=0)]


def _likelihood(difference: Array, usual: Array | float) -> Array:
    """Return Cauchy's density, times pi. Its long tails forgive a piece that was badly traced."""
    return usual / (usual**2 + difference**2)
