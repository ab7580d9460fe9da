"""The template method's assembler. Strips are stitched by highest similarity, until a page has its m strips."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.special import expit

from unshred.baseline.similarity import ODDS
from unshred.layout.groups import Contact
from unshred.layout.sheet_size import Sheets
from unshred.matching.base import Description, Pair
from unshred.model.join import Join
from unshred.model.paper import Paper, widest_page_mm
from unshred.solver.problem import Problem, share_sides
from unshred.solver.solving import Tell
from unshred.solver.state import CANDIDATE, JOIN, State

# A share of matching windows cannot tell a neighbour from a look-alike, so no join is ever called sure.
MOST_CONFIDENCE = 0.9
RIVALS = 10  # of each side


def strips_per_page(strips: Sequence[Description], papers: Sequence[Paper]) -> int:
    """Return the paper's m = ⌈X / x⌉. A tenth of a strip is within the error of measuring x."""
    width, length = np.median([strip["size"] for strip in strips], axis=0)
    return math.ceil(widest_page_mm(length, papers) / width - 0.1)


def leads(similarity: dict[Pair, float]) -> dict[Pair, float]:
    """Return how far each seam's similarity is above that of any other on either of its sides."""
    best: dict[int, list[tuple[float, Pair]]] = defaultdict(list)
    for pair, score in similarity.items():
        for side in pair:
            best[side] = sorted([*best[side], (score, pair)])[-2:]
    return {
        pair: score - max((rival for side in pair for rival, other in best[side] if other != pair), default=score)
        for pair, score in similarity.items()
    }


def stitch(problem: Problem, _earlier: State, _tell: Tell) -> State:
    """Return the joins that the paper's method makes. It starts afresh each time."""
    candidates = problem.rivals.contacts(problem.rivals.first(RIVALS))
    candidates = candidates[~share_sides(candidates, problem.apart)]
    scores = problem.scores.look(candidates)[:, 0].tolist()
    similarity = {(a, b): score for (a, b, _), score in zip(candidates.tolist(), scores, strict=True)}
    lead, most = leads(similarity), strips_per_page(problem.scores.strips, problem.papers)
    chances = np.array([ODDS[0] + ODDS[1] * score + ODDS[2] * lead[pair] for pair, score in similarity.items()])
    layout, made = problem.layout(), []
    sheets = Sheets(layout)
    for row in np.argsort(np.negative(scores), kind="stable")[: np.count_nonzero(scores)].tolist():
        a, b = (problem.scores.index.sides[side] for side in candidates[row, :2])
        move = layout.move(Contact(a, b, 0))
        room = len(move.fixed.spots) + len(move.moved.spots) <= most and sheets.merged(move).fits(problem.papers)
        if room and layout.add(Join(a, b, "machine", 0)):
            made.append(row)
    joins, weighed = np.zeros(len(made), JOIN), np.zeros(len(candidates), CANDIDATE)
    joins["contact"], joins["lead"] = candidates[made], np.inf
    joins["confidence"] = np.floor(1000 * np.minimum(MOST_CONFIDENCE, expit(chances[made]))) / 1000
    weighed["contact"], weighed["log_odds"], weighed["possible"] = candidates, chances, True
    return replace(State.of(problem.scores.index.ids), joins=joins, candidates=weighed)
