"""Which true strip a found one is. For calibration and tests; the published figures come from the corpus's scorer."""

import json
from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from unshred import Job
from unshred.model.join import SURE
from unshred.units import Array

Side = tuple[str, int, str]  # page, index, and "L" or "R" as the page reads


SLIP_MM = 2.5  # by which a join may be off
SPINE_POINTS = 101  # on a whole strip they lie closer together than two strips can


class Place(NamedTuple):
    """Where a strip truly lay. `middle` is millimetres down its page, and `turn` is -1 if it was found upside down."""

    page: str
    column: int
    middle: float
    turn: int

    def meets(self, hand: int, other: "Place", other_hand: int, offset: float | None) -> bool:
        """Whether these sides were neighbours, at that offset if one is given."""
        outward = self.turn * (2 * hand - 1)
        facing = self.page == other.page and other.column == self.column + outward
        level = offset is None or abs(other.middle - self.middle - outward * offset) <= SLIP_MM
        return facing and other.turn * (2 * other_hand - 1) == -outward and level


def _ends(strip: dict[str, Any]) -> Array:
    return np.array([strip["spine"][0], strip["spine"][-1]], float)


def _along_spine(strip: dict[str, Any]) -> Array:
    """Return points all along a strip's spine, as complex numbers. What was found may be only a part of the strip."""
    spine = np.array(strip["spine"]) @ (1, 1j)
    return np.interp(np.linspace(0, len(spine) - 1, SPINE_POINTS), np.arange(len(spine)), spine)


@dataclass(frozen=True)
class Figures:
    seams: float
    precision: float
    sure_seams: float
    sure_and_wrong: int
    upright: float


class Truth:
    def __init__(self, path: Path) -> None:
        strips = json.loads(path.read_text(encoding="utf-8"))["strips"]
        self._by_scan = defaultdict(list)
        for strip in strips:
            self._by_scan[strip["scan"]].append(strip)
        self._spines = {scan: np.array([*map(_along_spine, laid)]) for scan, laid in self._by_scan.items() if scan}
        inked = {
            (strip["page"], strip["index"]) for strip in strips if strip["ink"] and strip["scan"] and strip["page"]
        }
        self._inked = {(strip["page"], strip["index"]) for strip in strips if strip["ink"]}
        self.seams = {((page, n, "R"), (page, n + 1, "L")) for page, n in inked if (page, n + 1) in inked}

    def place(self, scan: str, top: Array, bottom: Array) -> Place:
        """Of the strip that was found between these two points of a scan."""
        middle = (top + bottom) / 2
        strip = self._by_scan[scan][np.abs(self._spines[scan] - complex(*middle)).min(axis=1).argmin()]
        (start, end), (upper, lower) = _ends(strip), strip.get("span") or (0, 0)
        along = (middle - start) @ (end - start) / max(np.sum((end - start) ** 2), 1)
        turn = 1 if (bottom - top) @ (end - start) > 0 else -1
        return Place(strip["page"] or "", strip["index"] or 0, upper + along * (lower - upper), turn)

    def sides(self, entry: dict[str, Any]) -> tuple[Side, Side]:
        """The true sides at the left and the right of an entry of result.json."""
        page, index, _, turn = self.place(entry["scan"], np.array(entry["top"]), np.array(entry["bottom"]))
        left, right = ((page, index, side) for side in "LR"[::turn])
        return left, right

    def of_sides(self, job: Job) -> dict[str, Side]:
        """By the name of each side in a job's pages."""
        entries = {entry["id"]: entry for page in job.result()["pages"] for entry in page["strips"]}
        return {
            strip[hand]: side
            for page in job.pages()
            for strip in job.page(page["strip"])["strips"]
            for hand, side in zip(("left", "right"), self.sides(entries[strip["id"]]), strict=True)
        }

    @staticmethod
    def meet(a: Side, b: Side) -> bool:
        a, b = sorted((a, b))
        return a[2] == "R" and b == (a[0], a[1] + 1, "L")

    def follow(self, a: Side, b: Side) -> bool:
        """Whether they meet, or have only blank strips between them."""
        a, b = sorted((a, b))
        facing = a[0] == b[0] and a[1] < b[1] and (a[2], b[2]) == ("R", "L")
        return facing and not any((a[0], index) in self._inked for index in range(a[1] + 1, b[1]))

    def figures(self, result: dict[str, Any]) -> Figures:
        pages = [[(self.sides(entry), entry["confidence"]) for entry in page["strips"]] for page in result["pages"]]
        joins = [(tuple(sorted((a[1], b[0]))), sure) for page in pages for (a, sure), (b, _) in pairwise(page)]
        return Figures(
            seams=sum(pair in self.seams for pair, _ in joins) / len(self.seams),
            precision=sum(self.meet(*pair) for pair, _ in joins) / max(len(joins), 1),
            sure_seams=sum(pair in self.seams and confidence >= SURE for pair, confidence in joins) / len(self.seams),
            sure_and_wrong=sum(confidence >= SURE and not self.meet(*pair) for pair, confidence in joins),
            upright=float(np.mean([sides[0][2] == "L" for page in pages for sides, _ in page])),
        )
