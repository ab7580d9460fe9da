"""The steps of the log as History tells them, and what else changes when one is taken back or brought back."""

from collections.abc import Iterable
from typing import Any

from unshred.job.decisions.log import Decision, Log
from unshred.job.decisions.replacing import swapped_with
from unshred.job.decisions.rules import Rules
from unshred.job.decisions.wording import told

CHANGES = ("undo", "redo")


def step_numbers(log: Log) -> list[int]:
    """Return the numbers of the entries that are no undo or redo, the latest first."""
    return [each.number for each in reversed(log.entries.values()) if each.action not in CHANGES]


def steps(rules: Rules, numbers: Iterable[int]) -> list[dict[str, Any]]:
    """Return each step as `told` gives it, with three more keys.

    changed: who last took it back or brought it back, and any step that it was `replaced_by` then.
    swaps: the steps that come back if it is taken back, or that go again if it is brought back.
    joins: how many it made.
    """
    log = rules.log
    changes = {int(each.targets[0]): each for each in log.entries.values() if each.action in CHANGES}
    return [
        told(rules, number)
        | {
            "changed": _change(log, changes[number]) if number in changes else None,
            "swaps": [told(rules, other) for other in swapped_with(rules, number)],
            "joins": len(log.effects[number].joins),
        }
        for number in numbers
    ]


def lying_over(rules: Rules, number: int) -> list[int]:
    """Return the standing decisions under which taking this one back would not show.

    They are the confirmations of the pages that it is about, and later decisions that make one of its joins again.
    """
    effect = rules.log.effects[number]
    if effect.confirm or effect.discard:
        return []
    strips = (rules.in_use(side.strip_id) for side in effect.sides)
    confirmations = {rules.confirmed[strip] for strip in strips if strip in rules.confirmed}
    # Such a step as a swap of scans does show in a page that was confirmed before it.
    if not (effect.joins or effect.left):
        confirmations = {each for each in confirmations if each > number}
    pairs = {join.pair for join in effect.joins}
    again = {n for n, later in rules.effects.items() if n > number and any(j.pair in pairs for j in later.joins)}
    return sorted(confirmations | again, reverse=True)


def _change(log: Log, change: Decision) -> dict[str, Any]:
    """Return who made an undo or a redo, and the step that it made way for, if any."""
    # An undo that nobody asked for by itself is logged just before the decision, or the redo, that caused it.
    later = (log.entries[number] for number in range(change.number, len(log.entries) + 1))
    cause = next(each for each in later if each.action != "keep" and not log.effects[each.number].implied)
    step = int(cause.targets[0]) if cause.action == "redo" else cause.number
    replaced = change.action == "undo" and int(change.targets[0]) in log.effects[step].replaces
    return {"operator": change.operator, "time": change.time, "replaced_by": step if replaced else None}
