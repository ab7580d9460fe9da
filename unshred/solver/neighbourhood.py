"""Which strips an edit opens, and which contacts it looks at. Its cost then follows the change, and not the job."""

import numpy as np

from unshred.model.join import SURE
from unshred.model.paper import WHOLE_MM
from unshred.model.sheet import OPEN_MM
from unshred.solver.beliefs import claims_of
from unshred.solver.contacts import Contacts
from unshred.solver.problem import Problem, share_sides
from unshred.solver.state import Changes, State
from unshred.units import Array, millimetres

OPENED, FOR_EACH_NEW = 300, 12  # strips that an edit may open besides the changed, and near ones for each new one
LARGE_JOB = 5000  # strips. A smaller job has time to open up to three times as many.
PLACES = 16  # at which a side could meet another strip. The more there are in all, the better a stranger can score.
REACH = 12  # joins. Nearness to a change is counted in log-odds, and falls by one with each.
MORE_RIVALS = 10  # of a whole strip's side that its short list does not settle
CLEAR = 9.0  # the log-ratio, and the lead over the next best, that do settle it


def around(problem: Problem, state: State, changes: Changes, contacts: Contacts) -> tuple[Array, Array]:
    """Return masks of the strips that are to be opened after these changes, and of all that lie near them.

    The nearest are opened first. A pass also opens some inked strips that have waited longest.
    """
    changed = changes.new | changes.decided
    nearness = changed * float(REACH)
    log_odds = contacts.verdicts.log_ratio - np.log(PLACES * len(changed))
    for own, other in (contacts.keys[:, :2].T // 2)[[[0, 1], [1, 0]]]:
        np.maximum.at(nearness, other[changes.new[own]], log_odds[changes.new[own]])
    links = np.concatenate([state.joins["contact"][state.live(problem)], problem.joined])[:, :2] // 2
    for _ in range(REACH):
        np.maximum.at(nearness, links.ravel(), nearness[links[:, ::-1]].ravel() - 1)
    wanted = unsettled(problem, state) & ~changed & ((nearness > 0) | changes.new.any())
    order = np.lexsort((problem.seeds, state.strips["edits"][: len(changed)], problem.bare, -nearness))
    nearby = min(np.sum(wanted & (nearness > 0)), FOR_EACH_NEW * changes.new.sum())
    chosen = order[wanted[order]][: round(OPENED * np.clip(LARGE_JOB / len(changed), 1, 3)) + nearby]
    return changed | np.isin(range(len(changed)), chosen), nearness > 0


def unsettled(problem: Problem, state: State) -> Array:
    """Return a mask of the strips that have room for a neighbour, once their doubtful joins are left out."""
    joins = state.joins[state.live(problem)]
    settled = np.concatenate([joins["contact"][joins["confidence"] >= SURE], problem.joined])
    found = np.logical_or(*_has_room(problem, settled).reshape(-1, 2).T)
    found[joins["contact"][joins["confidence"] < SURE, :2] // 2] = True
    return found


def look_round(problem: Problem, contacts: Contacts, strips: Array, settled: Array) -> None:
    """Add to `contacts` those that are worth a close look for a mask of strips, given some `settled` contacts."""
    sides, rivals = strips.repeat(2), problem.rivals
    contacts.add(_allowed(problem, rivals.contacts(problem.short_list & (sides[:, None] | sides[rivals.others]))))
    whole = np.flatnonzero(contacts.verdicts.whole)
    pairs, ratios = contacts.keys[whole, :2], contacts.verdicts.log_ratio[whole]
    claimed = np.full(len(sides), -np.inf)
    np.logaddexp.at(claimed, pairs.ravel(), ratios.repeat(2))
    clear = (ratios > CLEAR) & (claimed[pairs].max(axis=1, initial=-np.inf) < ratios + np.exp(-CLEAR))
    free = _has_room(problem, np.concatenate([settled, contacts.keys[whole[clear]]]))
    asking = sides & free & (problem.lengths >= WHOLE_MM)
    more = rivals.first(MORE_RIVALS, asking[:, None] & problem.kin & free[rivals.others])
    contacts.add(_allowed(problem, rivals.contacts(more)))


def _allowed(problem: Problem, contacts: Array) -> Array:
    return contacts[~share_sides(contacts, np.concatenate([problem.apart, problem.joined[:, :2]]))]


def _has_room(problem: Problem, settled: Array) -> Array:
    """Return for each side whether these contacts leave room for another neighbour."""
    lengths = problem.lengths
    claims = claims_of(settled[:, :2], settled[:, 2] * millimetres(1), lengths)
    return lengths - np.bincount(claims.side, claims.bottom - claims.top, len(lengths)) >= np.minimum(
        OPEN_MM, lengths / 6
    )
