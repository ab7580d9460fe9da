"""Ways to bring two groups together, each with all the contacts that it would make."""

from dataclasses import dataclass, fields

import numpy as np

from unshred.layout.arrays import LayoutArrays, first_alike
from unshred.layout.groups import Layout
from unshred.layout.sheet_size import Sheets
from unshred.solver.contacts import Contacts
from unshred.solver.ends import end_terms
from unshred.solver.problem import Problem, pair_codes, share_sides
from unshred.units import Array

WEAK, FAR_BETTER = 3.0, 12.0  # log-ratios


@dataclass(frozen=True)
class Proposals:
    """Merges. The first fields have a row for each, and the last four one for each of their contacts, in that order.

    seed: the row in Contacts that suggested it. fixed, moved, turn: as in Moves. touching: how many contacts it makes.
    ends: its `end_terms`. fits: whether the merged group fits one of the job's papers.
    owners: the merge. rows: in Contacts. offsets: under this move. outward: whether the row's first side is fixed.
    """

    seed: Array
    fixed: Array
    moved: Array
    turn: Array
    touching: Array
    ends: Array
    fits: Array
    owners: Array
    rows: Array
    offsets: Array
    outward: Array

    def __len__(self) -> int:
        return len(self.seed)

    def __add__(self, other: "Proposals") -> "Proposals":
        parts = {each.name: np.append(getattr(self, each.name), getattr(other, each.name), 0) for each in fields(self)}
        parts["owners"][len(self.owners) :] += len(self)
        return Proposals(**parts)

    def where(self, chosen: Array) -> "Proposals":
        """Return the merges that a mask chooses."""
        *of_merges, owners, rows, offsets, outward = (getattr(self, each.name) for each in fields(self))
        of_contacts = (np.cumsum(chosen) - 1)[owners], rows, offsets, outward
        return Proposals(*(part[chosen] for part in of_merges), *(part[chosen[owners]] for part in of_contacts))

    def summed(self, values: Array) -> Array:
        """Return each merge's sum of a value that is given for each contact."""
        return np.bincount(self.owners, values, len(self))

    def rows_of(self, merge: int) -> Array:
        """Return the rows in Contacts of one merge's contacts."""
        return self.rows[slice(*np.searchsorted(self.owners, (merge, merge + 1)))]


