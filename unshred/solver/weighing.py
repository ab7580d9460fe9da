"""The odds of each merge on offer, and the belief in it once its rivals have been heard."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.special import expit

from unshred.layout.arrays import LayoutArrays
from unshred.matching.learned import weights
from unshred.matching.learned.coarse import SHIFT_COST
from unshred.matching.learned.odds import weighted
from unshred.matching.learned.piece_odds import border_terms
from unshred.matching.learned.refine import EVIDENCE
from unshred.matching.learned.traits import Terms, saturated
from unshred.matching.learned.whole_odds import fullness, whole_job_terms
from unshred.matching.rivals import FEWEST
from unshred.matching.votes import strip_vote, way_up_agreement
from unshred.solver.beliefs import beliefs, claims_of, rivalries
from unshred.solver.contacts import Contacts
from unshred.solver.ends import END_TERMS
from unshred.solver.problem import Problem
from unshred.solver.proposals import Proposals
from unshred.units import Array, millimetres

TOO_LARGE = -12.0  # log-odds against a group that fits none of the job's papers
UNLIKELY_WHOLE, UNLIKELY_PIECES = -12.0, -4.0  # log-odds below which a merge is no rival to any other
CONTENDERS = 5  # the places in a side's list of rivals after which only strangers follow
SUREST_FEED = 6.0  # log-odds; a group may hold a wrong piece or two
SUREST_FRONT = 6.0  # log-odds that pieces with blank backs show the face that was printed on
# Ends mesh just as well a whole period away, as across a blank band. So the odds pass those of the sides by no more.
ENDS_ALONE = 0.8
FIRST_ESTIMATES = 4  # of how full the job is, before the first merge


class Round(NamedTuple):
    """The merges on offer. `terms` are those of a whole border of pieces, and of the job. `noise` is in `log_odds`."""

    proposals: Proposals
    whole: Array
    terms: Terms
    log_odds: Array
    noise: Array
    belief: Array


class Weigher:
    """Weighs merges. Arrays by family say how full the job is, which a true neighbour's being there depends on.

    joined: by family, the share of its sides' length that has a neighbour in the job.
    filled: the same without the blanks that lie loose, which may have a neighbour that nothing could show.
    """

    def __init__(self, problem: Problem, contacts: Contacts) -> None:
        self._problem, self._contacts, self._families = problem, contacts, problem.families
        backs, blank, strips = problem.backs, problem.blank, problem.scores.strips
        way_up, feed = np.array([(strip_vote(float(s["way_up"])), float(s["feed"])) for s in strips]).T
        feed = (feed + backs.turn * feed[backs.strip]) / (1 + np.abs(backs.turn))
        self._votes = way_up, backs.turn * way_up[backs.strip], feed
        self._front = blank[backs.strip].astype(int) - blank
        # Some sides suit many others. How well strangers score with a side shows how little its own score means.
        rivals, family = problem.rivals, self._families.of.repeat(2)
        strangers = rivals.first(FEWEST, problem.kin) & ~rivals.first(CONTENDERS, problem.kin)
        self._crowd = saturated(np.sum(rivals.scores + SHIFT_COST, 1, where=strangers) / (FEWEST - CONTENDERS), 10) / 5
        self._crowd = np.where(self._front.repeat(2) < 0, self._crowd[backs.side], self._crowd)
        self._crowd = (self._crowd + self._crowd[backs.side]) / 2
        self._side_mm = self._by_family(family, problem.lengths)
        self._usual_crowd = self._by_family(family, self._crowd * problem.lengths) / self._side_mm
        self._phases, self.noise = np.zeros(len(family)), 0.0
        self._groups = self._families.counts.astype(float)
        self.joined, self._estimates = np.full(len(self._side_mm), 0.5), FIRST_ESTIMATES
        self.filled, self._blank = self.joined, problem.bare
        self._met_mm, self._merged = np.zeros(len(self._side_mm)), np.zeros(len(self._blank))
        self.count_in(problem.joined, 0)

    def count_in(self, contacts: Array, merged: Array | int) -> None:
        """Count joins that will not be among those made, and by strip what share of a group it has stopped being."""
        claims = claims_of(contacts[:, :2], contacts[:, 2] * millimetres(1), self._problem.lengths)
        self._met_mm += self._by_family(self._families.of[claims.side // 2], claims.bottom - claims.top) / 2
        self._merged += merged

    def shake(self, size: float, seed: int) -> None:
        """From now on add noise with this standard deviation to each contact's log-ratio."""
        behind = self._problem.backs.side
        mixed = (self._problem.seeds.repeat(2) * 2 + np.arange(len(self._phases)) % 2) * (2 * seed + 1) % 1_000_003
        self._phases, self.noise = np.random.default_rng(seed).uniform(0, 2 * np.pi, 2**12)[mixed % 2**12], size
        self._phases = self._phases[np.where(mixed < mixed[behind], np.arange(len(mixed)), behind)]

    def votes(self, placed: LayoutArrays) -> tuple[Array, Array, Array]:
        """Return by strip three log-odds for its group as it stands: upright, its back upright, and fed downwards."""
        way_up, back_up, feed = map(placed.summed, self._votes)
        return way_up, back_up, feed.clip(-SUREST_FEED, SUREST_FEED)

    def weigh(self, proposals: Proposals, placed: LayoutArrays, made: Array) -> Round:
        """Weigh the merges on offer, once the contacts in the rows `made` have been joined.

        Beliefs depend on how full the job is, which is in turn estimated from them.
        """
        contacts, verdicts, rows = self._contacts, self._contacts.verdicts, proposals.rows
        self._groups = self._by_family(self._families.of, 1 / placed.size - self._merged).clip(min=1)
        met_mm = self._met_mm + self._by_family(verdicts.family[made], contacts.lengths(made))
        whole, layout = proposals.summed(verdicts.whole[rows]) > 0, proposals.summed(verdicts.layout[rows])
        family, shared = verdicts.family[proposals.seed], contacts.lengths(rows)
        opposed, terms = self._terms(proposals, placed, shared)
        noise = self.noise * np.sqrt(2) * proposals.summed(np.cos(self._phases[contacts.keys[rows, :2]].sum(axis=1)))
        evidence = proposals.summed(verdicts.share[rows]) + np.where(proposals.fits, 0, TOO_LARGE) + noise
        # Most sheets that have a blank back have it all over.
        front = SUREST_FRONT * np.tanh(np.bincount(placed.group, self._front) / 2)[placed.group]
        evidence += way_up_agreement(front[proposals.fixed], -front[proposals.moved])
        evidence += np.where(whole, opposed, self._problem.scorer.weighted_for_pieces(terms, family))
        most = np.where(whole, np.inf, proposals.summed(verdicts.log_ratio[rows]).clip(min=0) + ENDS_ALONE + noise)
        best_case, as_it_is = (evidence + self._prior(whole, layout, family, full) for full in (True, False))
        hopeful = np.where(whole, best_case > UNLIKELY_WHOLE, as_it_is > UNLIKELY_PIECES)
        rivals, belief = self.rivals(proposals.where(hopeful)), ~whole * expit(as_it_is - 2)
        for _ in range(self._estimates):
            job_terms = self._job_terms(family, self.joined)
            log_odds = np.minimum(evidence + self._prior(whole, layout, family), most)
            belief[hopeful] = beliefs(rivals, log_odds[hopeful])
            expected_mm = met_mm + self._by_family(family, belief * proposals.summed(shared))
            self.joined = np.minimum(1, 2 * expected_mm / self._side_mm)
        loose = self._blank & (placed.size == 1) & (self._merged == 0)
        blank_mm = self._by_family(self._families.of, 2 * placed.length * loose)
        self.filled, self._estimates = np.minimum(1, 2 * expected_mm / (self._side_mm - blank_mm).clip(min=1)), 1
        return Round(proposals, whole, terms | job_terms, log_odds, noise, belief)

    def rivals(self, proposals: Proposals) -> csr_array:
        """Return the table of which merges exclude each other."""
        pairs = self._contacts.keys[proposals.rows, :2]
        pairs = np.where(proposals.outward[:, None], pairs, pairs[:, ::-1])
        claims = claims_of(pairs, self._contacts.verdicts.offset[proposals.rows], self._problem.lengths)
        return rivalries(claims, proposals.owners, len(proposals))

    def log_odds(self, *, in_a_full_job: bool = False) -> Array:
        """Return the log-odds of each contact in the table, on its own and with no rival heard."""
        verdicts = self._contacts.verdicts
        return verdicts.log_ratio + self._prior(verdicts.whole, verdicts.layout, verdicts.family, in_a_full_job)

    def _prior(self, whole: Array, layout: Array, family: Array, full: bool = False) -> Array:
        joined, every = np.maximum(self.joined, full), np.arange(len(self.joined))
        of_whole = weighted(whole_job_terms(self._families.counts[family], joined[family], layout), weights.WHOLE)
        of_pieces = self._problem.scorer.weighted_for_pieces(self._job_terms(every, joined), every)
        return np.where(whole, of_whole, of_pieces[family])

    def _job_terms(self, family: Array, joined: Array) -> Terms:
        terms = {"strips": np.log(self._families.counts), "groups": np.log(self._groups), "joined": fullness(joined)}
        terms |= {"constant": np.ones(len(joined)), "usual crowd": self._usual_crowd}
        return {name: term[family] for name, term in terms.items()}

    def _by_family(self, family: Array, values: Array) -> Array:
        return np.bincount(family, values, len(self._families.period))

    def _terms(self, proposals: Proposals, placed: LayoutArrays, shared: Array) -> tuple[Array, Terms]:
        """Return what a cautious reading of the groups' ways up holds against each merge, and the terms for pieces."""
        contacts, rows = self._contacts, proposals.rows
        *ups, feed = ((each[proposals.fixed], -proposals.turn * each[proposals.moved]) for each in self.votes(placed))
        cautious, bold = (sum(way_up_agreement(*5 * np.tanh(np.array(up) / scale)) for up in ups) for scale in (30, 6))
        slip, evidence = contacts.verdicts.offset[rows] - proposals.offsets, contacts.evidence[rows]
        sums = {name: proposals.summed(evidence[:, EVIDENCE.index(name)]) for name in ("ink", "layout", "marked")}
        pairs = contacts.keys[rows, :2].T
        crowd = self._crowd[pairs] - self._usual_crowd[contacts.verdicts.family[rows]]
        # Two single strips' votes are in their seam's odds already.
        return np.minimum(cautious, 0) * (placed.size[proposals.fixed] > 1), border_terms(sums) | {
            "crowd": proposals.summed(crowd.sum(axis=0) * shared) / proposals.summed(shared),
            "crowd along": proposals.summed((crowd * np.sqrt(shared / self._problem.lengths[pairs])).sum(axis=0)),
            "slip": proposals.summed(np.minimum(slip**2, 2)),
            **dict(zip(END_TERMS, proposals.ends.T, strict=True)),
            "smaller group": np.log(placed.size[proposals.moved]),
            "larger group": np.log(placed.size[proposals.fixed]),
            "ways up": bold,
            "feeds": way_up_agreement(*feed),
        }
