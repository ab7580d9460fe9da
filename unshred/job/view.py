"""The pages as they stand: the last solution, with every decision laid over it. A decision never waits."""

import sqlite3
import threading
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

from unshred.job.decisions.log import Log, latest_decision
from unshred.job.decisions.rules import Rules
from unshred.job.store.database import setting
from unshred.job.store.pairs import read_pairs
from unshred.job.store.solution import Solution
from unshred.job.store.strips import read_strips
from unshred.layout.groups import Contact, Group, Layout, laid_out
from unshred.layout.lazy import LazyLayout
from unshred.layout.mirrors import as_mirror_of, face_behind, paired_by_place
from unshred.layout.openings import lacks_paper
from unshred.layout.placing import Ground, Landing, beside
from unshred.model.join import Join
from unshred.model.page import Page, Placement
from unshred.model.paper import DEFAULT_PAPER, Paper, parse_paper
from unshred.model.piece import SUPERSEDED, Behind, Observation
from unshred.model.side import Side, sides_of

NO_MORE_PAPER = ("repeat", "discarded", SUPERSEDED)  # reasons for which a strip is set aside


class Version(NamedTuple):
    """Counters of all that a view is made from. `revision` rises when stored strips change, as when cut again."""

    solution: int
    revision: int
    strips: int
    pairs: int
    decisions: int


def version(db: sqlite3.Connection) -> Version:
    """Return the version of the job as it is stored now."""
    strips = db.execute("SELECT coalesce(max(serial), 0) FROM strips").fetchone()[0]
    solution, revision, pairs = (setting(db, key, 0) for key in ("solution", "strips revision", "pairs revision"))
    return Version(solution, revision, strips, pairs, latest_decision(db))


def chosen_papers(db: sqlite3.Connection) -> list[Paper]:
    """Return the sizes that the job's sheets may have had."""
    return [parse_paper(name) for name in setting(db, "paper", DEFAULT_PAPER)]


