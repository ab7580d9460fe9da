"""Recording a decision, an undo or a redo."""

import getpass
from collections.abc import Sequence
from contextlib import suppress

from unshred.errors import DecisionError, UnshredError
from unshred.job.decisions.actions import Actions, check_fresh
from unshred.job.decisions.log import Decision, Effect, record
from unshred.job.pipeline import chosen_matcher
from unshred.job.pool import align
from unshred.job.state import JobState
from unshred.scans.read import readable_name

LONGEST_NAME = 200


def decide(state: JobState, action: str, targets: Sequence[str], operator: str | None, seen: int | None) -> Decision:
    with state.folder.store.writing() as db:
        view, matcher = state.views.current(db), chosen_matcher(db)
        count = db.execute("SELECT count(*) FROM passes").fetchone()[0]
        actions = Actions(view, lambda a, b: align(state.folder, matcher, a, b), count)
        named = actions.resolve(action, targets)
        check_fresh(view.rules.log, seen, actions.sides(action, named))
        return record(db, _signature(operator), action, named, actions.effect(action, named))


def undo(state: JobState, number: int | None, operator: str | None, seen: int | None) -> Decision:
    with state.folder.store.writing() as db:
        log = state.views.current(db).rules.log
        check_fresh(log, seen if number is None else None, None)
        if not log.standing or number not in (None, *log.standing):
            raise DecisionError("There is nothing to undo." if number is None else f"Decision {number} does not stand.")
        number = number or log.standing[-1]
        return record(db, _signature(operator), "undo", (str(number),), Effect(sides=log.effects[number].sides))


def redo(state: JobState, operator: str | None, seen: int | None) -> Decision:
    with state.folder.store.writing() as db:
        log = state.views.current(db).rules.log
        check_fresh(log, seen, None)
        if not log.undone:
            raise DecisionError("There is nothing to redo.")
        number = log.undone[-1]
        return record(db, _signature(operator), "redo", (str(number),), Effect(sides=log.effects[number].sides))


def _signature(operator: str | None) -> str:
    if operator and len(operator) > LONGEST_NAME:
        raise UnshredError(f"An operator's name can have {LONGEST_NAME} characters.", "Shorten it.")
    if operator and operator.strip():
        return readable_name(operator.strip())
    with suppress(KeyError, OSError):
        return getpass.getuser()
    return "unknown"
