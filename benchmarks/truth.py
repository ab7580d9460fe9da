"""Which true strip a found one is. For calibration and tests; the published figures come from the corpus's scorer."""

import json
from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from unshred import Job
from unshred.model.join import SURE

Side = tuple[str, int, str]  # page, index, and "L" or "R" as the page reads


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
        inked = {(strip["page"], strip["index"]) for strip in strips if strip["ink"] and strip["scan"]}
        self._inked = {(strip["page"], strip["index"]) for strip in strips if strip["ink"]}
        self.seams = {((page, n, "R"), (page, n + 1, "L")) for page, n in inked if (page, n + 1) in inked}

    def sides(self, entry: dict[str, Any]) -> tuple[Side, Side]:
        """The true sides at the left and the right of an entry of result.json."""
        middle = np.add(entry["top"], entry["bottom"]) / 2
        strip = min(
            self._by_scan[entry["scan"]],
            key=lambda s: np.linalg.norm(np.add(s["spine"][0], s["spine"][-1]) / 2 - middle),
        )
        upright = np.subtract(entry["bottom"], entry["top"]) @ np.subtract(strip["spine"][-1], strip["spine"][0]) > 0
        left, right = ((strip["page"], strip["index"], side) for side in ("LR" if upright else "RL"))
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
