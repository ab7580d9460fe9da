"""The strips that are being matched: their descriptions, their rivals, and the seams between those."""

import time
from collections.abc import Iterable
from dataclasses import asdict

import numpy as np

from unshred.files import unpack
from unshred.job.cutting import describe
from unshred.job.store.database import read_arrays, setting, write_arrays
from unshred.job.store.folder import Folder
from unshred.job.work import Workers
from unshred.matching.base import Description, Matcher, Seam
from unshred.matching.rivals import KEPT, Rivals, score_block, sides
from unshred.model.join import pack_shifts
from unshred.model.side import Side, sides_of
from unshred.units import Array, pixels

BLOCK = 192  # strips scored at once
BATCH = 256  # seams refined at once
CHECKPOINT_SECONDS = 15


class Pool:
    """Strip n of `ids` has the sides 2n and 2n + 1. What is costly to read stays in memory between runs."""

    def __init__(self, folder: Folder, matcher: Matcher) -> None:
        self.folder, self.matcher = folder, matcher
        self.ids: list[str] = []
        self.briefs: list[Description] = []
        self.rivals = Rivals.among([], None)
        self._serials = np.empty(0, np.int64)
        with folder.store.reading() as db:
            self._evidence: dict[int, bytes] = dict(db.execute("SELECT pair, evidence FROM seams").fetchall())

    def fill(self, serials: dict[str, int], workers: Workers) -> None:
        """Make these strips the pool. Only pairs that have not been scored are."""
        self._load(sorted(serials), workers)
        self._serials = sides(np.array([serials[strip_id] for strip_id in self.ids], np.int64))
        with self.folder.store.reading() as db:
            stored = read_arrays(db, "rivals")
        self.rivals = Rivals.among(self.ids, Rivals(**stored) if stored else None)
        self.rivals.forget(self.rivals.starved())
        if not self.rivals.scored.all():
            self._score(workers)
            self._prune()

    def evidence(self, pairs: Array, shifts: Array, workers: Workers) -> Array:
        """(pairs, kinds of evidence). Only seams that have not been refined are."""
        codes = self._codes(pairs)
        missing = [index for index, code in enumerate(codes) if code not in self._evidence]
        batches = [missing[start : start + BATCH] for start in range(0, len(missing), BATCH)]
        tasks = ((pairs[batch], shifts[batch]) for batch in batches)
        for batch, seams in zip(batches, workers.map("Checking seams", len(batches), self._refine, tasks), strict=True):
            rows = [
                (codes[index], seam.evidence.astype("<f4").tobytes(), pack_shifts(seam.shifts))
                for index, seam in zip(batch, seams, strict=True)
            ]
            with self.folder.store.writing() as db:
                db.executemany("REPLACE INTO seams VALUES (?, ?, ?)", rows)
            self._evidence.update((code, evidence) for code, evidence, _ in rows)
        return np.frombuffer(b"".join(self._evidence[code] for code in codes), "<f4").reshape(len(codes), -1)

    def shifts(self, pairs: Array) -> list[bytes]:
        with self.folder.store.reading() as db:
            rows = [
                db.execute("SELECT shifts FROM seams WHERE pair = ?", (code,)).fetchone() for code in self._codes(pairs)
            ]
        return [
            row[0] if row else align(self.folder, self.matcher, self.name(pair[0]), self.name(pair[1]))
            for row, pair in zip(rows, pairs.tolist(), strict=True)
        ]

    def name(self, side: int) -> Side:
        return sides_of(self.ids[side // 2])[side % 2]

    def _codes(self, pairs: Array) -> list[int]:
        """One number for each pair, which stays the same as the pool changes."""
        return (self._serials[pairs[:, 0]] << 32 | self._serials[pairs[:, 1]]).tolist()

    def _load(self, ids: list[str], workers: Workers) -> None:
        held = dict(zip(self.ids, self.briefs, strict=True))
        with self.folder.store.reading() as db:
            for strip_id in set(ids) - held.keys():
                if row := db.execute("SELECT brief FROM descriptions WHERE strip = ?", (strip_id,)).fetchone():
                    held[strip_id] = unpack(row[0])
        missing = [strip_id for strip_id in ids if strip_id not in held]
        tasks = ((self.folder.load_strip(strip_id), self.matcher) for strip_id in missing)
        described = workers.anywhere.map("Describing strips", len(missing), describe, tasks)
        for strip_id, (brief, bulk) in zip(missing, described, strict=True):
            held[strip_id] = unpack(brief)
            with self.folder.store.writing() as db:
                db.execute("INSERT INTO descriptions VALUES (?, ?, ?)", (strip_id, brief, bulk))
        self.ids, self.briefs = ids, [held[strip_id] for strip_id in ids]

    def _score(self, workers: Workers) -> None:
        old, new = (_blocks(np.flatnonzero(self.rivals.scored == known)) for known in (True, False))
        blocks = old + new
        lent = [workers.anywhere.lend([self.briefs[strip] for strip in block]) for block in blocks]
        meetings = [(this, that) for this in range(len(old), len(blocks)) for that in range(this + 1)]
        tasks = ((self.matcher, lent[this], None if that == this else lent[that]) for this, that in meetings)
        results = workers.anywhere.map("Comparing edges", len(meetings), score_block, tasks)
        saved = time.monotonic()
        for (this, that), found in zip(meetings, results, strict=True):
            these, those = blocks[this], blocks[that]
            for (own, others), best in zip([(these, those), (those, these)], found, strict=False):
                self.rivals.offer(sides(own), sides(others), best)
            if those is these:  # a block meets itself last
                self.rivals.scored[these] = True
                if these is new[-1] or time.monotonic() > saved + CHECKPOINT_SECONDS:
                    with self.folder.store.writing() as db:
                        write_arrays(db, "rivals", asdict(self.rivals))
                    saved = time.monotonic()

    def _refine(self, pairs: Array, shifts: Array) -> list[Seam]:
        strips = np.unique(pairs // 2).tolist()
        bulks = _bulks(self.folder, (self.ids[strip] for strip in strips))
        whole = {strip: self.briefs[strip] | bulk for strip, bulk in zip(strips, bulks, strict=True)}
        return self.matcher.refine(
            whole, [((a, b), shift) for (a, b), shift in zip(pairs.tolist(), shifts.tolist(), strict=True)]
        )

    def _prune(self) -> None:
        """Forget the seams of pairs that are rivals no longer, once there are many."""
        if len(self._evidence) > KEPT * len(self.ids):
            wanted = self._codes(self.rivals.best(KEPT, np.ones(len(self._serials), bool))[0])
            dropped = self._evidence.keys() - set(wanted)
            with self.folder.store.writing() as db:
                db.executemany("DELETE FROM seams WHERE pair = ?", [(code,) for code in dropped])
            self._evidence = {code: found for code, found in self._evidence.items() if code not in dropped}


def align(folder: Folder, matcher: Matcher, first: Side, second: Side, near_mm: float | None = None) -> bytes:
    """The shifts at which any two sides fit best."""
    strips = [whole_description(folder, matcher, side.strip_id) for side in (first, second)]
    a, b = first.hand, second.hand
    shift = float(matcher.score(strips[:1], strips[1:])[1][a, b]) if near_mm is None else pixels(near_mm)
    return pack_shifts(matcher.refine(dict(enumerate(strips)), [((a, 2 + b), shift)])[0].shifts)


def whole_description(folder: Folder, matcher: Matcher, strip_id: str) -> Description:
    with folder.store.reading() as db:
        current = setting(db, "scored by") == matcher.tag
        row = db.execute("SELECT brief, bulk FROM descriptions WHERE strip = ?", (strip_id,)).fetchone()
    return unpack(row[0]) | unpack(row[1]) if row and current else matcher.describe(folder.load_strip(strip_id))


def _bulks(folder: Folder, ids: Iterable[str]) -> list[Description]:
    with folder.store.reading() as db:
        return [unpack(db.execute("SELECT bulk FROM descriptions WHERE strip = ?", (i,)).fetchone()[0]) for i in ids]


def _blocks(strips: Array) -> list[Array]:
    return [strips[start : start + BLOCK] for start in range(0, len(strips), BLOCK)]
