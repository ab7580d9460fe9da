"""What a job asks of a matcher."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

from unshred.paper import Paper
from unshred.strips import Strip
from unshred.units import Array

# Arrays by name. Every matcher gives "size", the strip's width and length in millimetres, and "way_up",
# the log-odds that it stands upright as it was found.
Description = dict[str, Array]

# Strips are numbered by their place in a list. Strip n has the sides 2n, its left, and 2n + 1.
Pair = tuple[int, int]

SHIFT_STEP = 64  # pixels at 300 dpi


@dataclass(frozen=True)
class Seam:
    """How well two sides meet.

    evidence: a few numbers, which only their matcher reads.
    shifts: pixels at 300 dpi, SHIFT_STEP apart and centred, down the first side with its cut on the right.
    The point u below that side's middle meets the point u - shift below the middle of the strip facing it.
    """

    evidence: Array
    shifts: Array


@dataclass(frozen=True)
class Join:
    sides: Pair
    confidence: float


class Matcher(Protocol):
    @property
    def tag(self) -> str:
        """Changes whenever descriptions or scores would."""

    def describe(self, strip: Strip) -> Description: ...

    def score(self, these: Sequence[Description], those: Sequence[Description]) -> tuple[Array, Array]:
        """A quick score and a shift for every side of these against every side of those."""

    def refine(self, strips: Sequence[Description], rivals: Sequence[tuple[Pair, float]]) -> list[Seam]:
        """A close look at pairs of sides, each with the shift that `score` gave it."""

    def assemble(
        self, strips: Sequence[Description], seams: dict[Pair, Seam], papers: Sequence[Paper]
    ) -> list[Join]:
        """Joins that use no side twice and close no ring."""
