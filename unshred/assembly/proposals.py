"""Ways to bring two groups together, each with all the contacts that it would make."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from unshred.assembly.contacts import SAME_MM, Contacts
from unshred.assembly.problem import Problem
from unshred.assembly.sheet import Sheets
from unshred.model.layout import Contact, Group, Layout, Move
from unshred.units import Array

GAP_MM = 0.4  # between pieces of one column, whose ends were crushed
WEAK, FAR_BETTER = 3.0, 12.0  # log-ratios
FLUSH_MM = 2.0  # ends this close have met


@dataclass(slots=True, eq=False)
class Proposal:
    """seed: the row in Contacts that suggested it. rows: all its contacts, with the offset of each under this move.

    outward: for each, whether the row's first side is in the fixed group.
    flush: columns in which two ends would meet. in_phase: those left with a gap that whole pieces would fill.
    askew: those left with a gap that none could.
    """

    seed: int
    move: Move
    rows: list[int]
    offsets: list[float]
    outward: list[bool]
    flush: int
    in_phase: int
    askew: int
    fits: bool


class Proposer:
    """Keeps a proposal for each way in which the seeds would bring two groups together."""

    def __init__(self, problem: Problem, layout: Layout, contacts: Contacts, seeds: Array) -> None:
        """`seeds` are rows of `contacts`, best first."""
        self._problem, self._layout, self._contacts, self._seeds = problem, layout, contacts, seeds
        self._sheets = Sheets(layout, problem.papers)
        length = contacts.judge.cross_cut_mm
        self._period = length and length + GAP_MM
        self._proposals: list[Proposal] = []
        self._waiting = np.empty(0, int)

    def proposals(self, changed: Array) -> list[Proposal]:
        """`changed` says of each strip whether its group has changed since the last call."""
        strips = self._contacts.keys[:, :2] // 2
        stale = changed[strips].any(axis=1)
        stale[self._waiting] = True
        self._waiting = self._outshone()
        kept = [proposal for proposal in self._proposals if not stale[proposal.seed]]
        stale[self._waiting] = False
        seen: dict[tuple[Group, Group, int, int], list[tuple[float, bool]]] = defaultdict(list)
        dead = []
        for seed in self._seeds[stale[self._seeds]].tolist():
            move = self._layout.move(self._contacts.contact(seed))
            alike = seen[move[:4]]
            possible = next((possible for down, possible in alike if abs(down - move.down) < SAME_MM), None)
            if possible is None:
                proposal = self.propose(seed, move)
                kept += [proposal] if proposal else []
                alike.append((move.down, possible := proposal is not None))
            if not possible:
                dead.append(seed)  # groups only grow, so it never will be
        self.drop(np.array(dead, int))
        self._contacts.look()
        self._proposals = kept
        return kept

    def close(self, rows: Array) -> None:
        """These contacts have been made. A seam of whole strips leaves no room on its sides for another."""
        pairs, whole = self._contacts.keys[:, :2], self._contacts.verdicts.whole
        taken = np.isin(pairs[self._seeds], pairs[rows[whole[rows]]]).any(axis=1)
        self.drop(self._seeds[taken & whole[self._seeds]])

    def _outshone(self) -> Array:
        """Weak seams of whole strips that can wait while a side of theirs has a far better one. Most never wake."""
        verdicts = self._contacts.verdicts
        seeds = self._seeds[verdicts.whole[self._seeds]]
        pairs, odds = self._contacts.keys[seeds, :2], verdicts.log_ratio[seeds]
        best = np.full(2 * len(self._problem.scores.strips), -np.inf)
        np.maximum.at(best, pairs.ravel(), odds.repeat(2))
        return seeds[(odds < WEAK) & (best[pairs].max(axis=1, initial=-np.inf) > odds + FAR_BETTER)]

    def sow(self, contacts: list[Contact]) -> list[Proposal]:
        """Take more seeds, and return all the proposals that there then are."""
        known = {row for proposal in self._proposals for row in proposal.rows}
        for contact in contacts:
            move = self._layout.move(contact)
            if next(self._layout.overlaps(move), None) or (seed := self._contacts.row(contact)) is None:
                continue
            if seed not in known and (proposal := self.propose(seed, move)):
                known.update(proposal.rows)
                self._proposals.append(proposal)
                self._seeds = np.append(self._seeds, seed)
        self._contacts.look()
        return self._proposals

    def drop(self, seeds: Array) -> None:
        self._seeds, dropped = self._seeds[~np.isin(self._seeds, seeds)], set(seeds.tolist())
        self._proposals = [proposal for proposal in self._proposals if proposal.seed not in dropped]

    def propose(self, seed: int, move: Move) -> Proposal | None:
        if move.fixed is move.moved or next(self._layout.overlaps(move), None) or not self._sheets.is_possible(move):
            return None
        touching = list(self._layout.contacts(move))
        if not touching or any(frozenset(contact[:2]) in self._problem.decided.apart for contact in touching):
            return None
        gaps = [gap - GAP_MM for gap in self._sheets.end_gaps(move)] if len(move.fixed.spots) > 1 else []
        flush = sum(abs(gap) <= FLUSH_MM for gap in gaps)
        askew = sum(self._is_askew(gap) for gap in gaps)
        in_phase = len(gaps) - flush - askew if self._period else 0
        proposal = Proposal(seed, move, [], [], [], flush, in_phase, askew, self._sheets.fits_the_papers(move))
        numbers = self._problem.scores.index.numbers
        for contact in touching:
            if (row := self._contacts.row(contact)) is not None:
                proposal.rows.append(row)
                proposal.offsets.append(contact.offset)
                proposal.outward.append(numbers[contact.first] < numbers[contact.second])
        return proposal if seed in proposal.rows else None

    def _is_askew(self, gap: float) -> bool:
        if not self._period:
            return gap < -FLUSH_MM
        pieces = round(gap / self._period)
        return abs(gap - pieces * self._period) > FLUSH_MM + GAP_MM * pieces
