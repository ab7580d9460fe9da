"""Fit the default matcher's weights: python -m benchmarks.calibrate CORPUS

The weights are those under which the true joins are likeliest, over real and generated bins: complete, with strips
lost, and single pages. No real page that is kept back is used. Pieces come only from those that the net has not seen,
or its scores would be trusted too much. Whole strips need more pages than that, and depend less on the net.
"""

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import starmap
from pathlib import Path
from unittest.mock import patch

import click
import numpy as np
from scipy.sparse import csr_array
from threadpoolctl import threadpool_limits

from benchmarks import run
from benchmarks.bins import EVERY_KIND, TYPESET, Bin
from benchmarks.described import Described
from benchmarks.kept_back import for_fitting, in_use, part_of
from unshred.matching.learned import weights
from unshred.matching.learned.traits import Terms
from unshred.matching.learned.whole_odds import whole_job_terms
from unshred.model.shreds import cross_cut_length
from unshred.solver import solving
from unshred.solver.beliefs import beliefs, claims_of, rivalries
from unshred.solver.confidence import margins, sureness_terms
from unshred.solver.contacts import Contacts
from unshred.solver.edit import Edit
from unshred.solver.growing import Grower, Made
from unshred.solver.objective import Comparison
from unshred.solver.proposals import Proposals
from unshred.solver.state import State
from unshred.solver.weighing import Round
from unshred.units import Array

SEED = 900
GENERATED = (
    Bin(EVERY_KIND, 10, colour=True, widths_mm=(7, 4, 12, 5.5), skew_degrees=0.7),
    Bin(EVERY_KIND, 10, colour=True, cut="clean", widths_mm=(7, 6, 9)),
    Bin((*TYPESET, "handwritten"), 8, cut="frayed", widths_mm=(6, 7)),
    Bin(("form", "prose"), 6, twins="filled in"),
    Bin(("prose", "table"), 4, sideways=True),
)
GENERATED_PIECES = (
    Bin(("handwritten", "prose"), 2, widths_mm=(4,), length_mm=38),
    Bin(("prose", "prose", "form"), 3, cut="clean", widths_mm=(11,), length_mm=27, aligned=True),
)
# The options of chop.py for the bins that each table of weights is fitted on.
CHOPPED = {
    "BROKEN": (("--pages", "4", "--break", "1"), ("--pages", "4", "--break", "0.4")),
    "CROSS_CUT": (("--pages", "4"), ("--pages", "4", "--backing", "pink")),
}
KINDS = ("WHOLE", *CHOPPED, "SOLVER")
TABLES: dict[str, dict[str, float]] = {name: table for name, table in vars(weights).items() if name.isupper()}
RIDGE = 0.5
RIVALS_OF_WHOLE = 8
HEARD_EVERY = 3  # rounds; each offers much the same merges as the one before
UNHEARD = -5.0  # log-odds
REFITS = 2  # the merges on offer depend on the weights, so assembling and fitting take turns


@dataclass(frozen=True)
class Case:
    """Merges that compete. `fixed` is the part of their log-odds that is not being fitted."""

    rivals: csr_array
    terms: Terms
    fixed: Array
    true: Array


def parts(described: Described, losses: Sequence[float], rng: np.random.Generator) -> list[Array]:
    """The numbers of the strips that are left of the bin after each loss, and of each page alone."""
    pages = np.array([place.page for place in described.places])
    kept = [rng.random(len(pages)) >= lost for lost in losses]
    kept += [(pages == page) & (rng.random(len(pages)) >= rng.choice(losses)) for page in np.unique(pages)]
    return [np.flatnonzero(each) for each in kept if each.sum() > 1]


