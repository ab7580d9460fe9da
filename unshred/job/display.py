"""What the dashboard shows of a job besides the public API: counts, passes, strips set aside, and pictures."""

import threading
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from unshred.errors import UnshredError
from unshred.job.decisions.wording import told
from unshred.job.handover.details import REVISION, remembered
from unshred.job.intake import recut_queue
from unshred.job.job import Job
from unshred.job.moving import plan_move
from unshred.job.pages import drawing, overview
from unshred.job.pages.lacks import unmatched_sides
from unshred.job.pipeline import chosen_matcher
from unshred.job.review.backs import likely_backs
from unshred.job.review.closeup import closeup, inkiest_place
from unshred.job.store.database import setting
from unshred.job.store.folder import Folder
from unshred.job.table.laying import listed
from unshred.job.view import View, version
from unshred.matching.base import Matcher
from unshred.model.shreds import kind_of_shreds
from unshred.model.side import Side, sides_of
from unshred.pictures import encode_picture
from unshred.text.search import Query
from unshred.units import DPI

PICTURE_DPI = {"small": 75, "full": DPI, "clean": DPI}


def summary(job: Job, default_language: str) -> dict[str, Any]:
    """Return the counts that the dashboard polls, and a `version` that changes whenever the job does.

    `outdated` has the numbers of the passes that an older finder cut, unless they wait to be cut again.
    """
    with job.state.viewing() as (db, view):
        lengths = [each.length_mm for each in view.rules.strips.values() if view.rules.can_join(each.id)]
        texts = list(job.state.texts.states(db, view.pages, remembered(db, "language") or default_language).values())
        outdated = set(recut_queue.outdated(db)) - {each.number for each in recut_queue.waiting(db)}
        return {
            "version": [*version(db), setting(db, REVISION, 0)],
            **_paper_counts(view),
            "unread": texts.count("unread"),
            "unreadable": texts.count("failed"),
            "shreds": kind_of_shreds(lengths) if lengths else None,
            "outdated": [] if job.state.folder.read_only else sorted(outdated),
        }


def paper_counts(job: Job) -> dict[str, int]:
    """Return how many `pieces` of paper the job has, and how many of them are `loose`, or set `aside`."""
    with job.state.viewing() as (_, view):
        return _paper_counts(view)


def start_reading_text(job: Job, language: str) -> None:
    """Read the pages' text on a thread, unless that is under way. A read-only job keeps it in this process's memory."""
    lock = job.state.texts.reading

    def read() -> None:
        try:
            with suppress(UnshredError):  # no Tesseract, which the station says elsewhere
                job.read_text(language=language)
        finally:
            lock.release()

    if lock.acquire(blocking=False):
        threading.Thread(target=read, name="reading", daemon=True).start()


def unmatched(job: Job) -> dict[str, int]:
    """Return how many printed sides are `alone`, and their `total`. It is empty unless that is most of them."""
    with job.state.viewing() as (_, view):
        return unmatched_sides(view)


def pass_summaries(job: Job) -> list[dict[str, Any]]:
    """Return every pass, with counts of its strips."""
    with job.state.viewing() as (db, view):
        return overview.pass_summaries(db, view)


def pass_detail(job: Job, number: int) -> dict[str, Any]:
    """Return a pass, with the outlines of its strips and remarks."""
    with job.state.viewing() as (db, view):
        return overview.pass_detail(db, view, number)


def pass_picture(job: Job, number: int) -> bytes | None:
    """Return a small JPEG of a pass, or None if there can be none."""
    return job.state.folder.pass_picture(number)


def move_plan(job: Job, number: int) -> dict[str, Any]:
    """Return the numbers of the `passes` that would move with this one, and the `decisions` to take back first."""
    passes, decisions = plan_move(job.state.folder, number)
    with job.state.viewing() as (_, view):
        steps = [told(view.rules, each.number) for each in decisions]
    return {"passes": [each.number for each in passes], "decisions": steps}


def trays(job: Job) -> list[dict[str, Any]]:
    """Return one strip for each piece that is loose or set aside, with the reason, in order of arrival.

    A blank face is among them only if its piece has no print.
    """
    with job.state.viewing() as (_, view):
        held = view.loose.union(filter(view.stands_for_piece, view.aside))
        ids = (strip for strip in view.rules.strips if strip in held)
        return [overview.aside_entry(view, each) | {"key": view.find_page(each).key} for each in ids]


def repeat(job: Job, strip: str) -> list[dict[str, Any]]:
    """Return a repeat and then the scan of that strip which is in play, both the same way up."""
    with job.state.viewing() as (_, view):
        left = sides_of(view.rules.find(strip).id)[0]
        return _standing(view, [view.rules.side_in_use(left), left])[::-1]


def faces_on_offer(job: Job, strip: str) -> list[dict[str, Any]]:
    """Return the unpaired strips that could be the other face of this one, each either way up, the likeliest first.

    The first entry is the strip itself, the way up of its page.
    """
    with job.state.viewing() as (db, view):
        own = view.rules.find(strip).id
        return _standing(view, [sides_of(own)[0], *likely_backs(db, view.rules, own)])


def page_picture(job: Job, strip: str, key: str, size: str) -> bytes | None:
    """Return a JPEG of the strip's page, in a size of `PICTURE_DPI`, or None if the page no longer has that key."""
    with job.state.viewing() as (_, view):
        page = view.find_page(strip)
    if page.key != key:
        return None
    return drawing.page_picture(job.state.folder, page, PICTURE_DPI[size], ".jpg", clean=size == "clean")


def hits(job: Job, key: str, search: str) -> list[list[float]]:
    """Return the boxes of the words that a search hits on the page of that key."""
    with job.state.folder.store.reading() as db:
        return job.state.texts.boxes(db, key, Query(search))


def seam_picture(job: Job, first: str, second: str) -> bytes:
    """Return a JPEG of two sides laid against each other."""
    return encode_picture(closeup(*_seam(job, first, second)), DPI, ".jpg")


def seam_focus(job: Job, first: str, second: str) -> float:
    """Return where along that picture the seam has most ink."""
    return inkiest_place(*_seam(job, first, second))


def _paper_counts(view: View) -> dict[str, int]:
    return {"pieces": len(view.pieces), "loose": len(view.loose), "aside": len(view.pieces & view.aside.keys())}


def _seam(job: Job, first: str, second: str) -> tuple[Folder, Matcher, View, Side, Side]:
    with job.state.viewing() as (db, view):
        return job.state.folder, chosen_matcher(db), view, view.rules.find_side(first), view.rules.find_side(second)


def _standing(view: View, lefts: Sequence[Side]) -> list[dict[str, Any]]:
    """Return single strips as the dashboard draws them, with these sides on the left.

    All are turned round if that stands the first the way up of its page.
    """
    lefts = lefts if lefts[0] in view.find_page(lefts[0].strip_id).lefts else [each.opposite for each in lefts]
    placements = [view.placement(each) for each in lefts]
    return [entry | {"width": each.width} for entry, each in zip(listed(view, placements), placements, strict=True)]
