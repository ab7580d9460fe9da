"""The log-odds that two sides were neighbours, before their rivals are heard."""

from collections.abc import Sequence

import numpy as np

from unshred.matching.base import Description
from unshred.matching.learned.outline import attainable_agreement
from unshred.matching.learned.refine import EVIDENCE
from unshred.matching.learned.weights import WEIGHTS
from unshred.units import Array

Terms = dict[str, Array]

CHANCE_AGREEMENT = 0.12  # of two outlines that are strangers
TORN = 0.5  # attainable agreement
CLEAR_INK = 25.0
LINED_UP = 5.0  # pixels


def seam_terms(strips: Sequence[Description], pairs: Array, evidence: Array) -> Terms:
    """One array over `pairs` for each weight that does not depend on how full the job is."""
    found = dict(zip(EVIDENCE, evidence.T.astype(float), strict=True))

    def of_sides(name: str) -> Array:
        return np.concatenate([strip[name] for strip in strips]).astype(float)[pairs.T]

    def of_strips(name: str) -> Array:
        return np.array([strip[name] for strip in strips], float)[pairs.T // 2]

    roughness = of_sides("roughness")
    attainable = attainable_agreement(*roughness)
    agreement = found["outline"] / np.sqrt(attainable + 0.02)
    tears = _tearing(attainable, agreement, found["ink"])
    width, length = np.abs(np.subtract(*of_strips("size"))).T
    inked = np.log1p(of_sides("inked_rows") / 10)
    loose = _looseness(found["shift"][found["ink"] > CLEAR_INK])
    frayed = (1 - tears) * np.minimum(attainable / TORN, 1)
    return {
        # A long seam repeats itself, so its hundredth stroke says less than its first.
        "ink": _saturated(found["ink"], 25),
        # Frayed sides have lost paper, so even neighbours' strokes disagree.
        "ink against": (1 - frayed) * _saturated(found["ink against"], 3),
        "frayed": frayed,
        "layout": _saturated(found["layout"], 5),
        "layout against": _saturated(found["layout against"], 3),
        # Ink on a sharp cut bites both sides alike, which is no sign against them.
        "outline": 10 * np.maximum(agreement, 0),
        "outline beyond chance": 10 * np.maximum(agreement - CHANCE_AGREEMENT, 0),
        "torn": tears * attainable,
        "deeply torn": tears * attainable**4,
        "unlike roughness": tears * np.abs(np.subtract(*np.log(roughness[..., 1] + 0.15))),
        "way up": _way_up_agreement(4 * np.tanh(of_strips("way_up") / 8) * (2 * (pairs.T % 2) - 1)),
        "shift": np.log1p((found["shift"] / (8 * loose)) ** 2),
        "unlike length": np.log1p(np.minimum(length, 10) / (2 * loose)),
        "unlike width": np.log1p(np.maximum(width - 1, 0)),
        "unlike paper": np.log1p(np.abs(np.subtract(*of_strips("paper"))).max(axis=1) / 6),
        # A side that no ink reaches is often a margin, with no neighbour in play.
        "a bare cut": (inked.min(axis=0) == 0) * (1 - attainable),
        "ink at the barer cut": inked.min(axis=0),
        "ink at both cuts": inked.sum(axis=0),
        "ink near both cuts": np.log1p(of_sides("inked_band") / 10).sum(axis=0),
    }


def two_margins(terms: Terms) -> Array:
    """Pairs with no ink near either cut and no outline in common. Nothing could show that they are neighbours."""
    return (terms["ink near both cuts"] < 0.2) & (terms["outline"] < 20 * CHANCE_AGREEMENT)


def opposed_ways_up(votes: Array) -> Array:
    """Log-odds against joining two rows of which one would stand on its head. Rows vote more surely than strips."""
    return np.minimum(_way_up_agreement(5 * np.tanh(votes / 30)), 0)


def job_terms(strips: int, joined: float, layout: Array) -> Terms:
    """`joined` is the share of all sides whose neighbour is in the job: early in a day's scanning few are."""
    fullness = np.log(joined + 0.05) - 2 * np.log(1.08 - joined)
    return {
        "constant": np.ones(len(layout)),
        "strips": np.full(len(layout), np.log(strips)),
        "joined": np.full(len(layout), fullness),
        # Two free sides of one page are likelier to meet if few of its strips are missing.
        "layout, joined": fullness * layout,
    }


def weighted(terms: Terms) -> Array:
    return np.asarray(sum(WEIGHTS[name] * term for name, term in terms.items()))


def _saturated(score: Array, scale: float) -> Array:
    return scale * np.arcsinh(score / scale)


def _way_up_agreement(is_right_side: Array) -> Array:
    """From each side's log-odds of being a right side: the log-ratio for their being one of each."""
    a, b = is_right_side
    return np.logaddexp(a, b) - np.logaddexp(0, a) - np.logaddexp(0, b) + np.log(2)


def _looseness(shifts: Array) -> float:
    """From the shifts of clear seams: 1 if the ends of this job's strips line up, and more if the glass clips them."""
    return max(1, float(np.median(np.abs(shifts))) / LINED_UP) if len(shifts) >= 10 else 1


def _tearing(attainable: Array, agreement: Array, ink: Array) -> float:
    """1 if this job's rough edges interlock, falling to 0 if they are only frayed, each on its own.

    Where they interlock, two that do not are no neighbours however well their ink fits: they come from look-alike
    pages.
    """
    clear = (attainable > TORN) & (ink > CLEAR_INK)
    interlocking = np.sum((attainable > TORN) & (agreement > 2.5 * CHANCE_AGREEMENT))
    return float(min(1, 5 * (interlocking + 0.3) / (clear.sum() + 1)))
