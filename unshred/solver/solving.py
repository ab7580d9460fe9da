"""The solver. A pass, a decision and idle time each start an edit of the joins that there are."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from unshred.solver.contacts import Contacts
from unshred.solver.edit import SETTLED, Cause, Edit, Round
from unshred.solver.neighbourhood import OPENED, around, look_round, unsettled
from unshred.solver.problem import Problem
from unshred.solver.state import State, carried_over
from unshred.solver.strength import components
from unshred.units import Array

PLAIN, SHAKEN = Round(noise=0, firm=0.93), Round(noise=1, firm=SETTLED)
ROUNDS = PLAIN, PLAIN, SHAKEN, SHAKEN, PLAIN  # grow from what is likely, try whether it holds, and fill what opened
MOST_EDITS = 4  # of one place, while nothing changes near it

Tell = Callable[[int, int], None]  # how many rounds are done, of how many. It may raise, to stop an edit.


def solve(problem: Problem, state: State, tell: Tell = lambda *_: None) -> State:
    """Return the state once new strips have looked for places, and decisions have changed what they contradict."""
    state, changes = carried_over(state, problem)
    if not (changes.new | changes.decided).any():
        return state
    contacts, settled = _joins_of(problem, state)
    look_round(problem, contacts, changes.new, settled)
    opened, near = around(problem, state, changes, contacts)
    opened = problem.backs.on_either(opened)
    look_round(problem, contacts, opened, settled)
    state.strips["edits"][: len(near)][near] = 0
    return _edited(problem, state, contacts, opened, tell, Cause.PASS if changes.new.any() else Cause.DECISION)


def improve(problem: Problem, state: State, tell: Tell = lambda *_: None) -> State | None:
    """Return the state after one more edit of the places that have had fewest, or None if all have had enough."""
    state, _ = carried_over(state, problem)
    edits, live = state.strips["edits"][: len(problem.sizes)], state.joins["contact"][state.live(problem)]
    # Those that have had enough are opened too: with few open, the job would seem emptier and its joins less sure.
    waiting = np.flatnonzero(unsettled(problem, state))
    if (edits[waiting] >= MOST_EDITS).all():
        return None
    group = components(live[:, :2] // 2, len(edits))
    opened = np.isin(np.arange(len(edits)), waiting[np.lexsort((group[waiting], edits[waiting]))][: 4 * OPENED])
    opened = problem.backs.on_either(opened)
    contacts, settled = _joins_of(problem, state)
    look_round(problem, contacts, opened, settled)
    return _edited(problem, state, contacts, opened, tell, Cause.IDLE_TIME)


def _joins_of(problem: Problem, state: State) -> tuple[Contacts, Array]:
    """Return a table of the state's live joins, and the contacts that are settled."""
    joins = state.joins[state.live(problem)]
    settled = np.concatenate([joins["contact"][joins["confidence"] >= SETTLED], problem.joined])
    return Contacts(problem, joins["contact"].astype(int)), settled


def _edited(problem: Problem, state: State, contacts: Contacts, opened: Array, tell: Tell, cause: Cause) -> State:
    strips = state.strips.copy()
    edit, edits = Edit(problem, state, contacts, opened, cause), strips["edits"][: len(opened)]
    for number, step in enumerate(ROUNDS):
        tell(number, len(ROUNDS))
        if not number or edit.would_change(step):
            edit.grow_again(step, seed=number + len(ROUNDS) * int(edits[opened].min()))
    tell(len(ROUNDS), len(ROUNDS))
    edits += opened
    return replace(edit.finished(), strips=strips)
