"""Groups are merged in rounds, surest first, and all contacts along a border count together."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from unshred.assembly.contacts import Contacts
from unshred.assembly.holes import HoleSeeker
from unshred.assembly.problem import Problem
from unshred.assembly.proposals import Proposer
from unshred.assembly.weighing import Round, Weigher
from unshred.model.join import Join, even_shifts
from unshred.model.layout import Group, shared_length
from unshred.units import Array

# A round makes the merges above the first of these beliefs that any merge reaches.
LEVELS = (0.99, 0.98, 0.9, 0.75, 0.5, 0.3, 0.15)
LEAST_WHOLE = 0.5  # later merges can bear out a guess about pieces, but none can one about a whole seam
HOPELESS_WHOLE, HOPELESS_PIECES = -14.0, 0.0  # a seam's log-odds, and a contact's log-ratio


class Made(NamedTuple):
    """A contact that was made: the belief in its merge, and the part of that merge's evidence that it gave."""

    belief: float
    part: float


class Grower:
    """`made` is by the row in `contacts`, in the order of making. `offered` are the merges that were left."""

    def __init__(self, problem: Problem, candidates: Array) -> None:
        self.problem, self.contacts = problem, Contacts(problem, candidates)
        self.weigher = Weigher(problem, self.contacts)
        verdicts, judge = self.contacts.verdicts, self.contacts.judge
        best_case = verdicts.log_ratio + self.weigher.prior(verdicts.whole, verdicts.layout, 1)
        hopeful = np.where(verdicts.whole, best_case > HOPELESS_WHOLE, verdicts.log_ratio > HOPELESS_PIECES)
        self._seeds = np.flatnonzero(hopeful & ~verdicts.bare)
        self._holes = HoleSeeker(problem, aligned=judge.piece_habits.aligned)
        self._trying_holes = judge.piece_habits.aligned
        sizes = problem.decided.sizes
        self._decided_mm = sum(
            shared_length(sizes[join.first.strip_id], sizes[join.second.strip_id], join.offset_mm)
            for join in problem.decided.joins
            if problem.has(join.pair)
        )
        self.start_from({})

    def start_from(self, made: Mapping[int, Made]) -> None:
        """Undo all joins but these."""
        self.layout = self.problem.layout()
        self.made = {row: each for row, each in made.items() if self._join(row)}
        seeds = self._seeds[np.argsort(-self.contacts.verdicts.log_ratio[self._seeds], kind="stable")]
        self.proposer = Proposer(self.problem, self.layout, self.contacts, seeds)
        self.proposer.close(self.rows())

    def rows(self) -> Array:
        return np.fromiter(self.made, int)

    def grow(self, least: float = LEVELS[-1]) -> None:
        """Until no merge of pieces has this belief."""
        while True:
            offered = self.offers()
            belief = offered.belief * (offered.belief > np.where(offered.whole, LEAST_WHOLE, least))
            level = next((level for level in LEVELS if (belief > level).any()), None)
            if level is None:
                return
            self.merge(offered, belief > level)

    def offers(self) -> Round:
        """Holes are tried once the sure merges have run out: until then their walls change in every round."""
        proposals, standing = self.proposer.proposals(), self.proposer.standing
        met_mm = self._decided_mm + self.weigher.shared(self.rows()).sum()
        if not self._trying_holes:
            self.offered = self.weigher.weigh(proposals, standing, met_mm)
            if (self.offered.belief > LEVELS[1]).any():
                return self.offered
        pairs, offsets = self._holes.seeds(standing, self.weigher.votes.of(standing)[1])
        if len(pairs):
            proposals, seeds = self.proposer.sow(pairs, offsets)
            self._seeds = np.union1d(self._seeds, seeds)
            self._trying_holes = True
        if self._trying_holes:
            self.offered = self.weigher.weigh(proposals, standing, met_mm)
        return self.offered

    def merge(self, offered: Round, chosen: Array) -> None:
        proposals, grown = offered.proposals, set[Group]()
        for merge in np.argsort(-offered.belief * chosen, kind="stable")[: chosen.sum()].tolist():
            seed, rows = int(proposals.seed[merge]), proposals.rows_of(merge)
            groups = [self.layout.group(side.strip_id) for side in self.contacts.contact(seed)[:2]]
            if not grown.isdisjoint(groups) and not self.proposer.still_holds(proposals, merge):
                continue  # the next round weighs it as it is now
            if not self._join(seed):
                self.proposer.drop(np.array([seed]))
                continue
            grown.update(groups)
            parts = np.logaddexp(0, self.contacts.verdicts.log_ratio[rows]) + 0.01
            shares = dict(zip(rows.tolist(), (parts / parts.sum()).tolist(), strict=True))
            for row in sorted(shares, key=lambda row: row != seed):
                if row == seed or self._join(row):
                    self.made[row] = Made(float(offered.belief[merge]), shares[row])
        self.proposer.close(self.rows())

    def _join(self, row: int) -> bool:
        a, b, offset = self.contacts.contact(row)
        return self.layout.add(Join(a, b, "machine", 0, even_shifts(offset)))
