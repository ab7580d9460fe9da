"""Strips are stitched by highest similarity, until a page has its m strips."""

import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from scipy.special import expit

from unshred.matching.base import Assembly, Description, Pair
from unshred.matching.rows import Rows
from unshred.matching.template.similarity import similarity as similarity_of
from unshred.model.paper import Paper, widest_page_mm
from unshred.units import Array

# Log-odds of a join being right, fitted by benchmarks/paper_method.py --fit: a constant, its similarity, and
# its lead over the best rival.
ODDS = (-2.161, 0.034, 0.242)
# A share of matching windows cannot tell a neighbour from a look-alike, so no join is ever called sure.
MOST_CONFIDENCE = 0.9


def strips_per_page(strips: Sequence[Description], papers: Sequence[Paper]) -> int:
    """The paper's m = ⌈X / x⌉. A tenth of a strip is within the error of measuring x."""
    width, length = np.median([strip["size"] for strip in strips], axis=0)
    return math.ceil(widest_page_mm(length, papers) / width - 0.1)


def leads(similarity: dict[Pair, float]) -> dict[Pair, float]:
    """How far each seam's similarity is above that of any other on either of its sides."""
    best: dict[int, list[tuple[float, Pair]]] = defaultdict(list)
    for pair, score in similarity.items():
        for side in pair:
            best[side] = sorted([*best[side], (score, pair)])[-2:]
    return {
        pair: score - max((rival for side in pair for rival, other in best[side] if other != pair), default=score)
        for pair, score in similarity.items()
    }


def stitch(strips: Sequence[Description], pairs: Array, evidence: Array, rows: Rows) -> Assembly:
    similarity = {(a, b): score for (a, b), score in zip(pairs.tolist(), evidence[:, 0].tolist(), strict=True)}
    lead, most = leads(similarity), strips_per_page(strips, rows.papers)
    chances = {pair: ODDS[0] + ODDS[1] * score + ODDS[2] * lead[pair] for pair, score in similarity.items()}
    joins = {}
    for pair in sorted(similarity, key=lambda pair: (-similarity[pair], pair)):
        if similarity[pair] > 0 and rows.allows(pair) and sum(rows.count[side] for side in pair) <= most:
            rows.join(pair)
            joins[pair] = math.floor(1000 * min(MOST_CONFIDENCE, expit(chances[pair]))) / 1000
    return Assembly(joins, np.array(list(chances.values())))


def long_shots(strips: Sequence[Description], side: int, ends: Array) -> Array:
    codes = np.concatenate([strip["codes"] for strip in strips])
    return ODDS[0] + ODDS[1] * similarity_of(codes[side], codes[ends])[0]
