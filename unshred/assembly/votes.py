"""What the strips of a group say together of its way up, and of the way that it was fed into the shredder."""

from collections.abc import Sequence

import numpy as np

from unshred.assembly.upright import strip_vote
from unshred.matching.scores import Scores
from unshred.model.layout import Group
from unshred.units import Array

SUREST_FEED = 6.0  # log-odds; a group may hold a wrong piece or two


class GroupVotes:
    def __init__(self, scores: Scores) -> None:
        votes = [(strip_vote(float(strip["way_up"])), float(strip["feed"])) for strip in scores.strips]
        self._of_strip = dict(zip(scores.index.ids, votes, strict=True))
        self._of_group: dict[tuple[Group, int], tuple[float, float]] = {}

    def of(self, groups: Sequence[Group]) -> tuple[Array, Array]:
        """For each group as it stands in its own frame: the log-odds of being upright, and fed downwards."""
        way_up, feed = np.array([self._summed(group) for group in groups]).T
        return way_up, feed.clip(-SUREST_FEED, SUREST_FEED)

    def _summed(self, group: Group) -> tuple[float, float]:
        key = group, len(group.spots)
        if key not in self._of_group:
            votes = [(self._of_strip.get(strip, (0, 0)), spot.turn) for strip, spot in group.spots.items()]
            self._of_group[key] = sum(up * turn for (up, _), turn in votes), sum(fed * turn for (_, fed), turn in votes)
        return self._of_group[key]
