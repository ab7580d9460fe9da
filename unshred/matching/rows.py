"""Strips joined into rows, one join at a time, within what a page allows."""

from collections.abc import Sequence
from functools import cache

from unshred.model.paper import OVERLAP_MM, Paper, widest_page_mm

SLACK_MM = 2.0


class Rows:
    """A row is known by its two free sides."""

    def __init__(self, sizes_mm: Sequence[Sequence[float]], papers: Sequence[Paper]) -> None:
        """`sizes_mm` has each strip's width and length."""
        sizes = [size for size in sizes_mm for _ in range(2)]
        self.far_end = {side: side ^ 1 for side in range(len(sizes))}
        self.count = [1] * len(sizes)
        self._width = [width - OVERLAP_MM for width, _ in sizes]
        self._length = [length for _, length in sizes]
        self.papers = papers
        self._widest = cache(lambda length: widest_page_mm(length, papers))

    @property
    def joins(self) -> int:
        return (len(self.count) - len(self.far_end)) // 2

    def allows(self, pair: tuple[int, int]) -> bool:
        """Whether both sides are free, and joining them makes neither a ring nor too wide a page."""
        a, b = pair
        if a not in self.far_end or b not in self.far_end or self.far_end[a] == b:
            return False
        widest = self._widest(round(max(self._length[a], self._length[b])))
        return bool(self._width[a] + self._width[b] <= widest + SLACK_MM)

    def join(self, pair: tuple[int, int]) -> None:
        a, b = pair
        left, right = self.far_end.pop(a), self.far_end.pop(b)
        self.far_end[left], self.far_end[right] = right, left
        self.count[left] = self.count[right] = self.count[a] + self.count[b]
        self._width[left] = self._width[right] = self._width[a] + self._width[b]
        self._length[left] = self._length[right] = max(self._length[a], self._length[b])
