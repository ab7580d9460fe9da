"""The operator's decisions: a log that is only ever added to."""

import json
import sqlite3
from dataclasses import dataclass, field
from typing import Any

from unshred.job.store.database import now
from unshred.model.page import Side


@dataclass(frozen=True)
class Decision:
    """One entry of a job's log. The target of "undo" and of "redo" is the number of another."""

    number: int
    time: str
    operator: str
    action: str
    targets: tuple[str, ...]


@dataclass
class Effect:
    """What a decision asks of the solver. It is stored, so it means the same under every later model.

    joins: (side, side, "operator" or "placed", shifts as hex). left: a side that is a left one on its page.
    aside: by strip, whether it is set aside or put back. use: the scan of a strip that is to stand for it.
    discard: by pass, whether it is discarded or restored. sides: all that the decision is about.
    """

    joins: list[tuple[Side, Side, str, str]] = field(default_factory=list)
    cuts: list[tuple[Side, Side]] = field(default_factory=list)
    skip: list[Side] = field(default_factory=list)
    left: Side | None = None
    confirm: list[str] = field(default_factory=list)
    aside: dict[str, bool] = field(default_factory=dict)
    use: str | None = None
    discard: dict[str, bool] = field(default_factory=dict)
    sides: list[Side] = field(default_factory=list)


class Log:
    """`standing` has the numbers of the decisions in force, oldest first, and `undone` those that redo brings back."""

    def __init__(self, db: sqlite3.Connection) -> None:
        self.entries: dict[int, Decision] = {}
        self.effects: dict[int, Effect] = {}
        self.undone: list[int] = []
        standing: set[int] = set()
        for number, time, operator, action, targets, effect in db.execute("SELECT * FROM decisions ORDER BY number"):
            entry = self.entries[number] = Decision(number, time, operator, action, tuple(json.loads(targets)))
            self.effects[number] = Effect(**json.loads(effect))
            if action == "undo":
                self.undone.append(int(entry.targets[0]))
                standing.remove(self.undone[-1])
            elif action == "redo":
                standing.add(self.undone.pop())
            else:
                standing.add(number)
                self.undone.clear()
        self.standing = sorted(standing)

    def credit(self, number: int) -> str:
        entry = self.entries[number]
        return f"decision {number} ({entry.action}, by {entry.operator} at {entry.time})"


def latest_decision(db: sqlite3.Connection) -> int:
    return int(db.execute("SELECT coalesce(max(number), 0) FROM decisions").fetchone()[0])


def record(db: sqlite3.Connection, operator: str, action: str, targets: tuple[str, ...], effect: Effect) -> Decision:
    decision = Decision(latest_decision(db) + 1, now(), operator, action, targets)
    stated: dict[str, Any] = {name: value for name, value in vars(effect).items() if value}
    db.execute(
        "INSERT INTO decisions VALUES (?, ?, ?, ?, ?, ?)",
        (decision.number, decision.time, operator, action, json.dumps(targets), json.dumps(stated)),
    )
    return decision
