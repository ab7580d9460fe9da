"""What the operator chose for the pages of a handover: their order, titles, ticks and documents.

Pages grow, split and merge, so a choice is stored with the strips that its page had then, and follows them.
"""

import re
import sqlite3
from collections import Counter, defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from itertools import groupby
from typing import Any, NamedTuple

from unshred.errors import NotFoundError, UnshredError
from unshred.job.pages.names import page_names
from unshred.job.store.database import set_setting, setting
from unshred.job.store.limits import check_count, checked_line, checked_target
from unshred.job.view import View
from unshred.model.page import Page
from unshred.safe_text import readable_name

PageName = str | int  # a page's name or number, or the id or label of one of its strips
UNTITLED = "Untitled document"


class Membership(NamedTuple):
    """The document that a sheet is in. `confirmed` counts the sheets that it was confirmed with, or is 0."""

    serial: int
    title: str
    confirmed: int


@dataclass(frozen=True)
class Choice:
    """What the operator chose for the page that had these strips.

    place: its place in the order, if one was given. alone: it was a loose strip, chosen as a page of its own.
    """

    strips: Sequence[str] = ()
    title: str = ""
    ticked: bool = True
    place: int | None = None
    alone: bool = False
    document: Membership | None = None

    @classmethod
    def from_stored(cls, stored: dict[str, Any]) -> "Choice":
        """Return the choice of which `asdict` gave this."""
        return replace(cls(**stored), document=stored.get("document") and Membership(*stored["document"]))


@dataclass(frozen=True)
class Entry:
    """A page as it stands now, with the choices that apply to it.

    A loose strip has no name, and one that is set aside has no number either.
    """

    page: Page
    number: int | None
    choice: Choice = field(default_factory=Choice)
    name: str | None = None


class Document(NamedTuple):
    """Sheets in an order, with a title. `confirmed`: the operator has said that it is whole, and it has lost none."""

    serial: int
    title: str
    sheets: list[Entry]
    confirmed: bool

    @property
    def heading(self) -> str:
        """Its title, or else a name for it."""
        return self.title or UNTITLED


def any_confirmed(db: sqlite3.Connection) -> bool:
    """Return whether the operator has confirmed any document."""
    choices = map(Choice.from_stored, setting(db, "handover pages", []))
    return any(choice.document and choice.document.confirmed for choice in choices)


