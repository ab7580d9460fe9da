"""A bin's strips, described and held in memory with their true places, so that parts of it can be matched."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from benchmarks.truth import Place, Truth
from unshred.export.result import Source
from unshred.finding import find_strips
from unshred.finding.ink.marks import is_blank, marks, torn_sides
from unshred.job.intake.cutting import is_matched
from unshred.job.solving.pool import BLOCK
from unshred.layout.groups import Size
from unshred.matching.base import Description, Matcher, Seam
from unshred.matching.learned import LearnedMatcher
from unshred.matching.rivals import KEPT, Rivals, list_for
from unshred.matching.scores import in_batches
from unshred.model.join import pack_shifts
from unshred.model.paper import DEFAULT_PAPER, parse_paper
from unshred.model.side import SideIndex, side_numbers
from unshred.scans.read import read_scan
from unshred.solver.problem import Decided, Problem
from unshred.units import DPI, Array


@dataclass
class Described:
    """`scores` and `shifts` are the quick ones, of every side against every other."""

    strips: list[Description]
    places: list[Place]
    sources: list[Source]
    blank: list[bool]
    scores: Array
    shifts: Array
    seams: dict[tuple[int, ...], Seam] = field(default_factory=dict)

    @classmethod
    def of(cls, folder: Path) -> "Described":
        truth, matcher = Truth(folder / "truth.json"), LearnedMatcher()

        def of_pass(path: Path) -> list[tuple[Description, Place, Source, bool]]:
            scan, found = read_scan(path), []
            for strip in (each.at(DPI) for each in find_strips(scan.picture, scan.dpi).strips):
                blank = is_blank(marks(strip))
                if is_matched("blank" if blank else None, bool(torn_sides(strip).all()), matcher):
                    place = truth.place(path.name, strip.spine[0], strip.spine[-1])
                    source = Source("", path.name, "", 0, strip.spine.tolist())
                    found.append((matcher.describe(strip), place, source, blank))
            return found

        with ThreadPoolExecutor(2) as executor:
            found = [each for some in executor.map(of_pass, sorted((folder / "scans").iterdir())) for each in some]
        strips, places, sources, blank = map(list, zip(*found, strict=True))
        return cls(strips, places, sources, blank, *quick_scores(strips))

    def without_rims(self) -> "Described":
        """Return the bin as if it came from a shredder of which the rim net can tell nothing."""
        return replace(self, strips=[{key: s[key] for key in s.keys() - {"rim"}} for s in self.strips], seams={})

    def problem(self, kept: Array) -> Problem:
        """Of the strips with these numbers."""
        scores = PartScores(self, kept)
        sizes = {strip: Size(*self.strips[int(strip)]["size"].tolist()) for strip in scores.index.ids}
        blanks = {strip for strip in sizes if self.blank[int(strip)]}
        return Problem(scores, Decided(sizes, blanks=blanks), [parse_paper(name) for name in DEFAULT_PAPER])

    def are_true(self, kept: Array, pairs: Array, offsets: Sequence[float | None]) -> Array:
        places = [self.places[strip] for strip in kept]
        rows = zip(pairs.tolist(), offsets, strict=True)
        return np.array([places[a // 2].meets(a % 2, places[b // 2], b % 2, offset) for (a, b), offset in rows], bool)


def quick_scores(strips: Sequence[Description]) -> tuple[Array, Array]:
    blocks = [strips[start : start + BLOCK] for start in range(0, len(strips), BLOCK)]
    upper = {(n, m): LearnedMatcher.score(blocks[n], blocks[m]) for m in range(len(blocks)) for n in range(m + 1)}
    numbers = range(len(blocks))
    scores, shifts = (
        np.block([[upper[n, m][part] if n <= m else upper[m, n][part].T for m in numbers] for n in numbers])
        for part in (0, 1)
    )
    strip_of = np.arange(len(scores)) // 2
    scores[strip_of[:, None] == strip_of] = -np.inf
    return scores, shifts


class PartScores:
    """The Scores of some of a bin's strips. A strip's id is its number in the bin."""

    def __init__(self, described: Described, kept: Array) -> None:
        self._described, self._sides = described, side_numbers(kept)
        self.matcher: Matcher = LearnedMatcher()
        self.index = SideIndex(f"{strip:06}" for strip in kept)
        self.strips = [described.strips[strip] for strip in kept]
        self.rivals = Rivals.among(self.index.ids, None)
        tables = [table[np.ix_(self._sides, self._sides)] for table in (described.scores, described.shifts)]
        every, lists = np.arange(len(self._sides)), np.repeat([list_for(strip) for strip in self.strips], 2)
        for which in np.unique(lists):
            scores, shifts = (table[:, lists == which] for table in tables)
            best = np.argsort(-scores, axis=1)[:, :KEPT]
            found = best, np.take_along_axis(scores, best, 1), np.take_along_axis(shifts, best, 1)
            self.rivals.offer(every, every[lists == which], which, found)

    def described(self, strips: Sequence[int]) -> dict[int, Description]:
        return {strip: self.strips[strip] for strip in strips}

    def look(self, contacts: Array) -> Array:
        return np.array([seam.evidence for seam in self._seams(contacts)]).reshape(-1, self.matcher.kinds_of_evidence)

    def shifts(self, contacts: Array) -> list[bytes]:
        return [pack_shifts(seam.shifts) for seam in self._seams(contacts)]

    def _seams(self, contacts: Array) -> list[Seam]:
        keys = list(map(tuple, np.column_stack([self._sides[contacts[:, :2]], contacts[:, 2]]).tolist()))
        known, strips = self._described.seams, dict(enumerate(self._described.strips))
        new = [place for place, key in enumerate(keys) if key not in known]
        for batch in ([keys[place] for place in places] for places in in_batches(self.strips, contacts, new)):
            known.update(
                zip(batch, self.matcher.refine(strips, [((a, b), shift) for a, b, shift in batch]), strict=True)
            )
        return [known[key] for key in keys]
