"""The objective by which two layouts of the same strips are compared, one region at a time.

A region is a set of joins that only one of the layouts has, and that stand or fall together.
"""

from collections.abc import Set
from typing import NamedTuple

import numpy as np

from unshred.layout.groups import FLUSH_MM
from unshred.matching.learned import weights
from unshred.matching.learned.odds import weighted
from unshred.matching.learned.traits import Terms
from unshred.solver.growing import Grower
from unshred.solver.problem import pair_codes
from unshred.solver.strength import components
from unshred.units import Array


class Comparison(NamedTuple):
    """rows: the joins that only one layout has. added: whether that is the new one. region: each one's.

    terms: by region, how much each term of the objective rises from the old layout to the new.
    """

    rows: Array
    added: Array
    region: Array
    terms: Terms

    @property
    def gains(self) -> Array:
        """By region, how much the objective rises."""
        return weighted(self.terms, weights.OBJECTIVE)


def compare(grower: Grower, old: Set[int], new: Set[int]) -> Comparison:
    """Compare two layouts, each given as the rows of its joins."""
    contacts, count = grower.contacts, len(grower.problem.sizes)
    rows = np.array(sorted(old ^ new), int)
    added, strips = np.isin(rows, list(new)), contacts.pieces(rows)
    common = np.concatenate([contacts.pieces(np.array(list(old & new), int)), grower.problem.joined_pieces])
    parts = components(common, count)[strips]
    # Joins stand or fall together if they share a strip, or lie between the same two parts.
    borders = count + np.unique(pair_codes(parts), return_inverse=True)[1]
    links = np.concatenate([strips, np.column_stack([strips[:, 0], borders])])
    region = np.unique(components(links, count + len(rows))[strips[:, 0]], return_inverse=True)[1]
    regions, log_odds = region.max(initial=-1) + 1, grower.weigher.log_odds()

    def terms_of(made: Set[int], own: Array) -> Terms:
        every, flush = np.fromiter(made, int), np.zeros(len(contacts))
        flush[every] = _flush_ends(grower, every)
        whole = contacts.verdicts.whole[rows[own]]
        values = {
            "odds of a whole seam": whole * log_odds[rows[own]],
            "odds of pieces": ~whole * contacts.verdicts.log_ratio[rows[own]],
            "contact of pieces": ~whole,
            "flush ends": flush[rows[own]],
            "merge of pieces": -1.0 * whole,
        }
        shares = contacts.shares(rows[own])
        sums = {name: np.bincount(region[own], shares * each, regions) for name, each in values.items()}
        sums["merge of pieces"] = sums["merge of pieces"] + _merges(parts[own], region[own], regions)
        return sums

    before, after = terms_of(old, ~added), terms_of(new, added)
    return Comparison(rows, added, region, {name: after[name] - before[name] for name in after})


def _flush_ends(grower: Grower, rows: Array) -> Array:
    """Count for each join how often the next one along a side starts just where it stops, or the reverse."""
    claims = grower.contacts.claims(rows)
    order = np.lexsort((claims.top, claims.side))
    gaps = claims.top[order[1:]] - claims.bottom[order[:-1]]
    flush = np.flatnonzero((np.diff(claims.side[order]) == 0) & (np.abs(gaps) <= FLUSH_MM))
    return np.bincount(np.tile(np.arange(len(rows)), 2)[order[np.append(flush, flush + 1)]], minlength=len(rows))


def _merges(parts: Array, region: Array, regions: int) -> Array:
    """Count for each region by how many its joins, between these (n, 2) parts, lessen the number of groups."""
    nodes, links = np.unique(parts.astype(np.int64) * regions + region[:, None], return_inverse=True)
    first = np.unique(components(links.reshape(-1, 2), len(nodes)), return_index=True)[1]
    return np.bincount(np.delete(nodes, first) % max(regions, 1), minlength=regions)
