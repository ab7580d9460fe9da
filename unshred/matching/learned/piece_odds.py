"""The terms of the log-odds that two sides met along part of their length.

They add up: the odds of bringing two groups together are the sum over all their contacts, and a prior.
"""

from typing import NamedTuple

import numpy as np

from unshred.matching.learned.traits import Seams, Terms, saturated
from unshred.matching.learned.whole_odds import TORN
from unshred.units import Array

STRETCH_MM = 30.0  # the unit of a contact's length
CLEAR_INK = 15.0  # for each square root of a stretch
INTERLOCKING = 0.45  # the agreement of outlines that tore apart
TELLING_TEAR_MM, LEAST_AGREEMENT = 45.0, 0.2  # along so much of a tear, nearly all neighbours agree better
TELLING_RIM = 8.0  # what the best fiftieth of rivals score, from the shredders that the rim net knows
LEVEL_SPREAD_MM = 1.5  # how far level ends usually miss each other
FEWEST_CONTACTS = 20
INK_A_MARK = 0.2  # about what neighbours score for each cell with ink at both cuts


class PiecePriors(NamedTuple):
    """What a family's clear contacts say of its shredder. Each is a number, or has one for each of some contacts.

    tears: 1 if rough edges interlock, falling to 0 if they are only frayed.
    rims: 1 if the rim net tells their neighbours as well as those that it learnt from, falling to 0.
    level: the share of contacts with level ends. Broken strips keep the sheet's edge; cross-cut ends are staggered.
    aligned: they are cross-cut and yet level, as in a grid.
    """

    tears: Array | float
    rims: Array | float
    level: Array | float
    aligned: Array | bool

    @classmethod
    def of(cls, seams: Seams, *, cross_cut: bool) -> "PiecePriors":
        """Estimate them from a family's contacts between best rivals."""
        clear = seams.found["ink"] > CLEAR_INK * np.sqrt(1 + seams.shared / STRETCH_MM)
        # Each estimate starts from a few imagined contacts, so that a small job cannot sway it.
        fits = np.append(seams.agreement[clear & (seams.attainable > TORN)], [INTERLOCKING] * 5)
        level = np.append(_levelness(seams)[clear], [0.3] * 5)
        tears = float(np.clip(np.percentile(fits, 70) / INTERLOCKING, 0, 1))
        best_rims = np.percentile(np.append(seams.found["rim"][seams.attainable > TORN], 0), 98)
        rims = float(np.clip(best_rims / TELLING_RIM, 0, 1))
        return cls(tears, rims, float(level.mean().clip(max=0.95)), cross_cut and bool(len(clear)) and _is_grid(seams))


