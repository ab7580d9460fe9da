"""All that the assembly needs to know of how strips fit."""

from collections.abc import Sequence
from typing import Protocol

from unshred.matching.base import Description, Matcher
from unshred.matching.rivals import Rivals
from unshred.model.side import SideIndex
from unshred.units import Array


class Scores(Protocol):
    """The strips being matched, in the order of `index`, and each side's rivals by the quick score.

    *Contacts* are (n, 3) whole numbers: two sides, the lesser first, and about how many pixels they are shifted.
    """

    matcher: Matcher
    index: SideIndex
    strips: list[Description]
    rivals: Rivals

    def described(self, strips: Sequence[int]) -> dict[int, Description]:
        """By their numbers, with the bulky arrays too."""

    def look(self, contacts: Array) -> Array:
        """(n, kinds): the evidence of a close look at each."""

    def shifts(self, contacts: Array) -> Sequence[bytes]:
        """As Join.shifts."""
