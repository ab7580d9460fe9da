"""How much a close look at two sides speaks for their being neighbours."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from unshred.matching.base import Description
from unshred.matching.learned import weights
from unshred.matching.learned.piece_odds import PieceHabits, border_terms, piece_terms
from unshred.matching.learned.traits import Terms, Traits
from unshred.matching.learned.whole_odds import WholeHabits, two_margins, whole_terms
from unshred.model.shreds import cross_cut_length, kind_of_shreds
from unshred.units import Array

OUT_OF_LEVEL = -20.0  # log-ratio for a shift between strips of one length, where none broke; print can repeat


class Verdicts(NamedTuple):
    """For each of some pairs of sides.

    log_ratio: for their being neighbours, with no prior. share: the part of that which adds up over a border.
    offset: in millimetres. whole: whether it was judged as a
    seam of two whole strips. layout: the term of that name. bare: nothing could show that they are neighbours.
    """

    log_ratio: Array
    share: Array
    offset: Array
    whole: Array
    layout: Array
    bare: Array


class Judge:
    """It learns the job's habits from the first pairs that it is given, which are each side's best rivals."""

    def __init__(self, strips: Sequence[Description], pairs: Array, evidence: Array) -> None:
        self.traits = Traits(strips)
        lengths = self.traits.of["length"][::2].tolist()
        self.cross_cut_mm, self._none_broke = cross_cut_length(lengths), kind_of_shreds(lengths) == "whole strips"
        self.piece_weights = weights.CROSS_CUT if self.cross_cut_mm else weights.BROKEN
        seams = self.traits.seams(pairs, evidence)
        self.whole_habits = WholeHabits.of(seams.where(seams.whole))
        self.piece_habits = PieceHabits.of(seams.where(~seams.whole), cross_cut=bool(self.cross_cut_mm))

    def verdicts(self, pairs: Array, evidence: Array) -> Verdicts:
        seams = self.traits.seams(pairs, evidence)
        whole, as_whole = seams.whole, whole_terms(seams, self.whole_habits)
        as_pieces = weighted(piece_terms(seams, self.piece_habits), self.piece_weights)
        as_pieces += OUT_OF_LEVEL * (self._none_broke & seams.alike_and_long)
        share = np.where(whole, weighted(as_whole, weights.WHOLE), as_pieces)
        log_ratio = share + ~whole * weighted(border_terms(seams.found), self.piece_weights)
        return Verdicts(log_ratio, share, seams.offset, whole, as_whole["layout"], whole & two_margins(as_whole))


def weighted(terms: Terms, by_name: Mapping[str, float]) -> Array:
    return np.asarray(sum(by_name[name] * term for name, term in terms.items()))
