"""How much a close look at two sides speaks for their being neighbours."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from unshred.matching.base import Description
from unshred.matching.learned import weights
from unshred.matching.learned.piece_odds import PiecePriors, border_terms, piece_terms, witnessed
from unshred.matching.learned.traits import Seams, Terms, Traits
from unshred.matching.learned.whole_odds import WholePriors, two_margins, whole_terms
from unshred.model.shreds import FEWEST_PIECES, families_of
from unshred.units import Array

OUT_OF_LEVEL = -20.0  # log-ratio for a shift between strips of one length, where none broke; print can repeat
# A cross-cut piece is less likely a scrap of a longer strip, the more there are of both. For each e-fold:
OTHER_CUT = -2.0


class Verdicts(NamedTuple):
    """What is made of each of some contacts.

    log_ratio: for their being neighbours, with no prior. share: the part of that which adds up over a border.
    offset: in millimetres. family: whose habits hold. whole: whether it is a seam of two whole strips.
    layout: the term of that name. bare: nothing could show that they are neighbours.
    witnessed: as the function of that name gives it.
    """

    log_ratio: Array
    share: Array
    offset: Array
    family: Array
    whole: Array
    layout: Array
    bare: Array
    witnessed: Array


class ContactScorer:
    """Scores contacts between `strips`. Each family's habits are learnt from typical `pairs` and their `evidence`."""

    def __init__(
        self, strips: Sequence[Description], pairs: Array, evidence: Array, behind: Array | None = None
    ) -> None:
        """`behind` is as Traits has it."""
        self.traits = Traits(strips, behind)
        self.families = families_of(np.array([strip["size"] for strip in strips]))
        seams, family = self.traits.seams(pairs, evidence), self.families.of_pairs(pairs // 2)
        self.whole_priors, self.piece_priors = [], []
        for number, period in enumerate(self.families.period):
            own = seams.where(family == number)
            self.whole_priors.append(WholePriors.of(own.where(own.whole)))
            self.piece_priors.append(PiecePriors.of(own.where(~own.whole), cross_cut=period > 0))

    @property
    def in_a_grid(self) -> Array:
        """By strip: whether its family was cut as a grid, with level ends."""
        return np.array([priors.aligned for priors in self.piece_priors], bool)[self.families.of]

    def verdicts(self, pairs: Array, evidence: Array) -> Verdicts:
        """Judge (n, 2) sides by the evidence of a close look at each pair."""
        families, seams = self.families, self.traits.seams(pairs, evidence)
        whole, family = seams.whole, families.of_pairs(pairs // 2)
        as_whole, as_pieces = self.terms(seams, family)
        share = self.weighted_for_pieces(as_pieces, family)
        share += OUT_OF_LEVEL * (~families.broken[family] & seams.alike_and_long)
        own = families.of[pairs.T // 2]
        fewer = np.log(families.counts[own].min(axis=0) / FEWEST_PIECES).clip(min=0)
        share += OTHER_CUT * fewer * np.not_equal(*families.period[own] > 0)
        share = np.where(whole, weighted(as_whole, weights.WHOLE), share)
        log_ratio = share + ~whole * self.weighted_for_pieces(border_terms(seams.found), family)
        bare = whole & two_margins(as_whole)
        at_the_cut = witnessed(as_pieces, seams)
        return Verdicts(log_ratio, share, seams.offset, family, whole, as_whole["layout"], bare, at_the_cut)

    def terms(self, seams: Seams, family: Array) -> tuple[Terms, Terms]:
        """Return the terms of each contact's log-ratio as a seam of whole strips, and as one of pieces."""
        whole, pieces = (np.array(priors, float)[family].T for priors in (self.whole_priors, self.piece_priors))
        return whole_terms(seams, WholePriors(*whole)), piece_terms(seams, PiecePriors(*pieces))

    def weighted_for_pieces(self, terms: Terms, family: Array) -> Array:
        """Return the sum of these terms, by the weights for each one's kind of pieces."""
        cross_cut = self.families.period[family] > 0
        return np.where(cross_cut, weighted(terms, weights.CROSS_CUT), weighted(terms, weights.BROKEN))


def weighted(terms: Terms, by_name: Mapping[str, float]) -> Array:
    """Return the sum of the terms, each times its weight."""
    return np.asarray(sum(by_name[name] * term for name, term in terms.items()))
