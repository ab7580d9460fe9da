"""How sure each join is: its margin over the best layout without it, through one fitted curve.

Its group may fall apart there, since the true neighbour is not in the job. Or a rival may take its place, as the same
strip of a look-alike sheet can. The join is no surer than either leaves it.
"""

import numpy as np
from scipy.special import expit

from unshred.layout.arrays import ranges
from unshred.layout.groups import END_OVERLAP_MM
from unshred.matching.learned import weights
from unshred.matching.learned.odds import weighted
from unshred.matching.learned.traits import Terms, saturated
from unshred.solver.growing import Grower
from unshred.solver.state import MERGE_COST
from unshred.solver.strength import components, strengths
from unshred.units import Array

OPERATOR = 40.0  # the evidence of an operator's join: more than any merge has
# These are log-odds.
NEGLIGIBLE, CONVINCING = -6.0, 6.0  # a rival that is not heard; one that would have been joined, had it been alone
ALIKE = 5.0  # a convincing rival this close to a join could be the same place on another sheet
BY_CHANCE = 5.0  # what two stretches of one cut can score, since a blade tears much alike at each turn
UNTOLD = 2.0  # the most for a join that only ends and phases hold
NOISY_WHOLE, NOISY_PIECES = 40.0, 4.0  # at which the difference between two contacts is half noise
COPIES = 0.2  # the share of a group's joins with such a rival, from which its sheet is taken to have a look-alike
LEAST_FULL = 0.4  # the curve was fitted on no emptier jobs
# The share of the fitted log-odds that is believed in such a job, and in a full one. The curve was fitted on 8 pages,
# and the best strangers are beaten only by a true neighbour that is there.
CAUTION = 0.5, 0.8
MOST_CONFIDENCE = 0.9999


def confidences(grower: Grower, rows: Array, evidence: Array, leads: Array) -> Array:
    """Return the probability that each join is right. `rows` hold all joins of their groups.

    A whole seam's margin is in true log-odds already. The curve does the same for the margin of a join of pieces.
    """
    verdicts, margin = grower.contacts.verdicts, margins(grower, rows, evidence)
    caution = np.interp(grower.weigher.filled, (LEAST_FULL, 1), CAUTION)[verdicts.family[rows]]
    of_pieces = caution * weighted(sureness_terms(grower, rows, margin), weights.SURENESS)
    # Ends and phases fit just as well a whole period away, as across a blank band. Only sides tell such places apart.
    of_sides = (verdicts.witnessed[rows] * verdicts.log_ratio[rows] - BY_CHANCE).clip(min=0.05)
    of_pieces = np.minimum(of_pieces, strengths(grower.contacts.strips(rows), of_sides).clip(min=UNTOLD))
    log_odds = np.full(len(grower.contacts), np.inf)
    log_odds[rows] = np.minimum(np.where(verdicts.whole[rows], margin, of_pieces), leads)
    found = expit(np.minimum(log_odds[rows], log_odds[grower.contacts.twin[rows]]))
    return np.minimum(MOST_CONFIDENCE, np.floor(10_000 * found) / 10_000)  # none may look surer than it is


def margins(grower: Grower, rows: Array, evidence: Array) -> Array:
    """Return for each join the log-odds that would be lost if its group fell apart there."""
    # Only loops on one face count. One that runs over both may close although its pieces lie far apart.
    decided = grower.problem.joined[:, :2] // 2
    links = np.concatenate([grower.contacts.strips(rows), decided])
    return strengths(links, np.append(evidence, np.full(len(decided), OPERATOR)))[: len(rows)] - MERGE_COST


def sureness_terms(grower: Grower, rows: Array, margin: Array) -> Terms:
    """Return the terms of the log-odds that joins of pieces with these margins are right."""
    verdicts = grower.contacts.verdicts
    return {
        "constant": np.ones(len(rows)),
        "margin": saturated(margin, 4),
        # Joins that close loops had to fit in length and in phase too, which chance seldom does.
        "mesh": np.log(strengths(grower.contacts.strips(rows), np.ones(len(rows)))),
        "fullness": np.log(grower.weigher.filled.clip(min=LEAST_FULL))[verdicts.family[rows]],
        "own odds": saturated(verdicts.log_ratio[rows], 4),
    }


