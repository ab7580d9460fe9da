"""A second opinion on a side that found no neighbour, for a person to choose from."""

from collections.abc import Sequence

import numpy as np

from unshred.matching.base import Description
from unshred.matching.learned.channels import from_bytes, to_bytes
from unshred.matching.learned.coarse import score, spectrum
from unshred.matching.learned.odds import Judge
from unshred.matching.learned.refine import refine
from unshred.units import Array

LOOKED_AT = 160  # the best by the quick score


def long_shots(strips: Sequence[Description], side: int, ends: Array) -> tuple[Array, Array]:
    """Where a cut runs down the start of the lines, the net holds every line against a neighbour that is bare there.

    But beside a page's end the other possibility is a blank, which is just as bare. So only what sets this side
    apart from bare paper is counted.
    """
    own = strips[side // 2]
    ink = np.array([from_bytes(side) for side in own["ink"]])
    ink -= np.median(ink, axis=1, keepdims=True)
    own = own | {"ink": to_bytes(ink)} | spectrum(ink, own["outline"])
    strips = [*strips[: side // 2], own, *strips[side // 2 + 1 :]]
    scores, shifts = (table[side % 2, ends] for table in score([own], strips))
    best = np.argsort(-scores, kind="stable")[:LOOKED_AT]
    pairs = np.column_stack([np.full(len(best), side), ends[best]])
    rivals = [((a, b), shift) for (a, b), shift in zip(pairs.tolist(), shifts[best].tolist(), strict=True)]
    evidence = np.array([seam.evidence for seam in refine(dict(enumerate(strips)), rivals)])
    log_odds = np.full(len(ends), -np.inf)
    log_odds[best] = Judge(strips, pairs, evidence).verdicts(pairs, evidence).log_ratio
    return log_odds, shifts