def piece_terms(seams: Seams, priors: PiecePriors) -> Terms:
    """Return the terms of each contact's log-ratio, by the names of their weights."""
    found, stretches, tears = seams.found, seams.shared / STRETCH_MM, priors.tears
    attainable = seams.attainable
    # In standard deviations of what strangers reach, more or less.
    outline = 4 * seams.agreement * np.sqrt(stretches * attainable)
    rim, by_outline = tears * priors.rims * saturated(found["rim"], 8), 1 - priors.rims
    expected = tears * attainable * stretches
    lone_marks = (found["marked first"] + found["marked second"]) / 2 - found["marked"]
    chance_level = np.minimum(8 * LEVEL_SPREAD_MM / seams.traits["length"].sum(axis=0), 0.5)
    return {
        "ink": saturated(found["ink"], 25),
        "first ink": saturated(found["ink"], 3),
        "ink at a sharp cut": saturated(found["ink"], 25) * (1 - attainable),
        "layout at a sharp cut": saturated(found["layout"], 5) * (1 - attainable),
        "sharp cut": 1 - attainable,
        "ink against": saturated(found["ink against"], 3),
        "layout": saturated(found["layout"], 5),
        "layout against": saturated(found["layout against"], 3),
        "outline": tears * outline,
        "outline by length": tears * saturated(outline * np.sqrt(expected), 10),
        "outline beyond chance": tears * saturated(np.maximum(outline - 1.5, 0), 3),
        "rim": rim,
        "rim against": np.minimum(rim, 0),
        "rim at inked cuts": rim * -np.expm1(-found["marked"].clip(min=0) / 8),
        "outline for rims": by_outline * tears * saturated(outline * np.sqrt(expected), 10),
        "torn for rims": by_outline * saturated(expected * attainable, 3),
        "torn": np.sqrt(expected),
        "long and torn": saturated(expected * attainable, 3),
        "ink at both cuts": np.log1p(found["marked"].clip(min=0) / 4),
        "ink at one cut": np.log1p(lone_marks.clip(min=0) / 4),
        "ink at bare cuts": saturated(np.maximum(found["ink"], 0), 25) * np.exp(-found["marked"].clip(min=0) / 2),
        "length": np.sqrt(stretches),
        "contact": np.ones(len(stretches)),
        "level ends": np.log(1 - priors.level + priors.level * _levelness(seams) / chance_level),
        "level in a grid": priors.aligned * _levelness(seams),
        "in a grid": priors.aligned * np.ones(len(stretches)),
        "ink in a grid": priors.aligned * saturated(found["ink"], 25),
        "way up": seams.way_up_agreement,
        "unlike roughness": tears * np.abs(np.subtract(*np.log(seams.traits["roughness"][:, 1] + 0.15))),
        "unlike width": np.log1p(np.maximum(seams.unlike("width") - 0.5, 0)),
        "unlike paper": np.log1p(seams.unlike_paper / 6),
    }


def witnessed(terms: Terms, seams: Seams) -> Array:
    """Return from 0 to 1 how far each contact's evidence lies at the cut itself, given its `piece_terms`.

    Lines, rules and ends run on across a whole page, so they suit a stranger from the same page too. Only strokes that
    cross the cut, or a common tear, show a neighbour. And no print does if long, torn sides have no tear in common.
    """
    at_the_cut = terms["ink at both cuts"] * 2 + terms["outline"].clip(min=0) / 2 + terms["rim"].clip(min=0) / 4
    torn_mm = STRETCH_MM * terms["torn"] ** 2
    return np.where((torn_mm > TELLING_TEAR_MM) & (seams.agreement < LEAST_AGREEMENT), 0, at_the_cut.clip(max=1))


def border_terms(sums: Terms) -> Terms:
    """Terms for a whole border, from its contacts' evidence summed by name.

    Like layout shows that two strips lie on the same lines of one page, however many contacts say it. Only ink and
    outline show that no strip is missing between them, and the more ink there is, the more it must agree.
    """
    layout, marked = saturated(sums["layout"], 3), sums["marked"].clip(min=0)
    return {
        "all layout": layout,
        "all ink": saturated(sums["ink"], 5),
        "all ink against": saturated(np.minimum(sums["ink"], 0), 3),
        "all marks": np.log1p(marked / 4),
        "ink short of the marks": saturated(np.maximum(INK_A_MARK * marked - np.maximum(sums["ink"], 0), 0), 3),
    }


def _is_grid(seams: Seams) -> bool:
    """Whether many of the contacts whose ink agrees best are level. With staggered ends a tenth are, by chance."""
    best = np.argsort(-seams.found["ink"], kind="stable")[: max(FEWEST_CONTACTS, len(seams.offset) // 100)]
    pointed = np.mean(seams.traits["feed"] != 0) > 0.5  # as a real shredder's are, which staggers them too
    return len(best) >= FEWEST_CONTACTS and bool(
        np.mean(seams.steps[1, best] < LEVEL_SPREAD_MM) > (0.5 if pointed else 0.25)
    )


def _levelness(seams: Seams) -> Array:
    return np.exp(-0.5 * (seams.steps[0] / LEVEL_SPREAD_MM) ** 2)
