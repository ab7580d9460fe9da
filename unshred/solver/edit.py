"""One edit of the layout: a neighbourhood is taken apart and grown again, and what is better is kept."""

from dataclasses import replace
from enum import Enum, auto
from typing import NamedTuple

import numpy as np
from scipy.special import logit

from unshred.model.join import SURE
from unshred.solver.confidence import MOST_CONFIDENCE, confidences, contests, leads_over_rivals
from unshred.solver.contacts import Contacts
from unshred.solver.growing import Grower, Made
from unshred.solver.objective import Comparison, compare
from unshred.solver.problem import Problem, pair_codes, share_sides
from unshred.solver.state import CANDIDATE, FALLEN, JOIN, State
from unshred.solver.strength import components, hold_together
from unshred.units import Array

# Confidences: of a guess that a later round may bear out, and of a join that is shown. A hole is better than a guess.
GUESS, KEPT = 0.3, 0.5
SETTLED = 0.99  # the confidence from which a join is not taken apart to see what else would grow
NEARLY_SURE = 0.94
LAST_MERGES = 0.9  # the belief in those that are made once the rounds are over
NOISY_SHARE = 0.2  # of a join's evidence, that comes from the latest round with noise
SAME_JOIN_MM = 3.0


class Cause(Enum):
    """Why an edit is made. Only a pass brings new evidence, by which a join can go with nothing in its place."""

    PASS = auto()
    DECISION = auto()
    IDLE_TIME = auto()


class Round(NamedTuple):
    """How one round grows. `noise` is the standard deviation of what is added to each contact's log-ratio.

    `firm` is the confidence from which joins are not taken apart.
    """

    noise: float
    firm: float


