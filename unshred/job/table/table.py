"""All that the dashboard's table, review queue and history ask of a job, as plain data and pictures."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any
from weakref import WeakKeyDictionary

from unshred.errors import DecisionError
from unshred.job import deciding
from unshred.job.decisions.check import ContradictionError, StaleError
from unshred.job.decisions.wording import told
from unshred.job.job import Job
from unshred.job.pages import drawing, overview
from unshred.job.pages.names import page_names
from unshred.job.pipeline import is_solved
from unshred.job.review.queue import Review
from unshred.job.state import JobState
from unshred.job.table import history
from unshred.job.table.laying import described
from unshred.job.table.merge import merge_picture
from unshred.job.table.offers import offered_again, offers, worth_filling
from unshred.job.table.sketch import Sketcher, sketch_layout
from unshred.job.table.snapping import Hand, snapped
from unshred.job.table.tray import tray
from unshred.job.view import View
from unshred.layout.groups import FLUSH_MM, Contact
from unshred.layout.openings import Opening, pitch_mm
from unshred.layout.placing import carried, middle, placement_of, sure_parts
from unshred.model.page import Page
from unshred.model.paper import SHORTEST_SHEET_MM
from unshred.model.shreds import LONGEST_CROSS_CUT_MM
from unshred.units import DPI

Data = dict[str, Any]
STALE = "That was not done, because this had changed meanwhile. It is now shown as it stands."
FINEST_MOVE_MM = 0.25  # with the snap off


class Table:
    """A job as the operator works on it. Columns and millimetres are those of a page in detail.

    A method that takes a `strip` and a `key` is about that strip's page, and returns None if its key has changed.
    """

    def __init__(self, state: JobState) -> None:
        self._job, self._folder, self._sketcher = state, state.folder, Sketcher(state.folder)
        self._last_review: Review | None = None

    def page(self, strip: str, others: Iterable[str] = ()) -> Data:
        """Return in detail, laid out as its sketch is, the page that holds most of `strip` and the `others`."""
        with self._job.viewing() as (db, view):
            settled = is_solved(db)
        pages = [view.find_page(each) for each in (strip, *(each for each in others if each in view.rules.strips))]
        counts = Counter(map(id, pages))
        page = max(pages, key=lambda each: counts[id(each)])
        return (
            overview.page_detail(view, page)
            | sketch_layout(page)
            | {
                "pitch": round(pitch_mm(page.placements), 2),
                "whole": page.is_row and min(each.length for each in page.placements) >= SHORTEST_SHEET_MM,
                "parts": [part.ids for part in sure_parts(page)],
                "openings": worth_filling(view, page),
                "settled": settled,
                "seen": len(view.rules.log.entries),
            }
        )

    def fallen(self) -> list[Data]:
        """Return the joins that were sure, and have given way to stronger contacts."""
        return overview.fallen_joins(self._view())

    def layout(self, strip: str, key: str) -> Data | None:
        """Return where the strips and seams lie in the page's finished picture."""
        _, page = self._page(strip, key)
        return drawing.page_layout(self._folder, page, DPI) if page else None

    def page_sketch(self, strip: str, key: str) -> bytes | None:
        """Return a quick JPEG of the page."""
        _, page = self._page(strip, key)
        if not page:
            return None
        return self._sketcher.picture(page.placements, pitch_mm(page.placements), opaque=True, sideways=page.sideways)

    def sketch(self, places: Iterable[tuple[str, int, float]], pitch: float) -> bytes:
        """Return a quick PNG of any strips, each given as its left side, its column and its top."""
        view = self._view()
        placements = [view.placement(view.rules.find_side(left), column, top) for left, column, top in places]
        return self._sketcher.picture(placements, pitch, opaque=False)

    def tray(self, beside: str, search: str, start: int, most: int) -> Data:
        """Return some of the groups that could be laid on the page of the strip `beside`, or the strips searched."""
        with self._job.viewing() as (db, view):
            return tray(view, page_names(db, view), view.find_page(beside), search.strip(), slice(start, start + most))

    def laying(self, strip: str, key: str, *, strips: Sequence[str], held: str, **place: Any) -> Data | None:
        """Return how `strips` would lie on the page, or None if they touch nothing. `place` is the rest of a `Hand`."""
        view, page = self._page(strip, key)
        left = view.rules.find_side(held)
        hand = Hand({*strips, left.strip_id}, left, **place)
        laying = snapped(self._folder, view, page, hand) if page else None
        return described(view, page, laying, FLUSH_MM if hand.snap else FINEST_MOVE_MM) if page and laying else None

    def offers(
        self,
        strip: str,
        key: str,
        *,
        opening: tuple[int, float, float],
        anchor: tuple[str, int, float],
        without: Sequence[str] = (),
        earlier: Iterable[Mapping[str, Any]] = (),
    ) -> Data | None:
        """Return the best `offers` for an opening, and where that `opening` lies now.

        anchor: the left side, column and top of a strip of the page, as it lay when the opening was chosen.
        without: the strips that lie in the opening, and are to be replaced.
        earlier: the steps of the offers that are on show. They are given again, as long as any can be taken.
        """
        view, page = self._page(strip, key)
        then = view.placement(view.rules.find_side(anchor[0]), *anchor[1:])
        if not page or then.left.strip_id not in page.place_of:
            return None
        now = placement_of(page, then.left.strip_id)
        _, room = carried([then, Opening(*opening).room], now.left, now.column, middle(now))
        place, shown = Opening(room.column, room.top, room.bottom), []
        for step in earlier:
            side, to = map(view.rules.find_side, step["targets"][:2])
            shown.append((Contact(side, to, step["offset"]), {side.strip_id, *step["targets"][2:]}))
        found = offered_again(self._folder, view, page, shown) or offers(self._folder, view, page, place, without)
        return {"opening": place, "offers": [described(view, page, laying) for laying in found]}

    def questions_left(self) -> int:
        """Return how many answers the review queue can still ask for, as the pages stand."""
        return self._review(self._view()).count()

    def question(self, sides: Sequence[str]) -> Data:
        """Return the `question` about these sides if it is still in the queue, or else the first, and what is left."""
        with self._job.viewing() as (db, view):
            settled, review = is_solved(db), self._review(view)
        kept = review.question_on(sides) if sides else None
        asked = kept or next(iter(review.questions(1)), None)
        if asked and asked["kind"] == "way up":
            page = view.find_page(asked["sides"][0].strip_id)
            asked |= {"strip": page.ids[0], "key": page.key}
        elif asked:
            first, second = asked["sides"]
            if min(view.rules.sizes[side.strip_id].length for side in (first, second)) <= LONGEST_CROSS_CUT_MM:
                for each, side in ((asked, second), *((rival, rival["side"]) for rival in asked["rivals"])):
                    each["merge"] = merge_picture(view, Contact(first, side, each["offset"]))
                if back := asked["behind"]:
                    back["merge"] = merge_picture(view, Contact(back["sides"][0], back["sides"][1], back["offset"]))
        return {
            "question": asked,
            "kept": bool(kept),
            "left": review.count(),
            "long_shots": review.long_shots_left,
            "settled": settled,
            "seen": len(view.rules.log.entries),
        }

    def history(self, most: int) -> Data:
        """Return the latest `steps`, latest first, and the `count` of all."""
        rules = self._view().rules
        numbers = history.step_numbers(rules.log)
        return {"steps": history.steps(rules, numbers[:most]), "count": len(numbers)}

    def step(self, number: int) -> Data | None:
        """Return one step of the history, or None if there is no such step."""
        rules = self._view().rules
        return history.steps(rules, [number])[0] if number in history.step_numbers(rules.log) else None

    def set_standing(
        self, number: int, *, stands: bool, alone: bool = False, time: str | None = None, operator: str | None = None
    ) -> Data:
        """Take a step back or bring it back. Return it, with the steps that were `swapped` for it.

        It is no error if that has been done `already`. It is refused if other steps would hide the change.
        alone: the steps that it replaced do not come back.
        time: when the step was made, since a store that was restored gives its numbers out again.
        """
        step = self.step(number)
        if not step or time not in (None, step["time"]):
            raise DecisionError("That step is not in this job's history.")
        if stands == step["stands"]:
            return step | {"already": True, "swapped": []}
        if stands:
            deciding.redo(self._job, operator, None, number)
        elif over := history.lying_over(self._view().rules, number):
            raise ContradictionError(f"Decision {number} lies under others.", "Take those back first.", over)
        else:
            deciding.undo(self._job, number, operator, None, alone=alone)
        return step | {"stands": stands, "already": False, "swapped": step["swaps"] if stands or not alone else []}

    def refusal(self, error: DecisionError, number: int | None = None) -> Data:
        """Return a refusal in the dashboard's words, with the standing steps but `number` that it `contradicts`."""
        if not isinstance(error, ContradictionError):
            return {"error": STALE if isinstance(error, StaleError) else re.sub(r":[LR]\b", "", str(error))}
        rules = self._view().rules
        others = [told(rules, each) for each in error.contradicts if each in rules.effects and each != number]
        words = "; ".join(each["words"] for each in others)
        text = f"That goes against another step: {words}." if others else "The strips cannot lie like that."
        return {"error": text, "contradicts": others}

    def _view(self) -> View:
        with self._job.viewing() as (_, view):
            return view

    def _page(self, strip: str, key: str) -> tuple[View, Page | None]:
        view = self._view()
        page = view.find_page(strip)
        return view, page if page.key == key else None

    def _review(self, view: View) -> Review:
        """Return the review queue, which is worked out once for each view."""
        review = self._last_review
        if not review or review.view is not view:
            review = self._last_review = Review(self._folder, view)
        return review


_tables: WeakKeyDictionary[Job, Table] = WeakKeyDictionary()


def table_of(job: Job) -> Table:
    """Return the one table of an open job."""
    return _tables.get(job) or _tables.setdefault(job, Table(job.state))