def leads_over_rivals(grower: Grower, rows: Array) -> Array:
    """Return for each join its lead, in log-odds, over the best contact that wants the same stretch of a side.

    Belief propagation takes the slightest lead of one pairing over another for certainty. But where two contacts
    both convince, as those of look-alike sheets do, much of the difference between them is noise.
    """
    problem, contacts, log_odds = grower.problem, grower.contacts, grower.weigher.log_odds()
    groups = components(contacts.strips(rows), len(problem.sizes))
    joins, rivals, ends = contests(grower, rows, np.flatnonzero(log_odds > NEGLIGIBLE))
    behind, whole, convincing = (
        log_odds[rows[joins]] - log_odds[rivals],
        contacts.verdicts.whole[rivals],
        log_odds[rivals] > CONVINCING,
    )
    # A rival that would have to displace a better join at its other side is that much further behind.
    held = np.zeros((len(contacts), 2))
    np.maximum.at(held, (rivals, ends), behind)
    behind += held[rivals, 1 - ends]
    noisy = np.where(whole | contacts.verdicts.whole[rows[joins]], NOISY_WHOLE, NOISY_PIECES)
    noise = 1 + log_odds[rivals].clip(min=0) / noisy

    group = groups[contacts.strips(rows)[:, 0]]
    alike = np.isin(range(len(rows)), joins[convincing & (behind < ALIKE)]) & (log_odds[rows] > CONVINCING)
    has_copy = _copied(group, alike, groups[contacts.strips(np.flatnonzero(log_odds > CONVINCING))], len(groups))[group]
    # A piece is joined on its whole border's evidence, so a rival must convince alone, and have no place elsewhere on
    # the same lines. That is unless it may be a copy's, since a wrong join can put two copies in one group.
    elsewhere = np.equal(*groups[contacts.strips(rivals).T])
    heard, leads = whole | convincing & ~elsewhere | has_copy[joins], np.full(len(rows), np.inf)
    np.minimum.at(leads, joins[heard], (behind / noise)[heard])
    # Nor does a mesh tell look-alikes apart, so there each contact must speak for itself. The copy's piece was cut at
    # another height, so half of a lead over it may be only the luck of a longer contact.
    leads = np.where(has_copy & ~contacts.verdicts.whole[rows], np.minimum(leads, log_odds[rows]) / 2, leads)
    # What was taken for a second scan of a strip may be the other sheet's, a rival that fits just as well.
    repeated = np.isin(problem.scores.index.ids, list(problem.decided.repeated))[contacts.strips(rows)].any(axis=1)
    return np.where(has_copy & repeated, np.minimum(leads, 0), leads)


def _copied(group: Array, alike: Array, suiting: Array, count: int) -> Array:
    """Return for each of `count` groups whether its sheet seems to have a look-alike.

    group, alike: by join, its group and whether a rival is about as good. suiting: (n, 2) groups that could meet.
    A scrap has too few joins to tell, so it also has one if a larger group that it suits does.
    """
    joins = np.bincount(group, minlength=count)
    found = np.bincount(group, alike, count) >= COPIES * joins
    smaller, larger = np.take_along_axis(suiting, np.argsort(joins[suiting], axis=1), axis=1).T
    found[smaller[found[larger]]] = True
    return found


def contests(grower: Grower, rows: Array, others: Array) -> tuple[Array, Array, Array]:
    """Find where joins and other contacts want the same stretch of a side.

    Returns for each case the join's place in `rows`, the other's row, and 0 or 1 for which of the other's sides it is.
    """
    others = others[~np.isin(others, rows)]
    own, theirs = grower.contacts.claims(rows), grower.contacts.claims(others)
    order = np.argsort(own.side, kind="stable")
    start, stop = np.searchsorted(own.side[order], (theirs.side, theirs.side + 1))
    other, join = ranges(start, stop - start)
    join = order[join]
    shared = np.minimum(own.bottom[join], theirs.bottom[other]) - np.maximum(own.top[join], theirs.top[other])
    ends, places = np.divmod(other[shared > END_OVERLAP_MM], max(len(others), 1))
    return join[shared > END_OVERLAP_MM] % max(len(rows), 1), others[places], ends
