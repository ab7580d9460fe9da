"""What the solver is given: the strips' scores, the operator's decisions, and what follows from those alone."""

import zlib
from collections.abc import Mapping, Sequence, Set
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from unshred.layout.groups import Layout, Size, laid_out
from unshred.matching.learned.faces import fit, of_both_faces
from unshred.matching.learned.odds import ContactScorer
from unshred.matching.rivals import Ranking
from unshred.matching.scores import Scores
from unshred.model.join import Join, Pair, pack_shifts, unpack_shifts
from unshred.model.paper import WHOLE_MM, Paper
from unshred.model.piece import Behind
from unshred.model.shreds import Families, families_of
from unshred.solver.backs import Backs
from unshred.units import Array, pixels

# How many of a side's rivals get a close look: of a whole strip, of a shorter one, and from another kind of shredder.
RIVALS_OF_WHOLE, RIVALS_OF_PIECES, RIVALS_OF_OTHER_CUT = 4, 28, 4
TYPICAL = 400  # strips of each family, whose rivals show its habits


@dataclass(frozen=True)
class Decided:
    """What is settled before solving starts.

    sizes: of all strips. joins: the operator's. apart: sides that must not meet.
    standing: the numbers of the decisions in force. blanks: strips with no ink.
    stood_up: strips whose page the operator has turned. repeated: strips that other scans were taken to repeat.
    behind: by strip, the other face of its piece, where that is known. Both faces are keys, and both are in play,
    though either may be blank. `joins` and `apart` hold each of the operator's decisions on both faces.
    """

    sizes: Mapping[str, Size]
    joins: Sequence[Join] = ()
    apart: Set[Pair] = frozenset()
    standing: Sequence[int] = ()
    blanks: Set[str] = frozenset()
    stood_up: Set[str] = frozenset()
    repeated: Set[str] = frozenset()
    behind: Mapping[str, Behind] = field(default_factory=dict)


