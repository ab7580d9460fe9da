"""The facts for a report: where all the paper is, the state of each page, and what became of each pass."""

import json
import re
import sqlite3
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace

from unshred.export.exported_page import ExportedPage
from unshred.export.provenance import page_in_words, pass_in_words
from unshred.export.report import PageAccount, PaperAccount, ReportFacts, Stray
from unshred.finding.faults import ADVICE
from unshred.job.handover.attribution import Attribution
from unshred.job.handover.choices import Handover
from unshred.job.handover.recording import record_of
from unshred.job.store.folder import Folder
from unshred.job.store.passes import Pass, moved_labels, read_passes
from unshred.job.store.scans import KeptScan
from unshred.job.store.times import readable_times
from unshred.job.view import View
from unshred.model.calibration import Calibration
from unshred.model.page import Page
from unshred.model.shreds import kind_of_shreds

STATES = {
    "complete": "Complete, as far as the machine can tell. Not confirmed as a whole.",
    "partial": "Partial. Not confirmed as a whole.",
    "review": "Needs review. Not confirmed as a whole.",
}
REASONS = {
    "repeat": "scanned twice",
    "short": "too short",
    "operator": "by the operator",
    "discarded": "in a discarded pass",
    "superseded": "no strip of its own",
}
# By the kind of a pass's remark: paper that is in no strip, which is counted, and what else was seen.
REMAINS = {"crumb": "crumb", "piece": "clump", "torn": "torn scrap"}
SEEN = {
    "joined": "Some pieces touched.",
    "white": "Some print had no backing behind it.",
    "dark": "Some dark print could not be told from the backing.",
    "colour": "Some paper had the backing's colour.",
    "glare": "Part of the backing glared.",
    "blurred": "Part of the picture is blurred.",
    "far": "The camera was too far away for a sharp picture.",
    "outside": "Some shreds ran out of the picture or off the backing.",
}


def report_facts(
    folder: Folder,
    db: sqlite3.Connection,
    view: View,
    handover: Handover,
    pages: Sequence[ExportedPage],
    case: str,
    originals: bool,
) -> ReportFacts:
    """Return what a report on these pages says. If a page is left out, it shows no other paper but `originals`."""
    attribution, passes, strips = Attribution(view.rules, moved_labels(db)), read_passes(db), view.rules.strips.values()
    stored = db.execute("SELECT number, remarks FROM passes")
    remarks = {number: Counter(each["kind"] for each in json.loads(text)) for number, text in stored}
    in_play = sum((kinds for number, kinds in remarks.items() if number not in view.rules.discarded), Counter[str]())
    paper = _paper(
        view, handover, [each.page for each in pages], {name: in_play[kind] for kind, name in REMAINS.items()}
    )
    exported = {strip for each in pages for strip in each.page.ids}
    # The other face was evidence too, so a replay needs its scan.
    faces = {face for strip in exported for face in view.faces(strip)}
    used = {strip.pass_number for strip in strips if strip.id in faces}
    others = [strip for strip in strips if view.rules.in_use(strip.id) not in exported]
    # A note may say what a pass's paper is, and only a pass that lies wholly in these pages is surely not left out.
    wholly_shown = {strip.pass_number for strip in strips} - {strip.pass_number for strip in others}
    scans = {each.sha256: KeptScan.of_pass(db, folder.scans, each.number) for each in passes if each.number in used}
    for scan in () if originals else scans.values():  # the report vouches for their checksums, copied or not
        scan.read()
    copied = {each.number for each in passes if each.sha256 in scans}
    # The blank back of a piece in these pages gives nothing away.
    shown_too = (
        each.id for each in others if each.pass_number in copied and not (each.id in faces and each.fault == "blank")
    )
    lengths = [strip.length_mm for strip in strips if strip.id not in view.aside]
    rows = db.execute("SELECT number, dpi, found_dpi, calibration, finder FROM passes WHERE state = 'done'").fetchall()
    calibrations = {row["number"]: Calibration.stored(row["calibration"]) for row in rows}
    read_as = {row["number"]: _read_as(row) for row in rows}
    return ReportFacts(
        record=record_of(db, attribution, pages, case, paper.withheld),
        readable_time=readable_times,
        finders=sorted({row["finder"] for row in rows if row["finder"]}),
        shreds=kind_of_shreds(lengths).capitalize() if lengths else "",
        passes=[
            asdict(each)
            | {"read_as": read_as.get(each.number, ""), "remarks": _remarks(each, remarks[each.number])}
            | {"verdict": _verdict(each, each.number in used, view, attribution)}
            | ({"note": None} if each.note and paper.withheld and each.number not in wholly_shown else {})
            for each in passes
        ],
        originals={scan.path.name: scan.read for scan in scans.values() if originals},
        others_in_originals=len(view.one_face_each(shown_too)),
        paper=paper,
        pages={each.page.key: _page(view, each, attribution, calibrations) for each in pages},
    )


