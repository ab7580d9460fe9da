"""The handover as the job remembers it: the pages' order, titles and ticks, the case reference and the language.

Pages grow, split and merge, so a choice is stored with the strips that its page had then, and follows them.
"""

import re
import sqlite3
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import Any

from unshred import ocr
from unshred.errors import NotFoundError, UnshredError
from unshred.job.store.database import set_setting, setting
from unshred.job.store.folder import Folder
from unshred.job.view import View
from unshred.model.page import Page
from unshred.scans.read import readable_name

LONGEST_TITLE = 200
PageName = str | int  # a page's number, or the id or label of one of its strips


@dataclass(frozen=True)
class Choice:
    """What was chosen for the page that had these strips.

    place: its place in the order, if one was given. alone: it was a loose strip, chosen as a page of its own.
    """

    strips: Sequence[str] = ()
    title: str = ""
    ticked: bool = True
    place: int | None = None
    alone: bool = False


@dataclass(frozen=True)
class Entry:
    """A page as it stands now, with the choices that have come down to it. One that is set aside has no number."""

    page: Page
    number: int | None
    choice: Choice = field(default_factory=Choice)


def remembered(db: sqlite3.Connection, name: str) -> str:
    """The "case" reference or the "language"; empty if none was given."""
    return setting(db, f"handover {name}", "")


def job_language(folder: Folder) -> str:
    """The language that the job remembers, or ""."""
    with folder.store.reading() as db:
        return remembered(db, "language")


def handover_revision(db: sqlite3.Connection) -> int:
    return setting(db, "handover revision", 0)


class Handover:
    """`entries` has every page, by its key."""

    def __init__(self, db: sqlite3.Connection, view: View) -> None:
        self._db, self._view = db, view
        self._dormant: list[Choice] = []  # none of whose strips is in a page now, as when their pass is discarded
        inherited = self._inherited([Choice(**each) for each in setting(db, "handover pages", [])])
        self.entries = {
            page.key: Entry(page, number, _merged(inherited[page.key])) for number, page in enumerate(view.pages, 1)
        }

    def listed(self) -> list[Entry]:
        """The pages on offer, in order. A loose strip is one only if it was confirmed or chosen as a page."""
        offered = [
            entry
            for entry in self.entries.values()
            if entry.page.joins or entry.choice.alone or self._view.state(entry.page) == "confirmed"
        ]
        return sorted(offered, key=lambda entry: (entry.choice.place is None, entry.choice.place))

    def find(self, name: PageName) -> Entry:
        name, pages = str(name).strip(), self._view.pages
        if not re.fullmatch("[0-9]{1,9}", name):
            page = self._view.find_page(readable_name(name))
        elif 1 <= int(name) <= len(pages):
            page = pages[int(name) - 1]
        else:
            raise NotFoundError(f"There is no page {name}.", f"The job has {len(pages)}.")
        return self.entries.get(page.key) or Entry(page, None)

    def chosen(self, wanted: Sequence[PageName]) -> list[Entry]:
        """The pages named in `wanted`, each once, and retitled where "=" and a title follow. With none, the ticked."""
        if not wanted:
            return self._ticked()
        found: dict[str, Entry] = {}
        for each in [wanted] if isinstance(wanted, str) else wanted:
            name, titled, title = str(each).partition("=")
            entry = self.find(name)
            entry = found.setdefault(entry.page.key, entry)
            if titled:
                found[entry.page.key] = replace(entry, choice=replace(entry.choice, title=_one_line(title, "title")))
        return list(found.values())

    def change(
        self,
        order: Sequence[PageName] | None,
        titles: Mapping[Any, str],
        ticks: Mapping[Any, bool],
        case: str | None,
        language: str | None,
    ) -> None:
        """Store what is given, as `Job.change_handover` describes it. The connection must be one for writing."""
        changes: dict[str, dict[str, Any]] = defaultdict(dict)
        for name, title in titles.items():
            changes[self._key(name)]["title"] = _one_line(title, "title")
        for name, ticked in ticks.items():
            if not isinstance(ticked, bool):
                raise UnshredError(f"{ticked!r} is no tick.", "Give true or false.")
            changes[self._key(name)]["ticked"] = ticked
        if order is not None:
            first = [self._key(name) for name in ([order] if isinstance(order, str) else order)]
            for place, key in enumerate(dict.fromkeys([*first, *(entry.page.key for entry in self.listed())])):
                changes[key]["place"] = place if first else None
        if changes:
            self._store(changes)
        if case is not None:
            set_setting(self._db, "handover case", _one_line(case, "case reference"))
        if language is not None:
            if language and ocr.installed():
                ocr.check_language(language)
            set_setting(self._db, "handover language", _one_line(language, "language"))
        set_setting(self._db, "handover revision", handover_revision(self._db) + 1)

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

    def _inherited(self, choices: Sequence[Choice]) -> dict[str, list[Choice]]:
        """By page key, the choices that apply to it, from the one with most of its strips.

        A choice passes to the page that has most of its strips. But for the title, it also passes to any other page
        that is at least half made of them. So both parts of an unticked page stay unticked, and a stray strip
        unticks nothing.
        """
        shares: dict[str, list[tuple[int, Choice]]] = defaultdict(list)
        page_of, acting = self._view.page_of, self._view.rules.acting_scan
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


def _merged(choices: Sequence[Choice]) -> Choice:
    """Where pages have merged, the whole is left out if any part was."""
    return Choice(
        strips=[strip for choice in choices for strip in choice.strips],
        title=next((choice.title for choice in choices if choice.title), ""),
        ticked=all(choice.ticked for choice in choices),
        place=min((choice.place for choice in choices if choice.place is not None), default=None),
        alone=any(choice.alone for choice in choices),
    )


def _one_line(text: object, what: str) -> str:
    if not isinstance(text, str):
        raise UnshredError(f"{text!r} is no {what}.", "Give text.")
    line = " ".join(readable_name(text).split())
    if len(line) > LONGEST_TITLE:
        raise UnshredError(f"A {what} can have {LONGEST_TITLE} characters.", "Shorten it.")
    return line