class Handover:
    """The operator's choices, applied to the pages of one view. `entries` has every page, by its key."""

    def __init__(self, db: sqlite3.Connection, view: View) -> None:
        self._db, self._view = db, view
        self._dormant: list[Choice] = []  # none of whose strips is in a page now, as when their pass is discarded
        stored = [Choice.from_stored(each) for each in setting(db, "handover pages", [])]
        # The strips of unticked pages, wherever they have gone since. A choice does not follow a stray.
        self._unticked = {*setting(db, "handover unticked", []), *_unticked_strips(stored)}
        inherited, unticked = self._inherited(stored), set(map(view.rules.in_use, self._unticked))
        names = page_names(db, view)
        self.entries = {
            page.key: Entry(page, number, _merged(inherited[page.key], page, unticked), names.get(page.key))
            for number, page in enumerate(view.pages, 1)
        }
        self._keys = {name: key for key, name in names.items()}
        self._begun: int = setting(db, "handover documents begun", 0)

    def listed(self) -> list[Entry]:
        """Return the pages on offer, in order, with a document's sheets where its first is.

        A loose strip is on offer only if it was confirmed or chosen as a page.
        """
        offered = [
            entry
            for entry in self.entries.values()
            if entry.page.joins or entry.choice.alone or self._view.state(entry.page) == "confirmed"
        ]
        groups = defaultdict(list)
        for entry in self._with_backs(
            sorted(offered, key=lambda entry: (entry.choice.place is None, entry.choice.place))
        ):
            groups[entry.choice.document.serial if entry.choice.document else entry.page.key].append(entry)
        return [entry for group in groups.values() for entry in group]

    def documents(self) -> list[Document]:
        """Return the documents, in order."""
        runs = groupby(self.listed(), lambda entry: entry.choice.document and entry.choice.document.serial)
        return [
            Document(each.serial, readable_name(each.title), sheets, 0 < each.confirmed <= len(sheets))
            for sheets in (list(run) for _, run in runs)
            if (each := sheets[0].choice.document)
        ]

    def group(self, documents: Sequence[Mapping[str, Any]]) -> set[str]:
        """Make these the documents, and put them first. Return the keys of the pages that change. Nothing is stored."""
        given = [_checked_document(each) for each in documents]
        check_count(sum(len(sheets) for _, sheets, _ in given))
        serials = {entry.choice.document.serial for entry in self.entries.values() if entry.choice.document}
        within: dict[str, Membership] = {}
        for title, sheets, confirmed in given:
            keys = list(dict.fromkeys(map(self._key, sheets)))
            for twice in (self.entries[key] for key in keys if key in within):
                raise UnshredError(f"Page {twice.name or twice.number} is in two documents.", "Take it out of one.")
            # A document stays the one that most of its sheets were in, so that the outbox can count its versions.
            before = Counter(each.serial for key in keys if (each := self.entries[key].choice.document))
            serial = next((serial for serial, _ in before.most_common() if serial in serials), self._begun + 1)
            serials.discard(serial)
            self._begun = max(self._begun, serial)
            within |= dict.fromkeys(keys, Membership(serial, title, len(keys) * confirmed))
        keys = list(dict.fromkeys([*within, *(entry.page.key for entry in self.listed())]))
        places = {key: place for place, key in enumerate(keys)}
        for key, entry in self.entries.items():
            choice = replace(entry.choice, document=within.get(key), place=places.get(key))
            self.entries[key] = replace(entry, choice=replace(choice, alone=key in places and not entry.page.joins))
        return set(keys)

    def left_out(self, exported: Collection[Page]) -> list[Page]:
        """Return the pages on offer that an export of these pages leaves out."""
        keys = {page.key for page in exported}
        return [entry.page for entry in self.listed() if entry.page.key not in keys]

    def withholds_paper(self, exported: Collection[Page]) -> bool:
        """Return whether an export of these pages leaves out a page, or what is left of an unticked one."""
        rules, shown = self._view.rules, {strip for page in exported for strip in page.ids}
        unticked = {rules.in_use(strip) for strip in self._unticked if strip in rules.strips}
        return bool(self.left_out(exported) or unticked - shown)

    def find(self, name: PageName) -> Entry:
        """Return the page with that name or number, or with that strip's id or label. Raises NotFoundError."""
        name, pages = checked_target(name).strip(), self._view.pages
        if re.fullmatch("[A-Za-z]+", name):
            if name.upper() not in self._keys:
                raise NotFoundError(f"There is no page {name}.", "If it has merged with an older page, give that one.")
            return self.entries[self._keys[name.upper()]]
        if not re.fullmatch("[0-9]{1,9}", name):
            page = self._view.find_page(name)
        elif 1 <= int(name) <= len(pages):
            page = pages[int(name) - 1]
        else:
            raise NotFoundError(f"There is no page {name}.", f"The job has {len(pages)}.")
        return self.entries.get(page.key) or Entry(page, None)

    def chosen(self, wanted: Sequence[PageName]) -> list[Entry]:
        """Return the pages in `wanted`, each once and retitled by any "=title", or with none named, the ticked."""
        if not wanted:
            return self._ticked()
        check_count(len(wanted))
        found: dict[str, Entry] = {}
        for each in [wanted] if isinstance(wanted, str) else wanted:
            name, titled, title = str(each).partition("=")
            entry = self.find(name)
            entry = found.setdefault(entry.page.key, entry)
            if titled:
                found[entry.page.key] = replace(entry, choice=replace(entry.choice, title=checked_line(title, "title")))
        return list(found.values())

    def change(
        self,
        order: Sequence[PageName] | None,
        titles: Mapping[Any, str],
        ticks: Mapping[Any, bool],
        documents: Sequence[Mapping[str, Any]] | None,
    ) -> None:
        """Store what is given, as `Job.change_handover` describes it. The connection must be one for writing."""
        check_count(max(len(order or ()), len(titles), len(ticks)))
        changes: dict[str, dict[str, Any]] = defaultdict(dict)
        if documents is not None:
            changes.update({key: {} for key in self.group(documents)})
            set_setting(self._db, "handover documents begun", self._begun)
        for name, title in titles.items():
            changes[self._key(name)]["title"] = checked_line(title, "title")
        for name, ticked in ticks.items():
            if not isinstance(ticked, bool):
                raise UnshredError("That is no tick.", "Give true or false.")
            changes[self._key(name)]["ticked"] = ticked
        if order is not None:
            first = [self._key(name) for name in ([order] if isinstance(order, str) else order)]
            for place, key in enumerate(dict.fromkeys([*first, *(entry.page.key for entry in self.listed())])):
                changes[key]["place"] = place if first or self.entries[key].choice.document else None
        if changes:
            self._store(changes)

    def _with_backs(self, ordered: Sequence[Entry]) -> list[Entry]:
        """Return the pages with each that has no place of its own just after the earlier page that it lies behind."""
        sheets: dict[str, list[Entry]] = {}
        for entry in ordered:
            front = self._view.other_face(entry.page) if entry.choice.place is None else None
            sheets.setdefault(front.key if front and front.key in sheets else entry.page.key, []).append(entry)
        return [entry for sheet in sheets.values() for entry in sheet]

    def _ticked(self) -> list[Entry]:
        listed = self.listed()
        if not listed:
            raise UnshredError("The job has no pages to export yet.", "Add scans, or name a loose strip as the page.")
        if not any(entry.choice.ticked for entry in listed):
            raise UnshredError("No page is ticked.", "Tick at least one, or name the pages.")
        return [entry for entry in listed if entry.choice.ticked]

    def _key(self, name: PageName) -> str:
        entry = self.find(name)
        if entry.number is None:
            raise UnshredError(f"Strip {name} is set aside, so it is in no page.", "Put it back first.")
        return entry.page.key

    def _store(self, changes: Mapping[str, Mapping[str, Any]]) -> None:
        choices = list(self._dormant)
        for key, entry in self.entries.items():
            choice, loose = replace(entry.choice, strips=entry.page.ids), not entry.page.joins
            if key in changes:
                choices.append(replace(choice, alone=loose, **changes[key]))
            elif entry.choice.strips and (not loose or choice.alone or choice.title):  # a stray takes nothing with it
                choices.append(choice)
        set_setting(self._db, "handover pages", list(map(asdict, choices)))
        ticked = {strip for key in changes if changes[key].get("ticked") for strip in self.entries[key].page.ids}
        unticked = [strip for strip in self._unticked if self._view.rules.in_use(strip) not in ticked]
        set_setting(self._db, "handover unticked", sorted(unticked))

    def _inherited(self, choices: Sequence[Choice]) -> dict[str, list[Choice]]:
        """Return by page key the choices that apply to it, starting with the one that has most of its strips.

        A choice passes to the page that has most of its strips. But for the title, it also passes to any other page
        that is at least half made of them. So both parts of an unticked page stay unticked, and a stray strip
        unticks nothing.
        """
        shares: dict[str, list[tuple[int, Choice]]] = defaultdict(list)
        page_of, acting = self._view.page_of, self._view.rules.in_use
        for choice in choices:
            pages = [page_of[strip] for strip in map(acting, choice.strips) if strip in page_of]
            sizes = {page.key: len(page.ids) for page in pages}
            for rank, (key, count) in enumerate(Counter(page.key for page in pages).most_common()):
                if rank == 0 or 2 * count >= sizes[key]:
                    shares[key].append((count, choice if rank == 0 else replace(choice, title="")))
            if not pages:
                self._dormant.append(choice)
        ranked = {key: [each for _, each in sorted(found, key=lambda pair: -pair[0])] for key, found in shares.items()}
        return defaultdict(list, ranked)


