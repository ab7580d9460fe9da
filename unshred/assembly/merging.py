"""The default assembler. Groups are merged in rounds, surest first, and all contacts along a border count together."""

from itertools import chain
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.special import expit, logit

from unshred.assembly.beliefs import beliefs, claims_of, rivalries
from unshred.assembly.contacts import Contacts
from unshred.assembly.holes import HoleSeeker
from unshred.assembly.look_alikes import Weighed, reconsidered
from unshred.assembly.problem import MOST_CONFIDENCE, Assembly, Problem, rounded_down
from unshred.assembly.proposals import Proposal, Proposer
from unshred.assembly.votes import GroupVotes
from unshred.matching.learned import weights
from unshred.matching.learned.odds import weighted
from unshred.matching.learned.piece_odds import border_terms
from unshred.matching.learned.refine import EVIDENCE
from unshred.matching.learned.traits import Terms
from unshred.matching.learned.whole_odds import fullness, whole_job_terms
from unshred.matching.votes import way_up_agreement
from unshred.model.join import SURE, Join, even_shifts
from unshred.model.layout import Group, shared_length
from unshred.units import Array

LEVELS = (0.99, 0.98, 0.9, 0.75, 0.5)  # a round makes the merges above the first of these that any merge reaches
HOPELESS_WHOLE, HOPELESS_PIECES = -14.0, 0.0  # a seam's log-odds, and a contact's log-ratio
TOO_LARGE = -12.0  # log-odds against a group that fits none of the job's papers
CAUTION = 1.0  # log-odds taken off the confidence of pieces, whose weights were fitted on rightly made groups
CROSS_CUT_TRUST = 0.6  # share of the remaining log-odds that holds for cross-cut pieces, by results on mixed pages
GUESS = SURE - 0.01
UNLIKELY = -12.0  # log-odds below which a merge is no rival to any other


class Round(NamedTuple):
    """The merges on offer. `rows` are all their contacts, and `owners` the merge of each."""

    proposals: list[Proposal]
    rows: Array
    owners: Array
    whole: Array
    terms: Terms
    log_odds: Array


def merge_groups(problem: Problem, candidates: Array) -> Assembly:
    return Merger(problem, candidates).run()


