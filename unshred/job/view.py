"""The pages as they stand: the last solution, with every decision laid over it. A decision never waits."""

import sqlite3
import threading
from collections.abc import Iterator
from functools import cached_property
from itertools import chain as concatenated
from typing import NamedTuple

from unshred.assembly.upright import page_vote
from unshred.job.decisions.log import Log, latest_decision
from unshred.job.decisions.rules import Found, Rules, read_strips
from unshred.job.store.database import setting
from unshred.job.store.solution import Solution
from unshred.model.page import Join, Page, Side, chain, pages_from, sides_of, strip_of


class Version(NamedTuple):
    solution: int
    strips: int
    decisions: int


def version(db: sqlite3.Connection) -> Version:
    strips = db.execute("SELECT coalesce(max(serial), 0) FROM strips").fetchone()[0]
    return Version(setting(db, "solution", 0), strips, latest_decision(db))


class View:
    """`solved` counts the strips that the solver has seen. Later ones wait, rather than flash by as loose."""

    def __init__(self, rules: Rules, solution: Solution, solved: int) -> None:
        self.rules, self.solution, self._solved = rules, solution, solved

    @cached_property
    def across(self) -> dict[Side, Join]:
        return chain(concatenated(self._operators_joins(), self._machines_joins()))

    @cached_property
    def aside(self) -> dict[str, str]:
        """As Rules.aside, without the blanks that are joined."""
        aside = self.rules.aside.items()
        return {strip_id: why for strip_id, why in aside if self.across.keys().isdisjoint(sides_of(strip_id))}

    @cached_property
    def pages(self) -> list[Page]:
        shown = {strip.id for strip in self.rules.strips.values() if strip.serial <= self._solved} - self.aside.keys()
        shown |= set(map(strip_of, self.across))
        pages = [self._upright(page) for page in pages_from(sorted(shown), self.across)]
        return sorted(pages, key=lambda page: (-len(page.lefts), min(page.lefts)))

    @cached_property
    def page_of(self) -> dict[str, Page]:
        return {strip_id: page for page in self.pages for strip_id in page.ids}

    def find_page(self, strip: str) -> Page:
        """Through any of its strips. One that is set aside is a page of its own here."""
        found = self.rules.find(strip)
        return self.page_of.get(found.id) or Page((found.id + ":L",))

    def label(self, side: Side) -> str:
        return self.rules.strips[strip_of(side)].label

    def goes_on(self, end: Side) -> bool:
        """Whether print runs into a page's outer side, and no blank is known to lie beyond it."""
        strip = self.rules.strips[strip_of(end)]
        return bool(strip.ink_left if end[-1] == "L" else strip.ink_right) and end not in self._beside_blanks

    @cached_property
    def _beside_blanks(self) -> set[Side]:
        blanks = {side for strip_id, why in self.aside.items() if why == "blank" for side in sides_of(strip_id)}
        return self.solution.sure_neighbours(blanks)

    def state(self, page: Page) -> str:
        if all(strip_id in self.rules.confirmed for strip_id in page.ids):
            return "confirmed"
        if any(join.doubtful for join in page.joins):
            return "review"
        return "partial" if not page.joins or any(map(self.goes_on, page.ends)) else "complete"

    def _operators_joins(self) -> Iterator[Join]:
        for side, join in self.rules.joins.items():
            if side == join.first and (join.shifts or join.by == "placed"):
                yield join
            elif side == join.first:
                aligned = (each for each in self.solution.joins if {*each[:2]} == {*join[:2]})
                yield join._replace(shifts=next(aligned, join).seen_from(side).shifts)

    def _machines_joins(self) -> Iterator[Join]:
        rules = self.rules
        # Few strips of a large job have any rule on them.
        ruled = rules.aside.keys() | rules.confirmed.keys() | {strip_of(side) for pair in rules.cuts for side in pair}
        for join in self.solution.joins:
            if join.by != "machine":
                continue
            if strip_of(join.first) not in ruled and strip_of(join.second) not in ruled:
                yield join
                continue
            a, b = rules.acting(join.first), rules.acting(join.second)
            allowed = all(rules.can_join(side) and strip_of(side) not in rules.confirmed for side in (a, b))
            if allowed and frozenset((a, b)) not in rules.cuts:
                yield Join(a, b, join.by, join.confidence, join.shifts)

    def _upright(self, page: Page) -> Page:
        decided = [self.rules.upright[strip_id] for strip_id in page.ids if strip_id in self.rules.upright]
        upright = max(decided)[1] in page.lefts if decided else page_vote(page, self.solution.strip_votes) >= 0
        return page if upright else page.turned()


class Views:
    """Makes a view only when something has changed, and reads again only what did."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._version: Version | None = None
        self._view: View | None = None

    def current(self, db: sqlite3.Connection) -> View:
        now = version(db)
        with self._lock:
            then, view = self._version, self._view
            if view and then == now:
                return view
            strips: dict[str, Found] = view.rules.strips if view and then and then.strips <= now.strips else {}
            strips = strips | read_strips(db, len(strips))
            solution = view.solution if view and then and then.solution == now.solution else Solution.read(db)
            log = view.rules.log if view and then and then.decisions == now.decisions else Log(db)
            self._version, self._view = (
                now,
                View(Rules(strips, log), solution, setting(db, "solved strips", 0)),
            )
            return self._view
