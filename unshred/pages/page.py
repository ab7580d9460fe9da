"""A page as a row of strips."""

import hashlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from unshred.matchers.base import Join, Pair, Seam


@dataclass(frozen=True)
class Placed:
    """One strip of a page. `confidence` and `shifts` (see Seam) belong to its join with the next strip."""

    id: str
    turned: bool
    confidence: float | None = None
    shifts: tuple[float, ...] = ()


@dataclass(frozen=True)
class Page:
    """Strips from left to right. A page may be partial, down to one loose strip."""

    strips: tuple[Placed, ...]

    @property
    def key(self) -> str:
        """Changes whenever the page's picture would."""
        content = repr([(strip.id, strip.turned, strip.shifts) for strip in self.strips])
        return hashlib.sha256(content.encode()).hexdigest()[:20]

    def turned(self) -> "Page":
        strips = self.strips[::-1]
        joins = [*strips[1:], Placed("", False)]
        return Page(
            tuple(
                Placed(strip.id, not strip.turned, join.confidence, join.shifts[::-1])
                for strip, join in zip(strips, joins, strict=True)
            )
        )


def pages_from(ids: Sequence[str], joins: Sequence[Join], seams: dict[Pair, Seam]) -> Iterator[Page]:
    """Every strip once, in rows that are either way up."""
    across = {side: join for join in joins for side in join.sides}
    placed: set[int] = set()
    for outer in range(2 * len(ids)):
        if outer in across or outer // 2 in placed:
            continue
        row, left = [], outer
        while True:
            placed.add(left // 2)
            strip, right = Placed(ids[left // 2], turned=bool(left % 2)), left ^ 1
            if right not in across:
                break
            join = across[right]
            shifts = tuple(seams[join.sides].shifts.tolist())
            row.append(
                replace(
                    strip, confidence=join.confidence, shifts=shifts[:: 1 if right == join.sides[0] else -1]
                )
            )
            left = sum(join.sides) - right
        yield Page((*row, strip))