@dataclass(frozen=True)
class Problem:
    """The strips in play. Arrays number them, and their sides, by `scores.index`."""

    scores: Scores
    decided: Decided
    papers: Sequence[Paper]

    @cached_property
    def sizes(self) -> Array:
        """(strips, 2): widths and lengths in millimetres."""
        return np.array([self.decided.sizes[strip] for strip in self.scores.index.ids]).reshape(-1, 2)

    @cached_property
    def lengths(self) -> Array:
        """By side, in millimetres."""
        return self.sizes[:, 1].repeat(2)

    @cached_property
    def seeds(self) -> Array:
        """By strip, a random number that depends on its paper alone, and not on its file."""
        return np.array([zlib.crc32(size.tobytes()) for size in self.sizes], np.int64)

    @cached_property
    def backs(self) -> Backs:
        """Which strips and sides lie behind which."""
        return Backs(self.scores.index, self.decided.behind)

    @cached_property
    def blank(self) -> Array:
        """By strip, whether it has no ink."""
        return np.array([strip in self.decided.blanks for strip in self.scores.index.ids], bool)

    @cached_property
    def bare(self) -> Array:
        """By strip, whether its piece has no ink on any face that is known."""
        return self.blank & self.blank[self.backs.strip]

    @cached_property
    def joined(self) -> Array:
        """(n, 3): the contacts that the operator has joined."""
        numbers = self.scores.index.numbers
        rows = [(*sorted(numbers[side] for side in join.pair), pixels(join.offset_mm)) for join in self.operators_joins]
        return np.array(rows, int).reshape(-1, 3)

    @cached_property
    def joined_pieces(self) -> Array:
        """(n, 2): the pieces that meet in those."""
        return self.backs.piece[self.joined[:, :2] // 2]

    @cached_property
    def apart(self) -> Array:
        """(n, 2): the sides that must not meet, the lesser first."""
        numbers = self.scores.index.numbers
        pairs = [sorted(numbers[side] for side in pair) for pair in self.decided.apart if pair <= numbers.keys()]
        return np.array(pairs, int).reshape(-1, 2)

    @cached_property
    def families(self) -> Families:
        """The strips, sorted by their shredders."""
        return families_of(np.array([strip["size"] for strip in self.scores.strips]))

    @cached_property
    def rivals(self) -> Ranking:
        """Each side's rivals by the quick score."""
        return self.scores.rivals.ranked()

    @cached_property
    def kin(self) -> Array:
        """A mask of `rivals`: those that were cut across if the side was, and not if it was not."""
        cross_cut = (self.families.period > 0)[self.families.of].repeat(2)
        return cross_cut[:, None] == cross_cut[self.rivals.others]

    @cached_property
    def short_list(self) -> Array:
        """A mask of `rivals`: those that are always worth a close look."""
        counts = np.where(self.lengths >= WHOLE_MM, RIVALS_OF_WHOLE, RIVALS_OF_PIECES)
        listed = self.rivals.first(counts, self.kin) | self.rivals.first(RIVALS_OF_OTHER_CUT, ~self.kin)
        # The blank back of an inked face knows no rival that the front does not.
        return listed & (self.bare | ~self.blank).repeat(2)[:, None]

    @cached_property
    def scorer(self) -> ContactScorer:
        """The scorer of contacts. It learns from a sample of strips that hardly changes as the job grows."""
        typical = np.zeros(len(self.sizes), bool)
        for family in range(len(self.families.period)):
            members = np.flatnonzero(self.families.of == family)
            typical[members[np.argsort(self.seeds[members], kind="stable")[:TYPICAL]]] = True
        contacts = self.rivals.contacts(self.short_list & typical.repeat(2)[:, None])
        return ContactScorer(self.scores.strips, contacts[:, :2], self.look(contacts), self.backs.side)

    def look(self, contacts: Array) -> Array:
        """Return the evidence of a close look at each contact, on each face that is known."""
        evidence, twinned = self.scores.look(contacts).copy(), self.backs.have_twins(contacts)
        faces = np.array([contacts[twinned], self.backs.twins(contacts[twinned])])
        seen = np.array([evidence[twinned], self.scores.look(faces[1])])
        evidence[twinned] = of_both_faces(seen, faces[..., 2], self.blank[faces[..., :2] // 2].all(axis=2))
        return evidence

    def shifts(self, contacts: Array) -> list[bytes]:
        """Return each contact's shifts, as a Join has them. Twins both take those of the face that fits better."""
        twins = self.backs.twins(contacts)
        own, other = (fit(self.scores.look(each)) if self.backs.turn.any() else 0 for each in (contacts, twins))
        behind = (other > own) | (other == own) & ~self.backs.are_first(contacts)
        found = list(self.scores.shifts(np.where(behind[:, None], twins, contacts)))
        for place in np.flatnonzero(behind).tolist():
            first, second = self.backs.side[twins[place, :2]]
            shifts = contacts[place, 2] + twins[place, 2] - unpack_shifts(found[place])
            found[place] = pack_shifts(shifts if second < first else shifts[::-1])
        return found

    def layout(self) -> Layout:
        """Return a new layout, with the operator's joins made."""
        return laid_out(self.decided.sizes, self.operators_joins, self.decided.apart)

    @cached_property
    def operators_joins(self) -> list[Join]:
        """Those between strips in play."""
        return [join for join in self.decided.joins if join.pair <= self.scores.index.numbers.keys()]


def pair_codes(contacts: Array) -> Array:
    """Return one number for the two sides of each contact, whichever comes first."""
    first, second = contacts[:, :2].T.astype(np.int64)
    return np.minimum(first, second) << 32 | np.maximum(first, second)


def share_sides(contacts: Array, others: Array) -> Array:
    """Return for each contact whether one of the others is between the same two sides, at any offset."""
    codes, known = pair_codes(contacts), np.sort(np.append(pair_codes(others), -1))
    return known.take(np.searchsorted(known, codes), mode="clip") == codes  # several times as fast as np.isin
