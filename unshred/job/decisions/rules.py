"""Which strips are in play, and what the standing decisions ask of them."""

import sqlite3
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from unshred.errors import NotFoundError
from unshred.job.decisions.log import Effect, Log
from unshred.model.page import Join, Side, chain, opposite, strip_of


class Found(NamedTuple):
    """A row of the table of strips."""

    serial: int
    id: str
    pass_number: int
    place: int
    fault: str | None
    repeats: str | None
    repeats_turned: bool
    torn: bool
    ink_left: bool
    ink_right: bool
    width_mm: float
    length_mm: float

    @property
    def label(self) -> str:
        return f"{self.pass_number}-{self.place}"


def read_strips(db: sqlite3.Connection, after: int = 0) -> dict[str, Found]:
    return {row["id"]: Found(*row) for row in db.execute("SELECT * FROM strips WHERE serial > ?", (after,))}


class Rules:
    """Numbers here are those of decisions.

    aside: by strip, why it is out of play. A blank is out of play only until something joins it.
    joins: the operator's, by either side; `held` has their numbers.
    upright: by strip, the number and its left side.
    """

    def __init__(self, strips: dict[str, Found], log: Log) -> None:
        self.strips, self.log = strips, log
        effects = {number: log.effects[number] for number in log.standing}
        discard = {int(number): yes for effect in effects.values() for number, yes in effect.discard.items()}
        self.discarded = {number for number, yes in discard.items() if yes}
        self._stand_ins: dict[str, str] = {}
        self.aside = self._set_aside(effects.values())
        self.cuts: dict[frozenset[Side], int] = {}
        self.skipped: set[frozenset[Side]] = set()
        self.upright: dict[str, tuple[int, Side]] = {}
        self.confirmed: dict[str, int] = {}
        asked: dict[Join, int] = {}
        for number, effect in effects.items():
            for join in self._joins(effect):
                asked.setdefault(join, number)
            self.cuts |= {frozenset(map(self.acting, pair)): number for pair in effect.cuts}
            self.skipped.add(frozenset(map(self.acting, effect.skip)))
            self.confirmed |= {self._stand_ins.get(strip_id, strip_id): number for strip_id in effect.confirm}
            if effect.left:
                self.upright[strip_of(self.acting(effect.left))] = number, self.acting(effect.left)
        self.joins = chain(asked)
        self.held = {side: asked[join] for side, join in self.joins.items()}

    def can_join(self, side: Side) -> bool:
        return self.aside.get(strip_of(side), "blank") == "blank"

    def acting(self, side: Side) -> Side:
        """The same side in that scan of its strip which is in play."""
        scanned = strip_of(side)
        if scanned not in self._stand_ins:
            return side
        acting = self._stand_ins[scanned]
        turned = self.strips[scanned].repeats_turned != self.strips[acting].repeats_turned
        return acting + (opposite(side) if turned else side)[-2:]

    def find(self, name: str) -> Found:
        """By its id, or by its pass and place."""
        found = self.strips.get(name) or next((s for s in self.strips.values() if s.label == name), None)
        if found is None:
            raise NotFoundError(
                f"There is no strip {name!r} in this job.", "Give its id, or its pass and place: 37-12."
            )
        return found

    def find_side(self, name: str) -> Side:
        if not name.endswith((":L", ":R")):
            raise NotFoundError(f"{name!r} is not a side of a strip.", "Add :L or :R to the strip, as in 37-12:L.")
        return self.find(strip_of(name)).id + name[-2:]

    def _set_aside(self, effects: Iterable[Effect]) -> dict[str, str]:
        chosen: dict[str, bool] = {}
        preferred: dict[str, int] = {}
        for order, effect in enumerate(effects, 1):
            chosen |= effect.aside
            preferred |= {effect.use: order} if effect.use else {}
        aside = {strip.id: strip.fault for strip in self.strips.values() if strip.fault and strip.id not in chosen}
        aside |= {strip_id: "operator" for strip_id, yes in chosen.items() if yes}
        repeats = defaultdict(list)
        for strip in self.strips.values():
            if strip.pass_number in self.discarded:
                aside[strip.id] = "discarded"
            if strip.repeats and strip.id not in chosen:
                repeats[strip.repeats].append(strip.id)
        for first, later in repeats.items():
            scans = [scan for scan in (first, *later) if aside.get(scan) != "discarded"]
            if scans:
                acting = max(scans, key=lambda scan: preferred.get(scan, 0))
                aside |= {scan: "repeat" for scan in scans if scan != acting}
                self._stand_ins |= {scan: acting for scan in (first, *later) if scan != acting}
        return aside

    def _joins(self, effect: Effect) -> Iterable[Join]:
        for first, second, by, shifts in effect.joins:
            a, b = self.acting(first), self.acting(second)
            if self.can_join(a) and self.can_join(b):
                # Another scan of a strip has another middle, so the solver aligns it anew.
                kept = bytes.fromhex(shifts) if (a, b) == (first, second) else b""
                yield Join(a, b, "placed" if by == "placed" else "operator", 1.0, kept)
