"""Groups are merged in rounds, surest first, and all contacts along a border count together."""

from collections.abc import Mapping

import numpy as np
from scipy.special import logit

from unshred.layout.arrays import Moves
from unshred.layout.groups import Group
from unshred.model.join import Join, even_shifts
from unshred.model.paper import WHOLE_MM
from unshred.solver.contacts import Contacts
from unshred.solver.holes import HoleSeeker
from unshred.solver.problem import Problem, share_sides
from unshred.solver.proposals import Proposer
from unshred.solver.state import MERGE_COST
from unshred.solver.weighing import Round, Weigher
from unshred.units import Array

# A round makes the merges above the first of these beliefs that enough merges reach.
LEVELS = (0.99, 0.98, 0.9, 0.75, 0.5, 0.3, 0.15)
SIDES_A_MERGE = 450  # one more merge is needed for so many open sides of pieces, or a bag would take too many rounds
LEAST_WHOLE = 0.5  # later merges can bear out a guess about pieces, but none can one about a whole seam
HOPELESS_WHOLE, HOPELESS_PIECES = -14.0, 0.0  # a seam's log-odds, and a contact's log-ratio
LEAST_EVIDENCE = 0.01

Made = dict[int, float]  # by the row in Contacts of each join, its evidence


class Grower:
    """Grows groups from the joins that it is started with. Only the `open_sides` look for neighbours.

    seeds: the rows of `contacts` that may suggest a merge. offered: the merges that were left when it stopped.
    """

    def __init__(self, problem: Problem, contacts: Contacts, open_sides: Array) -> None:
        self.problem, self.contacts, self.weigher = problem, contacts, Weigher(problem, contacts)
        verdicts, best_case = contacts.verdicts, self.weigher.log_odds(in_a_full_job=True)
        hopeful = np.where(verdicts.whole, best_case > HOPELESS_WHOLE, verdicts.log_ratio > HOPELESS_PIECES)
        self.seeds = np.flatnonzero(hopeful & ~verdicts.bare & open_sides[contacts.keys[:, :2]].any(axis=1))
        self._holes = HoleSeeker(problem, open_sides)
        self._trying_holes = bool(problem.scorer.in_a_grid.any())
        self._fewest = 1 + int(np.sum(open_sides & (problem.lengths < WHOLE_MM))) // SIDES_A_MERGE
        self._held, self._joins = (problem.layout(), Made()), dict[int, Join]()

    def hold(self, made: Mapping[int, float]) -> None:
        """Lay out these joins for good, so that each start has them."""
        self._lay_out(made)
        self._held = self.layout.copy(), self.made.copy()

    def start_from(self, made: Mapping[int, float]) -> None:
        """Start again from these joins, with every seed."""
        self._lay_out(made)
        seeds = self.seeds[np.argsort(-self.contacts.verdicts.log_ratio[self.seeds], kind="stable")]
        self.proposer = Proposer(self.problem, self.layout, self.contacts, seeds)
        self.proposer.close(self.rows())

    def add_seeds(self, rows: Array) -> None:
        """Have these rows suggest merges too, from the next start on."""
        self.seeds = np.flatnonzero(np.bincount(np.append(self.seeds, rows)))

    def rows(self) -> Array:
        """Return the rows of the joins that have been made."""
        return np.fromiter(self.made, int)

    def join(self, row: int) -> Join:
        """Return a row's contact as a join, for laying out."""
        if row not in self._joins:
            first, second, offset = self.contacts.contact(row)
            self._joins[row] = Join(first, second, "machine", 0, even_shifts(offset))
        return self._joins[row]

    def grow(self, least: float = LEVELS[-1]) -> None:
        """Merge groups until no merge of pieces has this belief."""
        while True:
            offered = self.offers()
            belief = offered.belief * (offered.belief > np.where(offered.whole, LEAST_WHOLE, least))
            if not belief.any():
                return
            level = next((level for level in LEVELS if np.sum(belief > level) >= self._fewest), 0)
            self.merge(offered, belief > level)

    def offers(self) -> Round:
        """Weigh all merges. Holes are tried once the sure ones have run out: until then their walls keep changing.

        They cost half of a round, so growth with noise makes do with the seeds that earlier rounds found in them.
        """
        proposals, placed = self.proposer.proposals(), self.proposer.placed
        if self.weigher.noise or not self._trying_holes:
            self.offered = self.weigher.weigh(proposals, placed, self.rows())
            if self.weigher.noise or np.sum(self.offered.belief > LEVELS[1]) >= self._fewest:
                return self.offered
        pairs, offsets = self._holes.seeds(placed, self.weigher.votes(placed)[-1])
        if len(pairs):
            proposals, seeds = self.proposer.add_seeds(pairs, offsets)
            self.add_seeds(seeds)
            self._trying_holes = True
        if self._trying_holes:
            self.offered = self.weigher.weigh(proposals, placed, self.rows())
        return self.offered

    def merge(self, offered: Round, chosen: Array) -> None:
        """Make the chosen merges, surest first. Each one's evidence is shared out among its contacts."""
        proposals, grown = offered.proposals, set[Group]()
        for merge in np.argsort(-offered.belief * chosen, kind="stable")[: chosen.sum()].tolist():
            seed, rows = int(proposals.seed[merge]), proposals.rows_of(merge)
            sides = (side for row in (seed, self.contacts.twin[seed]) for side in self.contacts.contact(row)[:2])
            groups = [self.layout.group(side.strip_id) for side in sides]
            if not grown.isdisjoint(groups) and not self.proposer.still_holds(proposals, merge):
                continue  # the next round weighs it as it is now
            evidence = MERGE_COST + logit(min(offered.belief[merge], 1 - 1e-12)) - offered.noise[merge]
            parts = self._own_evidence(rows)
            shares = dict(
                zip(rows.tolist(), (max(evidence, LEAST_EVIDENCE) * parts / parts.sum()).tolist(), strict=True)
            )
            if not self._make(seed, shares[seed]):
                self.proposer.drop(np.array([seed]))
                continue
            grown.update(groups)
            for row, share in shares.items():
                self._make(row, share)
        self.proposer.close(self.rows())

    def close_loops(self, strips: Array) -> None:
        """Join the sides that lie against each other in these strips' groups, as a decision can leave them."""
        placed, still = self.proposer.placed, np.zeros(len(strips), int)
        first = np.unique(placed.group[strips], return_index=True)[1]
        _, pairs, offsets = placed.touches(Moves(strips, strips, still + 1, still, still).where(first))
        known = np.concatenate([self.contacts.keys[self.rows()], self.problem.joined])
        new = (pairs[:, 0] < pairs[:, 1]) & ~share_sides(pairs, known)
        rows = self.contacts.rows(pairs[new], offsets[new])
        for row, evidence in zip(rows.tolist(), self._own_evidence(rows).tolist(), strict=True):
            self._make(row, evidence / 2)  # a border's contacts say much the same

    def _lay_out(self, made: Mapping[int, float]) -> None:
        """Add these to the operator's joins and the held ones, in order. One is left out if others are in its way."""
        self.layout, self.made = self._held[0].copy(), self._held[1].copy()
        for row, evidence in made.items():
            self._make(row, evidence)

    def _make(self, row: int, evidence: float) -> bool:
        """Make a row's join on both faces, or on neither if something is in its way. Returns whether it stands."""
        if row in self.made:
            return True
        twin, join = int(self.contacts.twin[row]), self.join(row)
        if self._folds(join) or (twin != row and self.layout.obstacles(self.join(twin))) or not self.layout.add(join):
            return False
        if twin != row:
            self.layout.add(self.join(twin))
        self.made[row] = self.made[twin] = evidence
        return True

    def _folds(self, join: Join) -> bool:
        """Return whether it would bring both faces of a piece into one page."""
        behind = self.problem.decided.behind
        few, many = sorted((self.layout.group(side.strip_id).spots for side in join[:2]), key=len)
        return few is not many and any(behind[strip].strip in many for strip in few if strip in behind)

    def _own_evidence(self, rows: Array) -> Array:
        return np.logaddexp(0, self.contacts.verdicts.log_ratio[rows]) + LEAST_EVIDENCE