class Merger:
    levels: tuple[float, ...] = LEVELS

    def __init__(self, problem: Problem, candidates: Array) -> None:
        self.problem, self.layout, self.contacts = problem, problem.layout(), Contacts(problem, candidates)
        self.lengths, self._candidates = problem.lengths(), len(candidates)
        self._number = {strip: number for number, strip in enumerate(problem.scores.index.ids)}
        self._votes = GroupVotes(problem.scores)
        verdicts = self.contacts.verdicts
        best_case = verdicts.log_ratio + self._whole_prior(1, verdicts.layout)
        hopeful = np.where(verdicts.whole, best_case > HOPELESS_WHOLE, verdicts.log_ratio > HOPELESS_PIECES)
        seeds = np.flatnonzero(hopeful & ~verdicts.bare)
        seeds = seeds[np.argsort(-verdicts.log_ratio[seeds], kind="stable")]
        self.proposer = Proposer(problem, self.layout, self.contacts, seeds)
        self._holes = HoleSeeker(problem, self.layout, self._votes)
        self.joined = 0.5  # the share of all sides' length that has a neighbour in the job
        self._met = sum(self._shared_by(join) for join in problem.decided.joins)
        self.made: dict[int, float] = {}  # by row, the confidence
        self._beliefs: dict[int, float] = {}
        self._merges = 0
        self._doubted: set[Group] = set()  # those that a doubtful merge has gone into

    def run(self) -> Assembly:
        changed = np.ones(len(self._number), bool)
        first = True
        while proposals := self.proposer.proposals(changed):
            offered, belief = self.weigh(proposals, 4 if first else 1)
            if belief.max() <= LEVELS[1] and (seeds := self._holes.seeds()):
                offered, belief = self.weigh(self.proposer.sow(seeds), 1)
            self._beliefs = dict(zip(offered.rows.tolist(), belief[offered.owners].tolist(), strict=True))
            level = next((level for level in self.levels if belief.max() > level), None)
            if level is None:
                break
            changed, first = self.merge(offered, belief, level), False
        return self._assembly()

    def weigh(self, proposals: list[Proposal], estimates: int) -> tuple[Round, Array]:
        """The belief in each merge. It depends on how full the job is, which is in turn estimated from the beliefs."""
        offered = self._round(proposals)
        shared = np.bincount(offered.owners, self._shared(offered.rows))
        hopeful = offered.log_odds + self.prior(offered, 1) > UNLIKELY
        rivals, belief = self.rivals(offered, hopeful), np.zeros(len(proposals))
        for _ in range(estimates):
            belief[hopeful] = beliefs(rivals, (offered.log_odds + self.prior(offered, self.joined))[hopeful])
            self.joined = min(1, 2 * (self._met + belief @ shared) / self.lengths.sum())
        return offered, belief

    def rivals(self, offered: Round, chosen: Array) -> csr_array:
        """The `rivalries` among the chosen merges."""
        outward = np.fromiter(chain.from_iterable(each.outward for each in offered.proposals), bool)
        pairs, kept = self.contacts.keys[offered.rows, :2], chosen[offered.owners]
        pairs = np.where(outward[:, None], pairs, pairs[:, ::-1])[kept]
        claims = claims_of(pairs, self.contacts.verdicts.offset[offered.rows[kept]], self.lengths)
        return rivalries(claims, (np.cumsum(chosen) - 1)[offered.owners[kept]], int(chosen.sum()))

    def prior(self, offered: Round, joined: float) -> Array:
        layout = np.bincount(offered.owners, self.contacts.verdicts.layout[offered.rows])
        return self._prior(offered.whole, layout, joined)

    def _prior(self, whole: Array, layout: Array, joined: float) -> Array:
        of_pieces = weighted(self.job_terms(joined), self.contacts.judge.piece_weights)
        return np.where(whole, self._whole_prior(joined, layout), of_pieces)

    def job_terms(self, joined: float) -> Terms:
        """The terms of the prior for pieces."""
        counts = {"strips": np.log([len(self._number)]), "groups": np.log([max(1, len(self._number) - self._merges)])}
        return counts | {"constant": np.ones(1), "joined": np.array([fullness(joined)])}

    def _whole_prior(self, joined: float, layout: Array) -> Array:
        return weighted(whole_job_terms(len(self._number), joined, layout), weights.WHOLE)

    def _round(self, proposals: list[Proposal]) -> Round:
        verdicts = self.contacts.verdicts
        rows = np.fromiter(chain.from_iterable(each.rows for each in proposals), int)
        owners = np.arange(len(proposals)).repeat([len(each.rows) for each in proposals])
        slip = verdicts.offset[rows] - np.fromiter(chain.from_iterable(each.offsets for each in proposals), float)
        whole = np.bincount(owners, verdicts.whole[rows]) > 0
        opposed, ways_up, feeds = self._agreements(proposals)
        flush = np.array([each.flush for each in proposals], float)
        terms = {
            "slip": np.bincount(owners, np.minimum(slip**2, 2)),
            "flush ends": flush,
            "any flush end": flush > 0,
            "ends in phase": np.array([each.in_phase for each in proposals], float),
            "ends askew": np.array([each.askew for each in proposals], float),
            "smaller group": np.log([len(each.move.moved.spots) for each in proposals]),
            "larger group": np.log([len(each.move.fixed.spots) for each in proposals]),
            "ways up": ways_up,
            "feeds": feeds,
        }
        evidence = self.contacts.evidence[rows]
        sums = {name: np.bincount(owners, evidence[:, EVIDENCE.index(name)]) for name in ("ink", "layout", "marked")}
        terms |= border_terms(sums)
        log_odds = np.bincount(owners, verdicts.share[rows])
        log_odds += np.where(whole, opposed * bool(self.made), weighted(terms, self.contacts.judge.piece_weights))
        log_odds = log_odds + np.where([each.fits for each in proposals], 0, TOO_LARGE)
        return Round(proposals, rows, owners, whole, terms, log_odds)

    def _agreements(self, proposals: list[Proposal]) -> tuple[Array, Array, Array]:
        """Log-ratios for each merge, from its groups' votes, which are surer than those of single strips.

        They are by a cautious reading of the way up, by a bolder one, and by the feed.
        """
        way_up, feed = self._votes.of([each.move.fixed for each in proposals])
        turns = np.array([each.move.turn for each in proposals])
        other_way_up, other_feed = -turns * self._votes.of([each.move.moved for each in proposals])
        cautious, bold = (way_up_agreement(*5 * np.tanh([way_up / scale, other_way_up / scale])) for scale in (30, 6))
        return np.minimum(cautious, 0), bold, way_up_agreement(feed, other_feed)

    def merge(self, offered: Round, belief: Array, level: float) -> Array:
        """Make the merges above `level`. Returns which strips are in a group that has changed."""
        grown: set[Group] = set()
        for place in np.argsort(-belief, kind="stable")[: np.sum(belief > level)].tolist():
            proposal = offered.proposals[place]
            if not grown.isdisjoint(proposal.move[:2]):
                now = self.proposer.propose(proposal.seed, self.layout.move(self.contacts.contact(proposal.seed)))
                if now is None or set(now.rows) != set(proposal.rows) or now.fits != proposal.fits:
                    continue  # the next round weighs it as it is now
            grown.update(proposal.move[:2])
            self._merges += 1
            self._make(proposal, float(belief[place]))
        self.proposer.close(np.array(list(self.made), int))
        changed = np.zeros(len(self._number), bool)
        changed[[self._number[strip] for group in grown for strip in group.spots if strip in self._number]] = True
        return changed

    def _make(self, proposal: Proposal, belief: float) -> None:
        groups = [self.layout.group(side.strip_id) for side in self.contacts.contact(proposal.seed)[:2]]
        doubted = not self._doubted.isdisjoint(groups)
        if not self.contacts.verdicts.whole[proposal.rows].all():
            belief = float(expit(logit(belief) - CAUTION))
            if doubted and len(proposal.rows) > 1:  # its border may be right only if an earlier guess was
                belief = min(belief, GUESS)
        if doubted or belief < SURE:
            self._doubted.update(groups)
        for row in sorted(proposal.rows, key=lambda row: row != proposal.seed):
            a, b, offset = self.contacts.contact(row)
            join = Join(a, b, "machine", belief, even_shifts(offset))
            if self.layout.add(join):
                self.made[row] = join.confidence
                self._met += self._shared_by(join)
            elif row == proposal.seed:
                return self.proposer.drop(np.array([row]))

    def _shared(self, rows: Array) -> Array:
        claims = claims_of(self.contacts.keys[rows, :2], self.contacts.verdicts.offset[rows], self.lengths)
        return (claims.bottom - claims.top)[: len(rows)]

    def _shared_by(self, join: Join) -> float:
        a, b = (self.layout.sizes[side.strip_id] for side in join.pair)
        return self.problem.has(join.pair) * shared_length(a, b, join.offset_mm)

    def _assembly(self) -> Assembly:
        self.contacts.look()
        keys, verdicts = self.contacts.keys, self.contacts.verdicts
        log_odds = verdicts.log_ratio + self._prior(verdicts.whole, verdicts.layout, self.joined)
        made, confidences = np.array(list(self.made), int), np.array(list(self.made.values()))

        if self.contacts.judge.cross_cut_mm:
            trusted = np.minimum(confidences, expit(CROSS_CUT_TRUST * logit(confidences)))
            confidences = np.where(verdicts.whole[made], confidences, trusted)
        claims = claims_of(keys[:, :2], verdicts.offset, self.lengths)
        confidences = rounded_down(
            reconsidered(Weighed(keys[:, :2], claims, log_odds, verdicts.whole), made, confidences)
        )

        # A contact that was still on offer has its belief. Any other needs the joins in its way to be wrong.
        doubt = np.ones(len(self.lengths))
        np.minimum.at(doubt, keys[made, :2].ravel(), 1 - confidences.repeat(2))
        chances = log_odds + np.log(doubt[keys[:, :2]]).sum(axis=1)
        chances[list(self._beliefs)] = logit(np.clip(list(self._beliefs.values()), 1e-12, MOST_CONFIDENCE))
        chances[made] = logit(confidences.clip(min=1e-4))
        weighed = np.union1d(np.arange(self._candidates), np.array([*made, *self._beliefs], int))
        return Assembly(keys[made], confidences, keys[weighed], chances[weighed])
