"""The tray beside a page: the other pages but for its back, and any strip by its label."""

from collections.abc import Mapping
from typing import Any

from unshred.job.table.laying import listed
from unshred.job.view import View
from unshred.layout.openings import pitch_mm
from unshred.layout.placing import placement_of
from unshred.model.page import Page


def tray(view: View, names: Mapping[str, str], page: Page, search: str, shown: slice) -> dict[str, Any]:
    """Return the `count` of the groups in the tray of a page, and the `groups` that are shown.

    With a `search` they are the single strips whose labels start so, in play or not, and each says `where` it is.
    `names` are those of the pages, by key.
    """
    if not search:
        back = view.other_face(page)
        pages = [each for each in view.pages if each is not page and each is not back and view.is_free(each.ids[0])]
        groups = [_group(view, each) | {"name": names.get(each.key)} for each in pages[shown]]
        return {"groups": groups, "count": len(pages)}
    label = view.rules.label
    found = [each for each in view.rules.strips.values() if label(each.id).startswith(search)]
    found.sort(key=lambda each: (label(each.id) != search, each.pass_number, each.place))
    groups = [
        _group(view, Page.of([placement_of(view.find_page(each.id), each.id)]))
        | {"where": _where(view, names, each.id)}
        for each in found[shown]
    ]
    return {"groups": groups, "count": len(found)}


def _group(view: View, part: Page) -> dict[str, Any]:
    return {
        "strips": listed(view, part.placements),
        "key": view.find_page(part.ids[0]).key,
        "pitch": round(pitch_mm(part.placements), 2),
        "free": view.is_free(part.ids[0]),
    }


def _where(view: View, names: Mapping[str, str], strip: str) -> dict[str, Any]:
    """Return why a strip is set aside, if it is, and the page that holds it or the scan that it repeats."""
    used, why = view.rules.in_use(strip), view.why_aside(strip)
    page = view.find_page(used)
    return {
        "aside": why,
        "repeat_of": view.rules.label(used) if why == "repeat" else None,
        "page": view.number(page),
        "name": names.get(page.key),
        "confirmed": used in view.rules.confirmed,
    }
