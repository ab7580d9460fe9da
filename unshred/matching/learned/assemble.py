"""From the odds of each seam to joins, each with the probability that it is right."""

from collections.abc import Sequence

import numpy as np
from scipy.special import expit, logit

from unshred.assembly.upright import strip_vote
from unshred.matching.base import Assembly, Description, Pair
from unshred.matching.learned.odds import job_terms, opposed_ways_up, seam_terms, two_margins, weighted
from unshred.matching.rows import Rows
from unshred.units import Array

SETTLED = 0.99  # joins that are made first, to rule out rings and pages that are too wide
LIKELY = 0.5
MOST_CONFIDENCE = 0.9999
ROUNDS = 40
HOPELESS = -14.0  # log-odds
# Beyond this, a difference between two rivals says more about noise than about which is right.
OVERWHELMING = 16.0


def beliefs(pairs: Array, log_odds: Array) -> Array:
    """The probability of each pair, given that a side has one neighbour or none, by belief propagation."""
    odds = _odds(log_odds)
    sides, free = pairs.T.ravel(), np.full(pairs.T.shape, 0.5)
    for _ in range(ROUNDS):
        claims = (odds * free[::-1]).ravel()
        others = np.maximum(np.bincount(sides, claims)[sides] - claims, 0)
        free = np.sqrt(free / (1 + others.reshape(free.shape)))
    return expit(np.log(odds * free[0] * free[1]))


def unswapped(pairs: Array, log_odds: Array, partner: Array) -> Array:
    """For each joined side: the probability that it should not trade partners with another join.

    Two look-alike pages offer such trades, and belief propagation takes the slightest lead in one for certainty.
    `pairs` are sorted.
    """
    codes, odds = pairs[:, 0] * len(partner) + pairs[:, 1], _odds(log_odds)

    def odds_of(a: Array, b: Array) -> Array:
        wanted = np.minimum(a, b) * len(partner) + np.maximum(a, b)
        found = np.searchsorted(codes, wanted).clip(max=len(codes) - 1)
        return np.where(codes[found] == wanted, odds[found], 0)

    a, d = pairs[(partner[pairs] >= 0).all(axis=1) & (partner[pairs[:, 0]] != pairs[:, 1])].T
    b, c = partner[a], partner[d]
    trade = odds_of(a, d) * odds_of(b, c) / (odds_of(a, b) * odds_of(c, d))
    return 1 / (1 + np.bincount(np.append(a, d), np.tile(trade, 2), len(partner)))


def _odds(log_odds: Array) -> Array:
    excess = np.maximum(log_odds - OVERWHELMING, 0)
    return np.exp(np.maximum(log_odds - excess + 3 * np.log1p(excess / 3), -50))


def assemble(strips: Sequence[Description], pairs: Array, evidence: Array, rows: Rows) -> Assembly:
    terms = seam_terms(strips, pairs, evidence)
    log_odds = weighted(terms)
    hopeful = (log_odds + weighted(job_terms(len(strips), 1, terms["layout"])) > HOPELESS) & ~two_margins(terms)
    joined = 0.5
    for _ in range(4):
        prior = weighted(job_terms(len(strips), joined, terms["layout"]))
        belief = beliefs(pairs[hopeful], (log_odds + prior)[hopeful])
        joined = min(1, (belief.sum() + rows.joins) / len(strips))

    rightness = np.outer([strip_vote(float(strip["way_up"])) for strip in strips], (-1, 1)).ravel().tolist()
    joins = _join(rows, rightness, pairs[hopeful], belief, SETTLED)
    log_odds += prior + opposed_ways_up(np.array(rightness)[pairs.T])
    hopeful &= np.isin(pairs, list(rows.far_end)).all(axis=1)
    hopeful[hopeful] = [rows.allows((a, b)) for a, b in pairs[hopeful].tolist()]
    belief = beliefs(pairs[hopeful], log_odds[hopeful])
    joins |= _join(rows, rightness, pairs[hopeful], belief, LIKELY)

    partner = np.full(2 * len(strips), -1)
    for a, b in joins:
        partner[a], partner[b] = b, a
    most = _confidences(unswapped(pairs, log_odds, partner))
    joins = {(a, b): min(confidence, most[a]) for (a, b), confidence in joins.items()}
    return Assembly(joins, _chances(pairs, log_odds, hopeful, belief, joins, partner))


def _chances(
    pairs: Array, log_odds: Array, free: Array, belief: Array, joins: dict[Pair, float], partner: Array
) -> Array:
    """A pair that was still `free` has its belief. Any other needs the joins in its way to be wrong."""
    doubt = np.ones(len(partner))
    doubt[np.array(list(joins), int).reshape(-1, 2).T] = 1 - np.array(list(joins.values()))
    chances = log_odds + np.log(doubt[pairs]).sum(axis=1)
    chances[free] = logit(belief.clip(1e-12, MOST_CONFIDENCE))
    made = partner[pairs[:, 0]] == pairs[:, 1]
    chances[made] = -logit(doubt[pairs[made, 0]])
    return chances


def _join(rows: Rows, rightness: list[float], pairs: Array, belief: Array, least: float) -> dict[Pair, float]:
    """`rightness` is kept as each row's vote that a free side is its right one."""
    joins = {}
    best = np.argsort(-belief, kind="stable")[: np.sum(belief > least)]
    for (a, b), confidence in zip(pairs[best].tolist(), _confidences(belief[best]), strict=True):
        if rows.allows((a, b)):
            vote = rightness[a] - rightness[b]
            rightness[rows.far_end[a]], rightness[rows.far_end[b]] = -vote, vote
            rows.join((a, b))
            joins[a, b] = confidence
    return joins


def _confidences(probabilities: Array) -> list[float]:
    """Rounded down, so that no join looks surer than it is."""
    return np.minimum(MOST_CONFIDENCE, np.floor(10_000 * probabilities) / 10_000).tolist()
