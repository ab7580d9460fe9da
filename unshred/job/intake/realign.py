"""The operator's joins, when their strips are stored anew. A join's shifts are measured from the strips' middles."""

import json
import sqlite3
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from unshred.job.decisions.log import Effect
from unshred.model.join import SHIFT_STEP, Join, pack_shifts, unpack_shifts
from unshred.units import Array


class Move(NamedTuple):
    """What lay u pixels below a strip's middle now lies (u - drop) * scale below it, both at 300 dpi.

    rows: the strip's length in those pixels, now.
    """

    drop: float = 0.0
    scale: float = 1.0
    rows: float = 0.0


def realign_joins(db: sqlite3.Connection, moves: Mapping[str, Move]) -> None:
    """The same print meets as before. Decisions that are undone are brought along, since they can be redone."""
    for row in db.execute("SELECT number, effect FROM decisions").fetchall():
        effect = Effect.from_stored(json.loads(row["effect"]))
        joins = [realigned(join, moves) for join in effect.joins]
        if joins != effect.joins:
            effect.joins = joins
            db.execute("UPDATE decisions SET effect = ? WHERE number = ?", (json.dumps(effect.stored()), row["number"]))


def realigned(join: Join, moves: Mapping[str, Move]) -> Join:
    first, second = (moves.get(side.strip_id, Move()) for side in (join.first, join.second))
    if (first.drop, first.scale, second.drop, second.scale) == (0, 1, 0, 1):
        return join
    shifts = unpack_shifts(join.shifts)
    # Two scales make even a level seam drift, so it needs points all the way down.
    count = max(len(shifts), int(max(first.rows, second.rows) / SHIFT_STEP) + 1 if first.scale != second.scale else 1)
    before = _points(count + 2 * int(max(abs(first.drop), abs(second.drop)) / SHIFT_STEP + count))
    shifts = np.interp(before, _points(len(shifts)), shifts)
    # The first stands upright if its right side is joined, and the second if its left is.
    left = (before + shifts / 2 + (first.drop if join.first.is_left else -first.drop)) * first.scale
    right = (before - shifts / 2 - (second.drop if join.second.is_left else -second.drop)) * second.scale
    return join._replace(shifts=pack_shifts(np.interp(_points(count), (left + right) / 2, left - right)))


def _points(count: int) -> Array:
    return (np.arange(count) - (count - 1) / 2) * SHIFT_STEP