def _read_as(row: sqlite3.Row) -> str:
    calibration = Calibration.stored(row["calibration"]) if row["calibration"] else None
    return f"Read as {row['dpi']:.0f} dpi. {pass_in_words(calibration, row['dpi'] != row['found_dpi'])}"


def _verdict(taken: Pass, used: bool, view: View, attribution: Attribution) -> str:
    if taken.state == "moved":
        return taken.reason or ""
    if taken.number in view.rules.discarded:
        return f"Discarded {attribution.of_discard(taken.number)}."
    words = {"done": "Used" if used else "Not used in these pages", "queued": "Waiting, and not read yet"}
    other = view.rules.other_sides.get(taken.number)
    return f"{words.get(taken.state, taken.state.capitalize())}." + (
        f" The other side of pass {other}." if other else ""
    )


def _remarks(taken: Pass, kinds: Counter[str]) -> str:
    """Return what was noticed in a pass, as facts. Its `reason` also has advice, which was for the operator alone."""
    reason = "" if taken.state == "moved" else taken.reason or ""
    for advice in ADVICE.values():
        reason = reason.replace(advice, "")
    # The first sentence is the cause. A duplicate's is all that it has, and may quote a name with a full stop.
    cause = reason if taken.state == "duplicate" else re.split(r"(?<=\.) (?=[A-Z])", reason.strip())[0]
    counted = [f"{count} {name}{'s' * (count > 1)}" for kind, name in REMAINS.items() if (count := kinds[kind])]
    left = f"Left out: {', '.join(counted)}." if counted else ""
    return " ".join(filter(None, [cause.strip(), left, *(words for kind, words in SEEN.items() if kinds[kind])]))


def _paper(view: View, handover: Handover, pages: Sequence[Page], remains: Mapping[str, int]) -> PaperAccount:
    exported, left_out = {strip for page in pages for strip in page.ids}, handover.left_out(pages)
    accounted = exported | {strip for page in left_out for strip in page.ids}

    def counts(strip: str) -> bool:
        """Return whether this is the face by which its piece is counted: one that is exported, or else in a page."""
        faces = view.faces(strip)
        return strip == max(faces, key=lambda face: (face in exported, face in accounted, view.stands_for_piece(face)))

    counted = set(filter(counts, view.rules.strips))
    aside: dict[str, list[str]] = defaultdict(list)
    strays, loose, waiting = [], 0, 0
    for strip in sorted(view.rules.strips.values(), key=lambda strip: (strip.pass_number, strip.place)):
        if strip.id in accounted:
            continue
        label, once = view.rules.label(strip.id), strip.id in counted
        if reason := view.aside.get(strip.id):
            why = REASONS.get(reason, reason)
            if once:
                aside[why].append(label)
        elif strip.id in view.page_of:
            why, loose = "loose", loose + once
        else:
            why, waiting = "not matched yet", waiting + once
        # Paper that was scanned twice counts by the scan in play.
        if strip.fault != "blank" and view.rules.in_use(strip.id) == strip.id:
            page = replace(view.find_page(strip.id), sideways=False)
            strays.append(Stray(label, f"set aside: {why}" if reason else why, page))
    return PaperAccount(
        found=len(counted),
        two_faced=len(view.behind) // 2,
        exported=len(exported & counted),
        left_out=len((accounted - exported) & counted),
        loose=loose,
        waiting=waiting,
        aside=aside,
        remains=remains,
        pages_left_out=len(left_out),
        strays=strays,
        stray_pieces=len(view.one_face_each(each.page.ids[0] for each in strays)),
        withheld=handover.withholds_paper(pages),
    )


def _page(
    view: View, exported: ExportedPage, attribution: Attribution, calibrations: Mapping[int, Calibration]
) -> PageAccount:
    page, swapped = exported.page, ""
    if exported.is_blank_back:
        state = "Its pieces lie as on the front."
    elif exported.number is None:
        reason = view.aside.get(page.ids[0])
        state = f"Set aside: {REASONS.get(reason, reason)}." if reason else "Not matched yet."
    elif view.state(page) == "confirmed":
        state, swapped = attribution.of_confirmation(page)
    else:
        state = STATES[view.state(page)]
    state += " " + page_in_words([calibrations[view.rules.strips[strip].pass_number] for strip in page.ids])
    gaps = any(join.by == "placed" for join in page.joins)
    warnings = [swapped, "Parts of it were placed across a gap, not joined." * gaps]
    mark = "blank" if exported.is_blank_back else "swapped" if swapped else view.state(page)
    return PageAccount(mark, state, list(filter(None, warnings)), [attribution.of_join(join) for join in page.joins])
