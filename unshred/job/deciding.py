"""Recording a decision, an undo or a redo."""

import getpass
import sqlite3
from collections.abc import Sequence
from contextlib import suppress
from functools import partial

from unshred.errors import DecisionError, UnshredError
from unshred.job.decisions.actions import Actions
from unshred.job.decisions.check import check_fresh, check_holds
from unshred.job.decisions.log import Decision, Effect, record
from unshred.job.decisions.rules import Rules
from unshred.job.pipeline import chosen_matcher
from unshred.job.pool import align
from unshred.job.state import JobState
from unshred.scans.read import readable_name

LONGEST_NAME = 200


def decide(
    state: JobState, action: str, targets: Sequence[str], offset: float | None, operator: str | None, seen: int | None
) -> Decision:
    with state.folder.store.writing() as db:
        view = state.views.current(db)
        passes = db.execute("SELECT count(*) FROM passes").fetchone()[0]
        actions = Actions(view, partial(align, state.folder, chosen_matcher(db)), passes, offset)
        named = actions.resolve(action, targets)
        check_fresh(view.rules.log, seen, actions.sides(action, named))
        entry = view.rules.log.next_entry(signature(operator), action, tuple(map(str, named)), offset)
        return _record(db, view.rules, entry, actions.effect(action, named))


def undo(state: JobState, number: int | None, operator: str | None, seen: int | None) -> Decision:
    with state.folder.store.writing() as db:
        rules = state.views.current(db).rules
        check_fresh(rules.log, seen if number is None else None, None)
        if not rules.log.standing or number not in (None, *rules.log.standing):
            raise DecisionError("There is nothing to undo." if number is None else f"Decision {number} does not stand.")
        return _step(db, rules, "undo", number or rules.log.standing[-1], operator)


def redo(state: JobState, operator: str | None, seen: int | None) -> Decision:
    with state.folder.store.writing() as db:
        rules = state.views.current(db).rules
        check_fresh(rules.log, seen, None)
        if not rules.log.undone:
            raise DecisionError("There is nothing to redo.")
        return _step(db, rules, "redo", rules.log.undone[-1], operator)


def _step(db: sqlite3.Connection, rules: Rules, action: str, number: int, operator: str | None) -> Decision:
    entry = rules.log.next_entry(signature(operator), action, (str(number),))
    return _record(db, rules, entry, Effect(sides=rules.log.effects[number].sides))


def _record(db: sqlite3.Connection, rules: Rules, entry: Decision, effect: Effect) -> Decision:
    check_holds(rules, entry, effect)
    record(db, entry, effect)
    return entry


def signature(operator: str | None) -> str:
    if operator and len(operator) > LONGEST_NAME:
        raise UnshredError(f"An operator's name can have {LONGEST_NAME} characters.", "Shorten it.")
    if operator and operator.strip():
        return readable_name(operator.strip())
    with suppress(KeyError, OSError):
        return getpass.getuser()
    return "unknown"
