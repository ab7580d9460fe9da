"""Fit the default matcher's weights: python -m benchmarks.calibrate CORPUS

The weights are those under which the true joins are likeliest, over real and generated bins: complete, with strips
lost, and single pages. The seeds differ from those of the benchmarks.
"""

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import click
import numpy as np
from scipy.sparse import csr_array
from threadpoolctl import threadpool_limits

from benchmarks import run
from benchmarks.bins import EVERY_KIND, TYPESET, Bin
from benchmarks.described import Described
from unshred.assembly.beliefs import beliefs, claims_of, rivalries
from unshred.assembly.merging import LEVELS, Merger, Round
from unshred.assembly.problem import Problem
from unshred.assembly.search import RIVALS_OF_PIECES
from unshred.matching.learned import weights
from unshred.matching.learned.odds import Judge
from unshred.matching.learned.piece_odds import piece_terms
from unshred.matching.learned.traits import Terms
from unshred.matching.learned.whole_odds import whole_job_terms, whole_terms
from unshred.units import Array

SEED = 900
GENERATED = (
    Bin(EVERY_KIND, 10, colour=True, widths_mm=(7, 4, 12, 5.5), skew_degrees=0.7),
    Bin(EVERY_KIND, 10, colour=True, cut="clean", widths_mm=(7, 6, 9)),
    Bin((*TYPESET, "handwritten"), 8, cut="frayed", widths_mm=(6, 7)),
    Bin(("form", "prose"), 6, twins="filled in"),
    Bin(("prose", "table"), 4, sideways=True),
)
# The options of chop.py for the bins that each table of weights is fitted on.
CHOPPED = {
    "BROKEN": (("--pages", "6", "--break", "1"), ("--pages", "4", "--break", "0.4")),
    "CROSS_CUT": (("--pages", "2"), ("--pages", "2", "--backing", "pink")),
}
TABLES = {"WHOLE": weights.WHOLE, "BROKEN": weights.BROKEN, "CROSS_CUT": weights.CROSS_CUT}
RIDGE = 0.5
RIVALS_OF_WHOLE = 8
HEARD_EVERY = 3  # rounds; each offers much the same merges as the one before
UNHEARD = -9.0  # log-odds
REFITS = 3  # the merges on offer depend on the weights, so assembling and fitting take turns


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


def candidates(problem: Problem, count: int) -> Array:
    sides = 2 * len(problem.scores.strips)
    return problem.scores.rivals.best(np.full(sides, count), np.ones(sides, bool))


def whole_cases(described: Described, rng: np.random.Generator) -> Iterator[Case]:
    for kept in parts(described, (0, 0.1, 0.4, 0.7, 0.7), rng):
        problem = described.problem(kept)
        contacts = candidates(problem, RIVALS_OF_WHOLE)
        pairs, evidence = contacts[:, :2], problem.scores.look(contacts)
        judge = Judge(problem.scores.strips, pairs, evidence)
        seams = judge.traits.seams(pairs, evidence)
        pairs, terms = pairs[seams.whole], whole_terms(seams.where(seams.whole), judge.whole_habits)
        true, none = described.are_true(kept, pairs, [None] * len(pairs)), np.zeros(len(pairs))
        rivals = rivalries(claims_of(pairs, none, problem.lengths()), np.arange(len(pairs)), len(pairs))
        yield Case(rivals, terms | whole_job_terms(len(kept), true.sum() / len(kept), terms["layout"]), none, true)


class Listener(Merger):
    """Assembles as usual, but makes only true merges and goes on to the least likely. It notes those on offer."""

    levels = (*LEVELS, 0.15)

    def __init__(self, described: Described, kept: Array) -> None:
        problem = described.problem(kept)
        super().__init__(problem, candidates(problem, RIVALS_OF_PIECES[0]))
        self.cases: list[Case] = []
        self._described, self._kept, self._rounds = described, kept, 0

    def merge(self, offered: Round, belief: Array, level: float) -> Array:
        rows, owners = offered.rows, offered.owners
        offsets = self.contacts.verdicts.offset[rows].tolist()
        right = self._described.are_true(self._kept, self.contacts.keys[rows, :2], offsets)
        true = np.bincount(owners, right) > np.bincount(owners) / 2
        if self._rounds % HEARD_EVERY == 0:
            self.cases.append(self._case(offered, true))
        self._rounds += 1
        self.proposer.drop(np.array([offered.proposals[n].seed for n in np.flatnonzero(~true & (belief > level))], int))
        return super().merge(offered, belief * true, level)

    def _case(self, offered: Round, true: Array) -> Case:
        rows, judge = offered.rows, self.contacts.judge
        seams = judge.traits.seams(self.contacts.keys[rows, :2], self.contacts.evidence[rows])
        terms = {
            name: np.bincount(offered.owners, term) for name, term in piece_terms(seams, judge.piece_habits).items()
        }
        terms = {
            name: term * ~offered.whole for name, term in (terms | offered.terms | self.job_terms(self.joined)).items()
        }
        log_odds = offered.log_odds + self.prior(offered, self.joined)
        fixed = log_odds - sum(judge.piece_weights[name] * term for name, term in terms.items())
        heard = log_odds > UNHEARD
        terms = {name: term[heard] for name, term in terms.items()}
        return Case(self.rivals(offered, heard), terms, fixed[heard], true[heard])


def piece_cases(described: Described, table: Mapping[str, float], rng: np.random.Generator) -> Iterator[Case]:
    for kept in parts(described, (0, 0.2, 0.4), rng):
        listener = Listener(described, kept)
        if listener.contacts.judge.piece_weights is table:
            listener.run()
            yield from listener.cases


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


def fit_pieces(bins: Sequence[Described], table: dict[str, float], refits: int = REFITS) -> None:
    for _ in range(refits):
        rng = np.random.default_rng(SEED)
        table |= fit([case for each in bins for case in piece_cases(each, table, rng)], table)


def chopped_bins(corpus: Path, work: Path, name: str) -> Iterator[Path]:
    for number, options in enumerate(CHOPPED[name], len(CHOPPED["BROKEN"]) * (name != "BROKEN")):
        yield run.chop(corpus, run.SETS, work / f"chopped-{number}", "--seed", str(SEED + number), *options)


@click.command(help=__doc__)
@run.corpus_argument
@run.keep_option
@click.option("--only", type=click.Choice(TABLES), help="Fit only this table of weights.")
def main(corpus: Path, keep: Path | None, only: str | None) -> None:
    with run.workspace(keep) as work, threadpool_limits(1):
        for name in [only] if only else TABLES:
            if name in CHOPPED:
                fit_pieces([Described.of(folder) for folder in chopped_bins(corpus, work, name)], TABLES[name])
            else:
                fit_whole(corpus, work)
    write_weights()
    click.echo(f"Wrote {weights.__file__}. Raise REVISION beside it, and run the benchmarks again.")


if __name__ == "__main__":
    main()
