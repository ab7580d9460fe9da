"""Pages, passes and trays as plain data."""

import json
import sqlite3
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import asdict
from typing import Any

from unshred.export.provenance import pass_in_words
from unshred.finding.faults import ADVICE
from unshred.job.pages.lacks import what_is_lacking
from unshred.job.store.passes import Pass, find_pass, read_passes
from unshred.job.view import View
from unshred.model.calibration import Calibration
from unshred.model.page import Page


def page_summary(view: View, page: Page) -> dict[str, Any]:
    """Return what a list of pages says of each."""
    state = view.state(page)
    return {
        "key": page.key,
        "strip": min(page.ids),
        "label": view.rules.label(min(page.ids)),
        "size": len(page.lefts),
        "state": state,
        "lacks": what_is_lacking(view, page) if state == "partial" else None,
        "doubtful": sum(join.doubtful for join in page.joins),
        "behind": min(back.ids) if (back := view.other_face(page)) else None,
    }


def page_detail(view: View, page: Page) -> dict[str, Any]:
    """Return a page with its strips and joins, as docs/api.md describes a page in detail."""
    strips = [
        {
            "id": left.strip_id,
            "label": view.label(left),
            "left": left,
            "right": left.opposite,
            "column": column,
            "span": [top, bottom],
            "pass": view.rules.strips[left.strip_id].pass_number,
            "behind": other_face(view, left.strip_id),
        }
        for left, column, top, bottom, _ in page.placements
    ]
    joins = [
        {
            "sides": [join.first, join.second],
            "by": join.by,
            "confidence": None if join.by == "placed" else join.confidence,
            "decision": view.rules.joins[join.pair].number if join.pair in view.rules.joins else None,
            "offset": round(join.offset_mm, 1),
        }
        for join in page.joins
    ]
    return page_summary(view, page) | {
        "strips": strips,
        "joins": joins,
        "fallen": fallen_joins(view, page),
        "ends": page.ends,
        "sideways": page.sideways,
        "confirmed_by": view.rules.confirmed.get(page.ids[0]),
        "aside": view.why_aside(page.ids[0]),
    }


def other_face(view: View, strip: str) -> dict[str, str] | None:
    """Return the `id` and `label` of the strip that lies behind this one, if that is known."""
    other = view.rules.behind.get(strip)
    return {"id": other.strip, "label": view.rules.label(other.strip)} if other else None


def fallen_joins(view: View, page: Page | None = None) -> list[dict[str, Any]]:
    """Return the `sides` and `labels` of each sure join that gave way to a stronger contact, in the job or one page."""
    return [{"sides": list(join[:2]), "labels": list(map(view.label, join[:2]))} for join in view.fallen(page)]


def pass_summaries(db: sqlite3.Connection, view: View) -> list[dict[str, Any]]:
    """Return every pass, with counts of its strips, blanks, repeats and pairs. A blank back does not count as blank."""
    counts: dict[int, Counter[str]] = defaultdict(Counter)
    for strip in view.rules.strips.values():
        why, paired = view.rules.aside.get(strip.id, "in play"), view.rules.in_use(strip.id) in view.rules.behind
        count = {"strips": 1, "paired": paired, why: why != "blank" or not paired, "single": _is_single(view, strip.id)}
        counts[strip.pass_number].update({name: int(yes) for name, yes in count.items()})
    return [
        each | {name: counts[each["number"]][name] for name in ("strips", "blank", "repeat", "paired", "single")}
        for each in _pass_entries(db, view, read_passes(db))
    ]


def pass_detail(db: sqlite3.Connection, view: View, number: int) -> dict[str, Any]:
    """Return a pass with the outlines of its strips, the finder's remarks on it, and how it was `measured`."""
    (found,) = _pass_entries(db, view, [find_pass(db, number)])
    query = "SELECT id, place, outline FROM strips JOIN shapes ON strip = id WHERE pass = ? ORDER BY place"
    strips = [
        aside_entry(view, strip_id) | {"place": place, "outline": json.loads(outline)}
        for strip_id, place, outline in db.execute(query, (number,))
    ]
    row = db.execute("SELECT remarks, calibration, dpi, found_dpi FROM passes WHERE number = ?", (number,)).fetchone()
    calibration = row["calibration"] and Calibration.stored(row["calibration"])
    return found | {
        "strips": strips,
        "remarks": [remark | {"advice": ADVICE[remark["kind"]]} for remark in json.loads(row["remarks"])],
        "measured": pass_in_words(calibration, row["dpi"] != row["found_dpi"]) if calibration else None,
    }


def aside_entry(view: View, strip_id: str) -> dict[str, Any]:
    """Return a strip's label and, if it is set aside, the reason and what to do about it."""
    why, behind, single = view.aside.get(strip_id), other_face(view, strip_id), _is_single(view, strip_id)
    return {
        "id": strip_id,
        "label": view.rules.label(strip_id),
        "aside": why,
        "behind": behind,
        "single": single,
        "advice": ADVICE["single"] if single else None if behind and why == "blank" else ADVICE.get(why or ""),
        "repeat_of": view.rules.label(view.rules.in_use(strip_id)) if why == "repeat" else None,
    }


def _pass_entries(db: sqlite3.Connection, view: View, passes: Iterable[Pass]) -> Iterator[dict[str, Any]]:
    """Yield passes as plain data. `page` counts from 1 within the file, and is None if the file has one page."""
    paged = {each.sha256 for each in read_passes(db, "frame > 0")}
    for each in passes:
        yield asdict(each) | {
            "page": each.frame + 1 if each.sha256 in paged and each.state != "duplicate" else None,
            "discarded": each.number in view.rules.discarded,
            "other_side": view.rules.other_sides.get(each.number),
        }


def _is_single(view: View, strip: str) -> bool:
    """Return whether a strip in play lay in a sleeve that was scanned from both sides, and yet has no other face."""
    rules = view.rules
    return rules.strips[strip].pass_number in rules.other_sides and rules.can_join(strip) and strip not in rules.behind