class Edit:
    """Edits the joins of the `opened` strips. The first rows of `contacts` are the state's live joins, in order.

    A join that has been shown as sure is held, unless a stronger contact challenges it. After a decision so is
    every other, unless its strip lies in the way of that decision.
    made: the joins of the groups that the edit can reach, surest first.
    """

    def __init__(self, problem: Problem, state: State, contacts: Contacts, opened: Array, cause: Cause) -> None:
        self._problem, self._state, self._contacts, self._opened = problem, state, contacts, opened
        self._before, self._cause = state.joins[state.live(problem)], cause
        holding_all = cause is Cause.DECISION
        self.grower = grower = Grower(problem, contacts, opened.repeat(2))
        self._rows = rows = self._within_reach()
        before, is_open = self._before[rows], opened[contacts.strips(rows)]

        decided = share_sides(contacts.keys[rows], problem.joined)
        grower.start_from(dict(zip(rows[~decided].tolist(), before["evidence"][~decided].tolist(), strict=True)))
        self._contradicted = np.setdiff1d(rows, grower.rows())
        refused = np.setdiff1d(self._contradicted, rows[decided])
        loosened = rows[self._in_the_way(refused) & ~before["was_sure"] if holding_all else self._challenged()]
        self._loosened = np.union1d(loosened, contacts.twin[loosened])
        held = (before["was_sure"] | holding_all | ~is_open.any(axis=1)) & ~np.isin(rows, self._loosened)
        self._held = rows[held]
        grower.add_seeds(np.append(rows[~held], self._contradicted))
        grower.close_loops(np.flatnonzero(opened))
        # A join's rivals are heard afresh if they are all in the table.
        heard = ~is_open.all(axis=1)
        self._leads = dict(zip(rows[heard].tolist(), before["lead"][heard].tolist(), strict=True))
        self._take(grower.made)
        grower.hold({row: self.made[row] for row in self._held.tolist() if row in self.made})

    def would_change(self, step: Round) -> bool:
        """Return whether any join is left that this round would take apart."""
        return len(self._holding(self.made, self._firm(step))) < len(self.made)

    def grow_again(self, step: Round, seed: int) -> None:
        """Take the doubtful joins apart, grow again with seeded noise, and keep each region that gains."""
        grower, start = self.grower, self._holding(self.made, self._firm(step))
        grower.weigher.shake(step.noise, seed)
        grower.start_from(start)
        grower.grow()
        grown = self._same_rows(grower.made)
        grown = self._holding(grown, (self._confidences_of(grown) >= GUESS) | np.isin(list(grown), list(start)))
        self.fuse(grown, compare(grower, self.made.keys(), grown.keys()), step.noise > 0)

    def fuse(self, grown: Made, comparison: Comparison, noisy: bool) -> None:
        """Take from `grown` the regions in which the objective rises, and keep the old joins in the others.

        Growth without noise weighs each join afresh. Growth with noise is averaged in, as 0 where it left a join out.
        """
        rows, added, region, _ = comparison
        better = (comparison.gains > 0) & ~self._would_lose_sure_joins(comparison)
        losers, old, share = set(rows[added != better[region]].tolist()), self.made, NOISY_SHARE * noisy
        fused = {row: (1 - share) * evidence for row, evidence in (old | grown).items() if row not in losers}
        fused |= {row: old[row] + (share or 1) * (grown[row] - old[row]) for row in old.keys() & grown.keys()}
        self._take(fused)

    def finished(self) -> State:
        """Return the state with this edit in it."""
        grower = self.grower
        grower.weigher.shake(0, 0)
        kept = self._holding(self.made, (self._confidences >= KEPT) | np.isin(list(self.made), self._held))
        # These go only if something better now lies in their way.
        protected = np.union1d(self._loosened, np.setdiff1d(self._rows, self._contradicted))
        protected = protected[self._before["was_sure"][protected] | (self._cause is not Cause.PASS)]
        displaced = np.setdiff1d(protected, list(kept)).tolist()
        grower.start_from(kept | dict(zip(displaced, self._before["evidence"][displaced].tolist(), strict=True)))
        grower.close_loops(np.flatnonzero(self._opened))
        grower.grow(LAST_MERGES)  # a guess may have stood in the way of something better
        rows = grower.rows()
        leads = np.minimum(leads_over_rivals(grower, rows), self._leads_of(rows))
        if self._cause is Cause.IDLE_TIME:
            leads[self._sure_by_luck(rows, leads)] = logit(NEARLY_SURE)
        self._leads = dict(zip(rows.tolist(), leads.tolist(), strict=True))
        self._take(grower.made)
        return replace(self._state, joins=self._joins(), candidates=self._candidates())

    def _sure_by_luck(self, rows: Array, leads: Array) -> Array:
        """Return a mask of the joins just made that would be barely sure, only since idle time has tried again.

        Each try weighs the same evidence a little differently, and a join that has once been sure stays.
        """
        found = confidences(self.grower, rows, np.fromiter(self.grower.made.values(), float), leads)
        tried = self._state.strips["edits"][self._contacts.strips(rows)].all(axis=1)
        return tried & (found >= SURE) & (found < SETTLED) & ~np.isin(rows, np.flatnonzero(self._before["was_sure"]))

    def _within_reach(self) -> Array:
        """Return the rows of the joins in the groups that an open strip could join. Only those are laid out."""
        contacts, every, opened = self._contacts, np.arange(len(self._before)), self._opened
        group = components(np.concatenate([contacts.strips(every), self._problem.joined[:, :2] // 2]), len(opened))
        links = np.concatenate([contacts.pieces(every), self._problem.joined_pieces])
        sheet = components(links, len(opened))[self._problem.backs.piece]
        reached = np.isin(sheet, np.append(sheet[opened], sheet[contacts.strips(self.grower.seeds)]))
        within = reached[contacts.strips(every)[:, 0]]
        self.grower.weigher.count_in(self._before["contact"][~within], ~reached * (1 - 1 / np.bincount(group)[group]))
        return every[within]

    def _firm(self, step: Round) -> Array:
        rows = list(self.made)
        return (self._confidences >= step.firm) & ~np.isin(rows, self._loosened) | np.isin(rows, self._held)

    def _joins(self) -> Array:
        """Return all joins for the state: those that stand, surest first, and then those that may come back."""
        before, rows, decision = self._before, np.fromiter(self.made, int), self._state.standing.max(initial=0)
        joins, old = np.zeros(len(rows), JOIN), rows < len(before)
        after_a_decision = self._cause is Cause.DECISION
        joins["grown_from"] = decision * after_a_decision
        joins[old] = before[rows[old]]
        joins["contact"], joins["evidence"] = self._contacts.keys[rows], list(self.made.values())
        joins["lead"], joins["confidence"] = self._leads_of(rows), self._confidences
        joins["was_sure"] |= self._confidences >= SURE
        joins = np.concatenate([joins, np.delete(before, self._rows)])

        lost = np.setdiff1d(self._rows, rows)
        dropped, by_decision = before[lost], np.isin(lost, self._contradicted) | after_a_decision
        by_decision &= decision > 0  # joins also contradict each other, once their strips turn out to be one sheet's
        dropped["dropped_by"] = np.where(by_decision, decision, FALLEN * dropped["was_sure"])
        dormant = np.append(self._state.joins[~self._state.live(self._problem)], dropped[dropped["dropped_by"] != 0])
        risen = (dormant["dropped_by"] == FALLEN) & share_sides(dormant["contact"], joins["contact"])
        return np.concatenate([joins[np.argsort(-joins["confidence"], kind="stable")], dormant[~risen]])

    def _would_lose_sure_joins(self, comparison: Comparison) -> Array:
        """Return by region whether sure joins would go, with no stronger contacts taking their place."""
        rows, added, region, _ = comparison
        ratios, count = self._contacts.verdicts.log_ratio, region.max(initial=-1) + 1
        sure = np.isin(rows, np.flatnonzero(self._before["was_sure"]))
        successors = np.isin(rows, contests(self.grower, rows[sure], rows[added])[1])
        weights = np.logaddexp(0, ratios[rows])
        return np.bincount(region, weights * sure, count) > np.bincount(region, weights * successors, count)

    def _challenged(self) -> Array:
        """Return a mask of the joins within reach that a stronger contact wants the place of."""
        verdicts, seeds, rows = self._contacts.verdicts, self.grower.seeds, self._rows
        # Each side meets a few strangers whose log-ratio is nearly the log of the number of strips.
        strong = verdicts.whole[seeds] | (verdicts.log_ratio[seeds] > np.log(len(self._opened)))
        joins, rivals, _ = contests(self.grower, rows, seeds[strong])
        return np.isin(range(len(rows)), joins[verdicts.log_ratio[rivals] > verdicts.log_ratio[rows[joins]]])

    def _in_the_way(self, refused: Array) -> Array:
        """Return a mask of the joins within reach that could go in place of these, which a decision has ruled out.

        Those are the joins of the same strips, of what they would overlap, and of what the operator joined to either.
        """
        layout, decided = self.grower.layout, self._problem.joined[:, :2] // 2
        moves = (layout.move(self._contacts.contact(row)) for row in refused.tolist())
        pairs = (pair for move in moves if move.fixed is not move.moved for pair in layout.overlaps(move))
        named = np.isin(self._problem.scores.index.ids, [strip for pair in pairs for strip in pair])
        named[self._contacts.strips(refused)] = True
        named[decided[named[decided].any(axis=1)]] = True
        return np.logical_or(*named[self._contacts.strips(self._rows).T])

    def _same_rows(self, grown: Made) -> Made:
        """Return the joins with each that is already made, at about that offset, named by the row that it has."""
        keys, offsets = self._contacts.keys, self._contacts.verdicts.offset
        made, named = dict(zip(pair_codes(keys[list(self.made)]).tolist(), self.made, strict=True)), {}
        for sides, (row, evidence) in zip(pair_codes(keys[list(grown)]).tolist(), grown.items(), strict=True):
            same = made.get(sides, row)
            named[same if abs(offsets[same] - offsets[row]) < SAME_JOIN_MM else row] = evidence
        return named

    def _holding(self, made: Made, firm: Array) -> Made:
        """Return the `firm` joins, with the others that close loops among them."""
        decided = self._problem.joined_pieces
        links = np.concatenate([self._contacts.pieces(np.fromiter(made, int)), decided])
        kept = hold_together(links, np.append(firm, np.ones(len(decided), bool)))
        return {row: evidence for (row, evidence), stays in zip(made.items(), kept, strict=False) if stays}

    def _take(self, made: Made) -> None:
        """Make these the edit's joins, surest first, so that in any conflict the least sure gives way."""
        found, items = self._confidences_of(made), list(made.items())
        order = np.argsort(-found, kind="stable")
        self.made, self._confidences = dict(items[place] for place in order), found[order]

    def _confidences_of(self, made: Made) -> Array:
        rows = np.fromiter(made, int)
        return confidences(self.grower, rows, np.fromiter(made.values(), float), self._leads_of(rows))

    def _leads_of(self, rows: Array) -> Array:
        return np.array([self._leads.get(row, np.inf) for row in rows.tolist()])

    def _candidates(self) -> Array:
        """Return the contacts that this edit weighed, and the earlier ones that it did not."""
        contacts, offered = self._contacts, self.grower.offered
        found = np.zeros(len(contacts), CANDIDATE)
        found["contact"], found["log_odds"] = contacts.keys, self.grower.weigher.log_odds()
        rows, beliefs = offered.proposals.rows, offered.belief[offered.proposals.owners]
        found["log_odds"][rows], found["possible"][rows] = logit(beliefs.clip(1e-12, MOST_CONFIDENCE)), True
        rivals, earlier = self._problem.rivals, self._state.candidates
        listed = rivals.contacts(np.isfinite(rivals.scores) & self._opened.repeat(2)[:, None])
        found = found[found["possible"] | share_sides(contacts.keys, listed)]
        stale = self._opened[earlier["contact"][:, :2] // 2].any(axis=1)
        return np.append(found, earlier[~(stale | share_sides(earlier["contact"], found["contact"]))])