def _unticked_strips(choices: Sequence[Choice]) -> list[str]:
    return [strip for choice in choices if not choice.ticked for strip in choice.strips]


def _merged(choices: Sequence[Choice], page: Page, unticked: set[str]) -> Choice:
    """Return one choice for a page. It is left out if any page that merged into it was, or half of its strips."""
    return Choice(
        strips=[strip for choice in choices for strip in choice.strips],
        title=next((readable_name(choice.title) for choice in choices if choice.title), ""),
        ticked=all(choice.ticked for choice in choices) and 2 * len(unticked.intersection(page.ids)) < len(page.ids),
        place=min((choice.place for choice in choices if choice.place is not None), default=None),
        alone=any(choice.alone for choice in choices),
        document=next((choice.document for choice in choices if choice.document), None),
    )


def _checked_document(given: object) -> tuple[str, Sequence[PageName], bool]:
    """Return the title, the sheets and `confirmed` of a document as a user gives it."""
    match given:
        case {"sheets": [_, *_] as sheets, **rest} if rest.keys() <= {"title", "confirmed", "filed"}:
            if isinstance(confirmed := rest.get("confirmed", False), bool):
                return checked_line(rest.get("title", ""), "title"), sheets, confirmed
    raise UnshredError("That is no document.", 'Give a list of "sheets", and perhaps a "title" and "confirmed".')
