"""The contacts that have been looked at closely, in one table."""

from collections import defaultdict

import numpy as np

from unshred.assembly.problem import Problem
from unshred.matching.learned.edge_view import CELL
from unshred.matching.learned.odds import Judge, Verdicts
from unshred.model.layout import Contact
from unshred.units import Array, millimetres, pixels

SAME_MM = 1.6  # offsets closer than this are one contact: it is how far a close look searches


class Contacts:
    """`keys` has a row for each, as Scores describes, and `verdicts` what the judge made of it."""

    def __init__(self, problem: Problem, candidates: Array) -> None:
        self._problem, self.keys = problem, candidates
        self.evidence = problem.scores.look(candidates)
        self.judge = Judge(problem.scores.strips, candidates[:, :2], self.evidence)
        self.verdicts = self.judge.verdicts(candidates[:, :2], self.evidence)
        self._rows: dict[tuple[int, int], list[tuple[float, int]]] = defaultdict(list)
        for row, ((a, b, _), offset) in enumerate(zip(candidates.tolist(), self.verdicts.offset.tolist(), strict=True)):
            self._rows[a, b].append((offset, row))
        self._waiting: list[tuple[int, int, int]] = []

    def contact(self, row: int) -> Contact:
        sides = self._problem.scores.index.sides
        return Contact(sides[self.keys[row, 0]], sides[self.keys[row, 1]], float(self.verdicts.offset[row]))

    def row(self, contact: Contact) -> int | None:
        """Its row, which is empty until `look` if it is new. None if a strip is not being matched."""
        numbers = self._problem.scores.index.numbers
        if contact.first not in numbers or contact.second not in numbers:
            return None
        a, b = sorted((numbers[contact.first], numbers[contact.second]))
        for offset, row in self._rows[a, b]:
            if abs(offset - contact.offset) < SAME_MM:
                return row
        shift = CELL * round(pixels(contact.offset) / CELL)
        row = len(self.keys) + len(self._waiting)
        self._rows[a, b].append((millimetres(shift), row))
        self._waiting.append((a, b, shift))
        return row

    def look(self) -> None:
        """Fill in the new rows."""
        if self._waiting:
            keys, self._waiting = np.array(self._waiting), []
            evidence = self._problem.scores.look(keys)
            verdicts = self.judge.verdicts(keys[:, :2], evidence)
            self.keys, self.evidence = np.concatenate([self.keys, keys]), np.concatenate([self.evidence, evidence])
            self.verdicts = Verdicts(*map(np.concatenate, zip(self.verdicts, verdicts, strict=True)))