class Proposer:
    """Keeps a proposal for each way in which the seeds would bring two groups together."""

    def __init__(self, problem: Problem, layout: Layout, contacts: Contacts, seeds: Array) -> None:
        """`seeds` are rows of `contacts`, best first."""
        self._layout, self._contacts, self._seeds = layout, contacts, seeds
        self._sheets = Sheets(layout)
        self._problem = problem
        self.placed = LayoutArrays(layout, problem.scores.index, problem.sizes)
        self._waiting = seeds
        self._proposals = self._of_seeds(seeds[:0])

    def proposals(self) -> Proposals:
        """Return the proposals for the layout as it is now. Only groups that have changed are tried again."""
        before, problem = self.placed, self._problem
        self.placed = LayoutArrays(self._layout, problem.scores.index, problem.sizes, before)
        stale = np.logical_or(*(self.placed.size != before.size).repeat(2)[self._contacts.keys[:, :2].T])
        kept = self._proposals.where(~stale[self._proposals.seed])
        stale[self._waiting] = True
        self._waiting = self._dominated()
        stale[self._waiting] = stale[kept.seed] = False
        self._proposals = kept
        self._proposals = kept + self._of_seeds(self._seeds[stale[self._seeds]])
        return self._proposals

    def add_seeds(self, pairs: Array, offsets: Array) -> tuple[Proposals, Array]:
        """Take more contacts as seeds. Returns all the proposals that there then are, and the new seeds."""
        possible = ~self.placed.clash(self.placed.moves(pairs, offsets))
        seeds = np.unique(self._contacts.rows(pairs[possible], offsets[possible]))
        seeds = seeds[~np.isin(seeds, self._proposals.rows)]
        self._seeds = np.append(self._seeds, seeds[~np.isin(seeds, self._seeds)])
        new = self._of_seeds(seeds)
        self._proposals += new
        return self._proposals, new.seed

    def close(self, rows: Array) -> None:
        """Drop the seeds that these joins rule out: a seam of whole strips leaves no room for another."""
        pairs, whole = self._contacts.keys[:, :2], self._contacts.verdicts.whole
        seeds = self._seeds[whole[self._seeds]]
        self.drop(seeds[np.isin(pairs[seeds], pairs[rows[whole[rows]]]).any(axis=1)])

    def drop(self, seeds: Array) -> None:
        """Stop proposing these seeds."""
        kept = np.bincount(seeds, minlength=len(self._contacts)) == 0
        self._seeds = self._seeds[kept[self._seeds]]
        if not kept[self._proposals.seed].all():
            self._proposals = self._proposals.where(kept[self._proposals.seed])

    def still_holds(self, proposals: Proposals, merge: int) -> bool:
        """Return whether it would make just the same contacts, now that one of its groups has grown."""
        move = self._layout.move(self._contacts.contact(proposals.seed[merge]))
        if move.fixed is move.moved or next(self._layout.overlaps(move), None):
            return False
        if sum(1 for _ in self._layout.contacts(move)) != proposals.touching[merge]:
            return False
        merged = self._sheets.merged(move)
        return bool(merged.is_possible() and merged.fits(self._problem.papers) == proposals.fits[merge])

    def _dominated(self) -> Array:
        """Return the weak seams of whole strips that can wait while a side of theirs has a far better one."""
        verdicts = self._contacts.verdicts
        seeds = self._seeds[verdicts.whole[self._seeds]]
        pairs, odds = self._contacts.keys[seeds, :2], verdicts.log_ratio[seeds]
        best = np.full(len(self._problem.lengths), -np.inf)
        np.maximum.at(best, pairs.ravel(), odds.repeat(2))
        return seeds[(odds < WEAK) & (best[pairs].max(axis=1, initial=-np.inf) > odds + FAR_BETTER)]

    def _of_seeds(self, seeds: Array) -> Proposals:
        """Return these seeds' proposals. Of several that suggest one move, the first stands for all."""
        placed, contacts = self.placed, self._contacts
        moves = placed.moves(contacts.keys[seeds, :2], contacts.verdicts.offset[seeds])
        first = first_alike(moves, placed.group)
        chosen = np.flatnonzero(first == np.arange(len(first)))
        chosen = chosen[~placed.clash(moves.where(chosen))]
        # No page holds both faces of a piece.
        backs = np.column_stack([placed.group, placed.group[self._problem.backs.strip]])
        chosen = chosen[~share_sides(placed.group[contacts.strips(seeds[chosen])], backs)]
        merged = placed.merged(moves.where(chosen))
        possible = merged.is_possible()
        chosen, fits = chosen[possible], merged.fits(self._problem.papers)[possible]
        own, pairs, offsets = placed.touches(moves.where(chosen))
        touching = np.bincount(own, minlength=len(chosen))
        is_seed = pair_codes(pairs) == pair_codes(contacts.keys[seeds[chosen], :2])[own]
        refused = share_sides(pairs, self._problem.apart)
        possible = (np.bincount(own, is_seed, len(chosen)) > 0) & (np.bincount(own, refused, len(chosen)) == 0)
        if len(dead := seeds[~np.isin(first, chosen[possible])]):
            self.drop(dead)  # groups only grow, so these never will be possible

        heard = possible[own]
        own, pairs, offsets, is_seed = own[heard], pairs[heard], offsets[heard], is_seed[heard]
        rows = seeds[chosen][own]
        rows[~is_seed] = contacts.rows(pairs[~is_seed], offsets[~is_seed])
        moves = moves.where(chosen)
        ends = end_terms(placed, moves, self._problem.families, contacts.verdicts.family[seeds[chosen]])
        of_merges = seeds[chosen], moves.fixed, moves.moved, moves.turn, touching, ends, fits
        return Proposals(*of_merges, own, rows, offsets, pairs[:, 0] < pairs[:, 1]).where(possible)
