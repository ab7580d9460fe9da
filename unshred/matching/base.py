"""What a job asks of a matcher."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol

from unshred.matching.rows import Rows
from unshred.model.strip import Strip
from unshred.units import Array

# Arrays by name. Every matcher gives "size", the strip's width and length in millimetres, and "way_up",
# the log-odds that it stands upright as it was found.
Description = dict[str, Array]

# Strips are numbered by their place in a list. Strip n has the sides 2n, its left, and 2n + 1.
Pair = tuple[int, int]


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
class Assembly:
    """joins: the confidence of each pair that was joined. chances: the log-odds of every pair that was offered."""

    joins: dict[Pair, float]
    chances: Array


class Matcher(Protocol):
    @property
    def tag(self) -> str:
        """Changes whenever descriptions or scores would."""

    @property
    def bulky(self) -> tuple[str, ...]:
        """The arrays of a description that only `refine` reads. They are not kept in memory."""

    @property
    def reads_outlines(self) -> bool:
        """Whether it could place a blank strip."""

    def describe(self, strip: Strip) -> Description: ...

    def score(self, these: Sequence[Description], those: Sequence[Description]) -> tuple[Array, Array]:
        """A quick score and a shift for every side of these against every side of those."""

    def refine(self, strips: Mapping[int, Description], rivals: Sequence[tuple[Pair, float]]) -> list[Seam]:
        """A close look at pairs of sides, each with the shift that `score` gave it."""

    def assemble(self, strips: Sequence[Description], pairs: Array, evidence: Array, rows: Rows) -> Assembly:
        """Join some of the (n, 2) pairs in `rows`, which holds the operator's joins already."""

    def long_shots(self, strips: Sequence[Description], side: int, ends: Array) -> Array:
        """For a side that `assemble` left free, rough log-odds for each of the sides `ends`. No join rests on them."""