def whole_cases(described: Described, rng: np.random.Generator) -> Iterator[Case]:
    for kept in parts(described, (0, 0.1, 0.4, 0.7, 0.7), rng):
        problem = described.problem(kept)
        contacts, scorer = problem.rivals.contacts(problem.rivals.first(RIVALS_OF_WHOLE)), problem.scorer
        seams = scorer.traits.seams(contacts[:, :2], problem.scores.look(contacts))
        pairs = contacts[seams.whole, :2]
        family = problem.families.of_pairs(pairs // 2)
        terms, _ = scorer.terms(seams.where(seams.whole), family)
        true, none = described.are_true(kept, pairs, [None] * len(pairs)), np.zeros(len(pairs))
        rivals = rivalries(claims_of(pairs, none, problem.lengths), np.arange(len(pairs)), len(pairs))
        of_job = whole_job_terms(problem.families.counts[family], none + true.sum() / len(kept), terms["layout"])
        yield Case(rivals, terms | of_job, none, true)


def are_true(described: Described, kept: Array, contacts: Contacts, rows: Array) -> Array:
    return described.are_true(kept, contacts.keys[rows, :2], contacts.verdicts.offset[rows].tolist())


def unrivalled(terms: Terms, true: Array) -> Case:
    return Case(csr_array((2 * len(true), 2 * len(true))), terms, np.zeros(len(true)), true)


def listen(described: Described, kept: Array) -> tuple[list[Case], list[Case]]:
    """Solve unaided. Returns the regions that it compared, true if the new was better, and its joins of pieces."""
    regions, joins = [], []

    class Listener(Edit):
        def fuse(self, grown: Made, comparison: Comparison, noisy: bool) -> None:
            rows, added, region, terms = comparison
            right = are_true(described, kept, self.grower.contacts, rows)
            gain = np.bincount(region, np.where(right == added, 1, -1))
            told = (gain != 0) & (terms["odds of a whole seam"] == 0)
            regions.append(unrivalled({name: terms[name][told] for name in list(terms)[1:]}, gain[told] > 0))
            super().fuse(grown, comparison, noisy)

        def finished(self) -> State:
            state, contacts, rows = super().finished(), self.grower.contacts, np.fromiter(self.made, int)
            terms = sureness_terms(
                self.grower, rows, margins(self.grower, rows, np.fromiter(self.made.values(), float))
            )
            inked = ~np.array(described.blank)[kept[contacts.strips(rows)]].any(axis=1)
            told = inked & ~contacts.verdicts.whole[rows]
            true = are_true(described, kept, contacts, rows[told])
            joins.append(unrivalled({name: term[told] for name, term in terms.items()}, true))
            return state

    with patch.object(solving, "Edit", Listener):
        solving.solve(described.problem(kept), State.of())
    return regions, joins


class Oracle(Grower):
    """Makes only true merges, and notes those on offer. Wrong ones would blur what a whole border says."""

    def __init__(self, described: Described, kept: Array) -> None:
        problem = described.problem(kept)
        contacts = Contacts(problem, problem.rivals.contacts(problem.short_list))
        super().__init__(problem, contacts, np.ones(2 * len(kept), bool))
        self.start_from({})
        self._described, self._kept = described, kept
        self.cases: list[Case] = []
        self._rounds = 0

    def merge(self, offered: Round, chosen: Array) -> None:
        if self._rounds % HEARD_EVERY == 0:
            self.cases.append(self._case(offered))
        self._rounds += 1
        wrong = chosen.copy()
        wrong[chosen] = ~self._are_right(offered.proposals.where(chosen))
        self.proposer.drop(offered.proposals.seed[wrong])
        super().merge(offered, chosen & ~wrong)

    def _are_right(self, proposals: Proposals) -> Array:
        return proposals.summed(2.0 * are_true(self._described, self._kept, self.contacts, proposals.rows) - 1) > 0

    def _case(self, offered: Round) -> Case:
        heard, scorer = offered.log_odds > UNHEARD, self.problem.scorer
        proposals = offered.proposals.where(heard)
        seams = scorer.traits.seams(self.contacts.keys[proposals.rows, :2], self.contacts.evidence[proposals.rows])
        family = self.contacts.verdicts.family
        terms = {name: proposals.summed(term) for name, term in scorer.terms(seams, family[proposals.rows])[1].items()}
        terms |= {name: np.broadcast_to(term, heard.shape)[heard] for name, term in offered.terms.items()}
        terms = {name: term * ~offered.whole[heard] for name, term in terms.items()}
        fixed = offered.log_odds[heard] - scorer.weighted_for_pieces(terms, family[proposals.seed])
        return Case(self.weigher.rivals(proposals), terms, fixed, self._are_right(proposals))


def fit(every: Sequence[Case], start: Mapping[str, float]) -> dict[str, float]:
    """Damped Newton steps on the likelihood of the true merges."""
    names = list(every[0].terms)
    tables = [np.column_stack(list(case.terms.values())) for case in every]
    fitted = np.array([start[name] for name in names], float)
    ridge = np.array([0.01 if name == "constant" else RIDGE for name in names])
    for _ in range(200):
        gradient, curvature = -ridge * fitted, np.diag(ridge)
        for case, table in zip(every, tables, strict=True):
            belief = beliefs(case.rivals, table @ fitted + case.fixed)
            gradient += table.T @ (case.true - belief)
            curvature += table.T @ (table * (belief * (1 - belief) + 1e-5)[:, None])
        move = np.linalg.solve(curvature, gradient)
        size = np.sqrt(move @ gradient)
        fitted += move * min(0.8, 25 / size)
        if size < 2:  # standard errors
            return dict(zip(names, fitted.round(3).tolist(), strict=True))
    raise click.ClickException("The fit did not settle.")


def write_weights() -> None:
    def table(name: str, fitted: Mapping[str, float]) -> str:
        return f"\n{name} = {{\n" + "".join(f"    {json.dumps(term)}: {w},\n" for term, w in fitted.items()) + "}\n"

    text = f'"""{weights.__doc__}"""\n' + "".join(table(*each) for each in TABLES.items())
    Path(weights.__file__).write_text(text, encoding="utf-8")


def fit_whole(corpus: Path, work: Path) -> None:
    folders = [run.lay_out(corpus, run.SETS, work / "real", "--seed", str(SEED))]
    folders += [generated.write(work / f"generated-{n}", (SEED, n)) for n, generated in enumerate(GENERATED)]
    rng = np.random.default_rng(SEED)
    weights.WHOLE |= fit([case for folder in folders for case in whole_cases(Described.of(folder), rng)], weights.WHOLE)


def piece_jobs(corpus: Path, work: Path, name: str) -> list[tuple[Described, Array]]:
    """Return the parts of bins that a table is fitted on. Every third has no rims, as from an unknown shredder."""
    rng = np.random.default_rng(SEED)
    jobs = [
        (described, kept)
        for described in map(Described.of, piece_bins(corpus, work, name))
        for kept in parts(described, (0, 0.3, 0.55), rng)
        if bool(cross_cut_length([described.strips[strip]["size"][1] for strip in kept])) == (name == "CROSS_CUT")
    ]
    jobs[1::3] = [(described.without_rims(), kept) for described, kept in jobs[1::3]]
    return jobs


def fit_pieces(jobs: Sequence[tuple[Described, Array]], table: dict[str, float]) -> None:
    for _ in range(REFITS):
        cases = []
        for oracle in starmap(Oracle, jobs):
            oracle.grow()
            cases += oracle.cases
        table |= fit(cases, table)


def fit_solver(jobs: Sequence[tuple[Described, Array]]) -> None:
    regions, joins = ([case for some in each for case in some] for each in zip(*starmap(listen, jobs), strict=True))
    weights.OBJECTIVE |= fit(regions, weights.OBJECTIVE)
    weights.SURENESS |= fit(joins, weights.SURENESS)


def piece_bins(corpus: Path, work: Path, name: str) -> Iterator[Path]:
    for number, options in enumerate(CHOPPED[name], len(CHOPPED["BROKEN"]) * (name != "BROKEN")):
        yield run.chop(corpus, run.SETS, work / f"chopped-{number}", "--seed", str(SEED + number), *options)
    for number, generated in enumerate(GENERATED_PIECES if name == "CROSS_CUT" else ()):
        yield generated.write(work / f"generated-pieces-{number}", (SEED, number))


@click.command(help=__doc__)
@run.whole_corpus_argument
@run.keep_option
@click.option("--only", type=click.Choice(KINDS), help="Fit only this table of weights, or only the solver's two.")
def main(corpus: Path, keep: Path | None, only: str | None) -> None:
    with run.workspace(keep) as work, threadpool_limits(1):
        many, unseen = part_of(corpus, in_use, work / "in-use"), part_of(corpus, for_fitting, work / "unseen")
        if only in (None, "WHOLE"):
            fit_whole(many, work)
        jobs = {name: piece_jobs(unseen, work, name) for name in CHOPPED if only in (None, name, "SOLVER")}
        for name in (name for name in jobs if only != "SOLVER"):
            fit_pieces(jobs[name], TABLES[name])
        if only in (None, "SOLVER"):
            fit_solver([job for some in jobs.values() for job in some])
    write_weights()
    click.echo(f"Wrote {weights.__file__}. Raise REVISION beside it, and run the benchmarks again.")


if __name__ == "__main__":
    main()