class View:
    """A job's pages at one moment, each worked out when it is first asked for.

    `solved` counts the strips that the solver has seen. Later ones wait, rather than flash by as loose.
    """

    def __init__(self, rules: Rules, solution: Solution, solved: int, papers: Sequence[Paper] = ()) -> None:
        self.rules, self.solution, self._solved, self.papers = rules, solution, solved, papers
        self._pages: dict[Group, Page] = {}
        self._joins_at: dict[Group, dict[Side, list[Join]]] = {}
        self._other_faces: dict[str, Page | None] = {}
        self._blank_backs: dict[Group, bool] = {}
        self._lock = threading.Lock()
        self._layout: Layout | None = None

    @property
    def layout(self) -> Layout:
        """The groups that the operator's joins make, and then those of the solver's that can hold beside them."""
        with self._lock:  # groups are told apart by identity, so there must be only one
            if self._layout is None:
                self._layout = LazyLayout(self.rules.sizes, self._joins, self.rules.cuts)
            return self._layout

    @cached_property
    def aside(self) -> dict[str, str]:
        """By strip, why it is in no page. That is `Rules.aside`, without the blanks that are joined or confirmed."""
        return {strip: why for strip in self.rules.aside if (why := self.why_aside(strip))}

    def why_aside(self, strip: str) -> str | None:
        """Return why a strip is in no page, or None if it is in one."""
        why = self.rules.aside.get(strip)
        joined = why and self.layout.group(strip).joins and not self._is_blank_back(self.layout.group(strip))
        return None if joined or (why == "blank" and strip in self.rules.confirmed) else why

    @cached_property
    def behind(self) -> dict[str, Behind]:
        """By strip, the other face of its piece. That is `Rules.behind`, and what two mirrored pages add to it."""
        behind, parts = dict(self.rules.behind), (effect.parts for effect in self.rules.effects.values())
        parted = {self.rules.in_use(side.strip_id) for pairs in parts for pair in pairs for side in pair}
        for page in self.pages if behind else ():
            if back := face_behind(page, self.rules.behind, self.page_of):
                for strip, other in list(paired_by_place(page, back, behind)):
                    if parted.isdisjoint((strip, other.strip)):
                        behind[strip], behind[other.strip] = other, other.seen_from_behind(strip)
        return behind

    def other_face(self, page: Page) -> Page | None:
        """Return the page that shows this one's paper from behind, if that is known. A blank one is not in `pages`."""
        if page.key not in self._other_faces:
            backs = (self.rules.behind[strip].strip for strip in page.ids if strip in self.rules.behind)
            pages = {strip: self.find_page(strip) for strip in backs}
            self._other_faces[page.key] = face_behind(page, self.rules.behind, pages)
        return self._other_faces[page.key]

    def faces(self, strip: str) -> list[str]:
        """Return a strip, and then the other face of its piece if that is known."""
        return [strip, self.behind[strip].strip] if strip in self.behind else [strip]

    def stands_for_piece(self, strip: str) -> bool:
        """Return whether a strip is the face by which its piece is counted: the first, unless only that is blank."""
        strips = self.rules.strips
        return strip == min(self.faces(strip), key=lambda face: (self.aside.get(face) == "blank", strips[face].serial))

    def one_face_each(self, strips: Iterable[str]) -> set[str]:
        """Return one of these strips for each piece of paper that they show."""
        given = set(strips)
        return {strip for strip in given if self.stands_for_piece(strip) or self.behind[strip].strip not in given}

    @cached_property
    def pieces(self) -> set[str]:
        """One strip for each piece of paper in the job, however often it was scanned. Discarded passes have none."""
        return self.one_face_each(strip for strip in self.rules.strips if self.aside.get(strip) not in NO_MORE_PAPER)

    @cached_property
    def loose(self) -> set[str]:
        """One strip for each piece that is in play, has no neighbour, and is not confirmed as a page of its own."""
        return self.one_face_each(page.ids[0] for page in self.pages if not page.joins and self.is_free(page.ids[0]))

    def is_free(self, strip: str) -> bool:
        """Return whether a strip can be joined: it is in play or merely blank, and in no confirmed page."""
        return self.rules.can_join(strip) and strip not in self.rules.confirmed

    @cached_property
    def pages(self) -> list[Page]:
        """All pages and loose strips, largest first."""
        shown = {self.layout.group(strip): strip for strip in self.rules.strips if self._is_shown(strip)}
        return sorted(map(self.find_page, shown.values()), key=lambda page: (-len(page.lefts), min(page.lefts)))

    @cached_property
    def page_of(self) -> dict[str, Page]:
        """By strip, its page."""
        return {strip: page for page in self.pages for strip in page.ids}

    def number(self, page: Page) -> int | None:
        """Return a page's place among all pages, from 1, or None for a strip that is set aside."""
        return next((number for number, each in enumerate(self.pages, 1) if each is page), None)

    def find_page(self, strip: str) -> Page:
        """Return the page of a strip, by its id or label. One that is set aside is a page of its own here."""
        strip = self.rules.find(strip).id
        group = self.layout.group(strip)
        if group not in self._pages:
            page = next(self.layout.pages([strip]))
            self._pages.setdefault(group, self._upright(page) if self._is_shown(strip) else self._as_back(page))
        return self._pages[group]

    def placement(self, left: Side, column: int = 0, top: float = 0) -> Placement:
        """Return a strip laid with this side on its left, in a column, and with its top so many millimetres down."""
        width, length = self.rules.sizes[left.strip_id]
        return Placement(left, column, top, top + length, width)

    def join_between(self, a: Side, b: Side) -> Join | None:
        """Return the join of two sides, with `a` first, or None."""
        join = self.layout.group(a.strip_id).joins.get(frozenset((a, b)))
        return join and join.seen_from(a)

    def joins_of(self, strip: str) -> list[Join]:
        """Return a strip's joins, each with its own side first."""
        group = self.layout.group(strip)
        if group not in self._joins_at:
            joins = defaultdict(list)
            for join in self.find_page(strip).joins:
                joins[join.first].append(join)
                joins[join.second].append(join)
            self._joins_at[group] = joins
        return [join.seen_from(side) for side in sides_of(strip) for join in self._joins_at[group].get(side, ())]

    def landing(self, group: Sequence[Placement], page: Page, contact: Contact) -> Landing:
        """Return what a group would touch and cover, if its side `contact.second` met the page's `contact.first`.

        Paper stretches, so the page shifts a little without the strips that leave it. That can cover one more.
        """
        sizes, moved = self.rules.sizes, {each.left.strip_id for each in group}
        contacts, covered = Ground(page, sizes, moved).landing(beside(group, page, contact))
        if len(staying := page.place_of.keys() - moved - covered) < len(page.ids):
            joins = (join for join in self._joins if join.first.strip_id in staying and join.second.strip_id in staying)
            rest = next(laid_out(sizes, joins, self.rules.cuts).pages([contact.first.strip_id]))
            covered |= Ground(rest, sizes).landing(beside(group, rest, contact)).covered
        return Landing([each for each in contacts if each.second.strip_id not in covered], covered)

    def fallen(self, page: Page | None = None) -> list[Join]:
        """Return the once sure joins that gave way to stronger contacts, in the job or at a strip of one page.

        One is left out once it is made again, or the operator has cut it or taken one of its strips out of play.
        """
        return [
            join
            for join in self.solution.fallen
            if (page is None or any(side.strip_id in page.place_of for side in join.pair))
            and all(side.strip_id in self.rules.strips and self.is_free(side.strip_id) for side in join.pair)
            and join.pair not in self.rules.cuts
            and not self.join_between(join.first, join.second)
        ]

    def label(self, side: Side) -> str:
        """Return the label of a side's strip."""
        return self.rules.label(side.strip_id)

    def has_ink(self, side: Side) -> bool:
        """Return whether print runs into a side."""
        strip = self.rules.strips[side.strip_id]
        return bool(strip.ink_left if side.is_left else strip.ink_right)

    def goes_on(self, end: Side) -> bool:
        """Return whether print runs into a page's outer side, and no blank is known to lie beyond it."""
        return self.has_ink(end) and end not in self._beside_blanks

    def state(self, page: Page) -> str:
        """Return a page's mark: "confirmed", "complete", "partial" or "review"."""
        if all(strip in self.rules.confirmed for strip in page.ids):
            return "confirmed"
        if any(join.doubtful for join in page.joins):
            return "review"
        lacking = not page.joins or lacks_paper(page, self.papers) or any(map(self.goes_on, page.ends))
        return "partial" if lacking else "complete"

    def _is_blank_back(self, group: Group) -> bool:
        """Return whether a group is joined only for the sake of its other face."""
        if group not in self._blank_backs:
            rules = self.rules
            self._blank_backs[group] = all(rules.aside.get(each) == "blank" for each in group.spots) and any(
                each in rules.behind and rules.behind[each].strip not in rules.aside for each in group.spots
            )
        return self._blank_backs[group]

    def _as_back(self, page: Page) -> Page:
        """Return a blank back the way up of its front, and any other page as it is."""
        behind = self.rules.behind
        inked = (
            behind[each].strip for each in page.ids if each in behind and behind[each].strip not in self.rules.aside
        )
        if not (page.joins and (front := next(map(self.find_page, inked), None))):
            return page
        back = replace(as_mirror_of(page, front, behind), sideways=front.sideways)
        return back.turned() if front.sideways else back

    def _is_shown(self, strip: str) -> bool:
        solved = self.rules.strips[strip].serial <= self._solved
        return not self.why_aside(strip) and (solved or bool(self.layout.group(strip).joins))

    @cached_property
    def _beside_blanks(self) -> set[Side]:
        blanks = {side for strip, why in self.aside.items() if why == "blank" for side in sides_of(strip)}
        return self.solution.sure_neighbours(blanks)

    @cached_property
    def _joins(self) -> list[Join]:
        """All joins, in the order in which they are laid out."""
        return [*self._operators_joins(), *self._machines_joins()]

    def _operators_joins(self) -> Iterator[Join]:
        """Yield the operator's joins. Another scan has another middle, so the solver aligns inherited ones anew."""
        aligned = {join.pair: join for join in self.solution.joins if join.by == "operator"}
        for pair, (_, join, inherited, _) in self.rules.joins.items():
            if inherited and join.by == "operator" and pair in aligned:
                yield aligned[pair]
            yield join

    def _machines_joins(self) -> Iterator[Join]:
        """Yield the solver's joins between free strips, on the scans that are in play."""
        rules = self.rules
        ruled = rules.aside.keys() | rules.confirmed.keys()  # few strips of a large job are
        for join in (join for join in self.solution.joins if join.by == "machine"):
            if join.first.strip_id not in ruled and join.second.strip_id not in ruled:
                yield join
                continue
            a, b = rules.side_in_use(join.first), rules.side_in_use(join.second)
            if self.is_free(a.strip_id) and self.is_free(b.strip_id):
                yield join._replace(first=a, second=b)

    def _upright(self, page: Page) -> Page:
        decided = [self.rules.upright[strip] for strip in page.ids if strip in self.rules.upright]
        if not decided:
            return self.solution.ways_up.stand(page)
        _, left, sideways = max(decided)
        return replace(page if left in page.lefts else page.turned(), sideways=sideways)


class Views:
    """Makes a view only when something has changed, and reads again only what did."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._version: Version | None = None
        self._view: View | None = None

    def current(self, db: sqlite3.Connection) -> View:
        """Return the view of the job as `db` has it."""
        now, papers = version(db), chosen_papers(db)
        with self._lock:
            then, view = self._version, self._view
            if view and then == now and view.papers == papers:
                return view
            only_added = then and then.revision == now.revision and then.strips <= now.strips
            strips: dict[str, Observation] = view.rules.strips if view and only_added else {}
            strips = strips | read_strips(db, then.strips if then and strips else 0)
            solution = view.solution if view and then and then.solution == now.solution else Solution.read(db)
            log = view.rules.log if view and then and only_added and then.decisions == now.decisions else Log(db)
            pairs = view.rules.found if view and then and only_added and then.pairs == now.pairs else read_pairs(db)
            self._view = View(Rules(strips, log, pairs), solution, setting(db, "solved strips", 0), papers)
            self._version = now
            return self._view
