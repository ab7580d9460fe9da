"""The recipe: `find` the strips of each pass, `solve` for their joins, `rebuild` pages from those, and `draw` them.

docs/method.md explains it. A job stores what each step gives, and repeats a step only where something has changed.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from unshred.finding import find_strips
from unshred.finding.backing.dither import undithered
from unshred.finding.faults import Remark, remarks, strip_faults
from unshred.finding.find import PassContents, find_at
from unshred.finding.photos.develop import Plate, develop
from unshred.finding.photos.flaws import flaws
from unshred.layout.groups import laid_out
from unshred.matching.votes import strip_vote
from unshred.methods import METHODS
from unshred.model.calibration import Calibration
from unshred.model.join import SURE, Join
from unshred.model.page import Page
from unshred.model.paper import Paper
from unshred.model.piece import join_behind
from unshred.model.strip import Strip
from unshred.render.page import Rendering, render_page
from unshred.scans.read import read_scan
from unshred.scans.scan import Scan
from unshred.solver.blanks import without_idle_blanks
from unshred.solver.problem import Problem
from unshred.solver.solving import Tell
from unshred.solver.stacking import stacked
from unshred.solver.state import State
from unshred.text.upright import Ask, WaysUp, find_ways_up
from unshred.units import Array, Mapper


class Found(NamedTuple):
    """picture: what was searched, which is a photograph's `plate` or else the scan. Places are in its pixels.

    faults: why each of the strips cannot be used, if it cannot. remarks: other paper, and what to take again.
    """

    scan: Scan
    plate: Plate | None
    picture: Array
    contents: PassContents
    faults: list[str | None]
    remarks: list[Remark]
    calibration: Calibration

    def in_file(self, points: Array) -> Array:
        """Return where (n, 2) points of `picture` lie in the file's own."""
        return self.plate.in_photograph(points) if self.plate else points


class Reconstruction(NamedTuple):
    """The machine's joins that are shown, in the order in which they are to be laid out, and the ways up."""

    joins: list[Join]
    ways_up: WaysUp


def find(data: bytes, frame: int, papers: Sequence[Paper], each: Mapper = map) -> Found:
    """Read one picture from a file's bytes, and flatten every strip in it."""
    scan = read_scan(data, frame)
    if plate := develop(scan, papers):
        picture, contents = plate.picture, find_at(plate.picture, plate.dpi, each)
        noted = remarks(contents) + flaws(plate, contents)
    else:
        picture = undithered(scan.picture)
        contents = find_strips(picture, scan.dpi, paper_length_mm=papers[0].long_mm, each=each)
        noted = remarks(contents)
    scale = plate.scale if plate else "stated" if contents.dpi == scan.dpi else "assumed"
    corrections = ("dithering",) * (not plate and picture is not scan.picture) + tuple(contents.corrections)
    calibration = Calibration(scale, bool(plate), corrections, plate.homography.tolist() if plate else None)
    return Found(scan, plate, picture, contents, strip_faults(contents.strips), noted, calibration)


def solve(problem: Problem, state: State, tell: Tell) -> State:
    """Return the joins of `state`, edited for the strips and the decisions that the problem now has."""
    return METHODS[problem.scores.matcher.name].solve(problem, state, tell)


def rebuild(problem: Problem, state: State, ask: Ask) -> Reconstruction:
    """Make pages of the solver's `state`, and stand them upright. `ask` shows pages to Tesseract."""
    scores, decided, made = problem.scores, problem.decided, state.joins[state.live(problem)]
    # A join that only the mesh makes sure may be millimetres out, so those with evidence of their own place the strips.
    made = made[np.lexsort((-made["evidence"], -made["confidence"].clip(max=SURE)))]
    sides, shifts = scores.index.sides, problem.shifts(made["contact"])
    rows = zip(made["contact"].tolist(), made["confidence"].tolist(), shifts, strict=True)
    joins = [Join(sides[a], sides[b], "machine", confidence, along) for (a, b, _), confidence, along in rows]

    # Stack the rows of a grid, and lay the joins out as pages. A blank stays only where it surely lies between others.
    joins = stacked(problem, joins)
    layout = laid_out(decided.sizes, [*problem.operators_joins, *joins], decided.apart)
    bare = {strip for strip, blank in zip(scores.index.ids, problem.bare, strict=True) if blank}
    pages = [part for page in layout.pages(scores.index.ids) for part in without_idle_blanks(page, bare)]
    kept = {join.pair for page in pages for join in page.joins}
    joins = [join for join in joins if {join.pair, (join_behind(join, decided.behind) or join).pair} <= kept]

    # Stand each page upright, unless the operator has.
    votes = {
        strip: 0.0 if strip in decided.blanks else strip_vote(float(description["way_up"]))
        for strip, description in zip(scores.index.ids, scores.strips, strict=True)
    }
    asked = [page for page in pages if decided.stood_up.isdisjoint(page.ids) and not decided.blanks >= set(page.ids)]
    return Reconstruction(joins, find_ways_up(asked, votes, ask).with_blanks(decided.blanks, decided.behind))


def draw(page: Page, load: Callable[[str], Strip], dpi: float, *, clean: bool = False) -> Rendering:
    """Return a page's evidence picture, or its reading copy if `clean`, at `dpi` or at its best scan's if lower."""
    strips = [load(strip_id) for strip_id in page.ids]
    return render_page(page, strips, min(dpi, max(strip.dpi for strip in strips)), clean=clean)
