"""The strips in play, each side's best rivals, and the seams between them."""

import json
from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from dataclasses import dataclass

import numpy as np

from unshred.files import pack, unpack
from unshred.job.folder import Folder
from unshred.matchers.base import Description, Matcher, Pair, Seam
from unshred.units import Array

RIVALS = 10  # kept for each side
BLOCK = 192  # strips scored at once
BATCH = 256  # seams refined at once
SHIFT_UNIT = 8  # shifts are stored in eighths of a pixel

Report = Callable[[str, int, int], None]


@dataclass
class Rivals:
    """Arrays of (sides, RIVALS), best first. An empty place has a score of -inf."""

    others: Array
    scores: Array
    shifts: Array

    def offer(self, sides: Array, others: Array, scores: Array, shifts: Array) -> None:
        """Merge in a block of (sides, others). Sides are numbered in the order of their ids, which breaks ties."""
        scores = np.where(sides[:, None] // 2 == others // 2, -np.inf, scores.round(2))
        merged = [
            np.hstack([mine[sides], np.broadcast_to(new, scores.shape)])
            for mine, new in ((self.others, others), (self.scores, scores), (self.shifts, shifts))
        ]
        best = np.lexsort((merged[0], -merged[1]))[:, :RIVALS]
        self.others[sides], self.scores[sides], self.shifts[sides] = (
            np.take_along_axis(m, best, 1) for m in merged
        )

    def of(self, side: int) -> Iterator[tuple[int, float, float]]:
        row = zip(
            self.others[side].tolist(), self.scores[side].tolist(), self.shifts[side].tolist(), strict=True
        )
        return (rival for rival in row if rival[1] > -np.inf)


class Pool:
    """Keeps the descriptions in memory from one pass to the next; all else is read from the store."""

    def __init__(self, folder: Folder, matcher: Matcher) -> None:
        self.folder, self.matcher = folder, matcher
        self.ids: list[str] = []
        self.descriptions: list[Description] = []

    def seams(self, executor: Executor, report: Report) -> dict[Pair, Seam]:
        """The seams between each side and its rivals. Only pairs that have not been scored are."""
        self._load(executor, report)
        names = [f"{strip_id}:{side}" for strip_id in self.ids for side in "LR"]
        rivals = self._rivals(names, executor, report)
        wanted = {
            (min(side, other), max(side, other)): shift
            for side in range(len(names))
            for other, _, shift in rivals.of(side)
        }
        return self._refined(names, wanted, executor, report)

    def _load(self, executor: Executor, report: Report) -> None:
        held = dict(zip(self.ids, self.descriptions, strict=True))
        with self.folder.store.reading() as db:
            ids = [row[0] for row in db.execute("SELECT id FROM strips WHERE aside IS NULL ORDER BY id")]
            for strip_id in set(ids) - held.keys():
                if row := db.execute(
                    "SELECT arrays FROM descriptions WHERE strip = ?", (strip_id,)
                ).fetchone():
                    held[strip_id] = unpack(row[0])
        missing = [strip_id for strip_id in ids if strip_id not in held]
        described = executor.map(
            lambda strip_id: self.matcher.describe(self.folder.load_strip(strip_id)), missing
        )
        for done, (strip_id, description) in enumerate(zip(missing, described, strict=True), 1):
            held[strip_id] = description
            with self.folder.store.writing() as db:
                db.execute("INSERT INTO descriptions VALUES (?, ?)", (strip_id, pack(description)))
            report("Describing strips", done, len(missing))
        self.ids, self.descriptions = ids, [held[strip_id] for strip_id in ids]

    def _rivals(self, names: list[str], executor: Executor, report: Report) -> Rivals:
        number = {name: side for side, name in enumerate(names)}
        shape = (len(names), RIVALS)
        rivals = Rivals(np.zeros(shape, int), np.full(shape, -np.inf), np.zeros(shape))
        with self.folder.store.reading() as db:
            stored = dict(db.execute("SELECT side, best FROM rivals").fetchall())
        for name, best in stored.items():
            for place, (other, score, shift) in enumerate(json.loads(best)):
                at = number[name], place
                rivals.others[at], rivals.scores[at], rivals.shifts[at] = number[other], score, shift

        scored = np.array([name in stored for name in names[::2]], bool)
        old, new = _blocks(np.flatnonzero(scored)), _blocks(np.flatnonzero(~scored))
        tasks = [(these, those) for count, these in enumerate(new, 1) for those in old + new[:count]]
        results = executor.map(
            lambda task: self.matcher.score(*([self.descriptions[n] for n in b] for b in task)), tasks
        )
        for done, ((these, those), (scores, shifts)) in enumerate(zip(tasks, results, strict=True), 1):
            rivals.offer(_sides(these), _sides(those), scores.astype(float), shifts)
            if these is not those:
                rivals.offer(_sides(those), _sides(these), scores.T.astype(float), shifts.T)
            report("Comparing edges", done, len(tasks))

        rows = (
            (name, json.dumps([(names[other], score, shift) for other, score, shift in rivals.of(side)]))
            for side, name in enumerate(names)
        )
        changed = [(name, best) for name, best in rows if stored.get(name) != best]
        with self.folder.store.writing() as db:
            db.executemany("REPLACE INTO rivals VALUES (?, ?)", changed)
        return rivals

    def _refined(
        self, names: list[str], wanted: dict[Pair, float], executor: Executor, report: Report
    ) -> dict[Pair, Seam]:
        number = {name: side for side, name in enumerate(names)}
        with self.folder.store.reading() as db:
            stored = {(number[a], number[b]): blobs for a, b, *blobs in db.execute("SELECT * FROM seams")}
        missing = sorted(rival for rival in wanted.items() if rival[0] not in stored)
        batches = [missing[start : start + BATCH] for start in range(0, len(missing), BATCH)]
        results = executor.map(lambda batch: self.matcher.refine(self.descriptions, batch), batches)
        for done, (batch, seams) in enumerate(zip(batches, results, strict=True), 1):
            fresh = {
                pair: [
                    seam.evidence.astype("<f4").tobytes(),
                    np.round(seam.shifts * SHIFT_UNIT).astype("<i2").tobytes(),
                ]
                for (pair, _), seam in zip(batch, seams, strict=True)
            }
            stored |= fresh
            with self.folder.store.writing() as db:
                rows = [(names[a], names[b], *seam) for (a, b), seam in fresh.items()]
                db.executemany("INSERT INTO seams VALUES (?, ?, ?, ?)", rows)
            report("Checking seams", done, len(batches))
        # Rivals only ever get better, so a pair that has dropped out never returns.
        with self.folder.store.writing() as db:
            dropped = [(names[a], names[b]) for a, b in stored.keys() - wanted.keys()]
            db.executemany("DELETE FROM seams WHERE first = ? AND second = ?", dropped)
        return {
            pair: Seam(
                np.frombuffer(stored[pair][0], "<f4"), np.frombuffer(stored[pair][1], "<i2") / SHIFT_UNIT
            )
            for pair in sorted(wanted)
        }


def _blocks(strips: Array) -> list[Array]:
    return [strips[start : start + BLOCK] for start in range(0, len(strips), BLOCK)]


def _sides(strips: Array) -> Array:
    return (2 * strips[:, None] + (0, 1)).ravel()
