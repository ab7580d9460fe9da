"""Fit the default matcher's weights: python -m benchmarks.calibrate CORPUS

The weights are those under which the true joins are likeliest, over real and generated bins: whole, with strips
lost, and single pages. The seeds differ from those of the benchmarks.
"""

import json
import tempfile
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

import click
import numpy as np
from threadpoolctl import threadpool_limits
from unshred.matching.learned.assemble import beliefs

from benchmarks.bins import EVERY_KIND, TYPESET, Bin
from benchmarks.run import SETS, corpus_argument, lay_out
from benchmarks.truth import Side, Truth
from unshred.job.cutting import is_matched
from unshred.job.pool import BATCH, BLOCK
from unshred.matching.base import Description
from unshred.matching.learned import LearnedMatcher, weights
from unshred.matching.learned.odds import job_terms, seam_terms
from unshred.model.strip import Strip
from unshred.scans.read import read_scan
from unshred.strips import find_strips
from unshred.strips.ink import is_blank, marks, torn_sides
from unshred.units import Array

SEED = 900
GENERATED = (
    Bin(EVERY_KIND, 10, colour=True, widths_mm=(7, 4, 12, 5.5), skew_degrees=0.7),
    Bin(EVERY_KIND, 10, colour=True, cut="clean", widths_mm=(7, 6, 9)),
    Bin((*TYPESET, "handwritten"), 8, cut="frayed", widths_mm=(6, 7)),
    Bin(("form", "prose"), 6, twins="filled in"),
    Bin(("prose", "table"), 4, sideways=True),
)
RIDGE = 0.5
RIVALS = 8


@dataclass(frozen=True)
class Case:
    pairs: Array
    terms: dict[str, Array]
    true: Array


def described(folder: Path) -> tuple[list[Description], list[Side]]:
    truth, matcher = Truth(folder / "truth.json"), LearnedMatcher()

    def in_pool(strip: Strip) -> bool:
        return is_matched("blank" if is_blank(marks(strip)) else None, bool(torn_sides(strip).all()), matcher)

    def of_pass(path: Path) -> list[tuple[Description, tuple[Side, Side]]]:
        scan = read_scan(path)
        return [
            (
                matcher.describe(strip),
                truth.sides({"scan": path.name, "top": strip.spine[0], "bottom": strip.spine[-1]}),
            )
            for strip in find_strips(scan.picture, scan.dpi).strips
            if in_pool(strip)
        ]

    with ThreadPoolExecutor(2) as executor:
        found = [each for strips in executor.map(of_pass, sorted((folder / "scans").iterdir())) for each in strips]
    return [description for description, _ in found], [side for _, sides in found for side in sides]


def cases(strips: list[Description], sides: list[Side], rng: np.random.Generator) -> Iterator[Case]:
    matcher = LearnedMatcher()
    blocks = [strips[start : start + BLOCK] for start in range(0, len(strips), BLOCK)]
    grid = [[matcher.score(these, those) for those in blocks] for these in blocks]
    scores, shifts = (np.block([[cell[part] for cell in row] for row in grid]) for part in (0, 1))
    pages = np.array([side[0] for side in sides[::2]])
    subsets = [rng.random(len(strips)) >= lost for lost in (0, 0.1, 0.4, 0.7, 0.7)]
    subsets += [
        (pages == page) & (rng.random(len(strips)) >= rng.choice([0, 0.3, 0.6, 0.8])) for page in np.unique(pages)
    ]
    evidence: dict[tuple[int, int], Array] = {}
    for subset in (subset for subset in subsets if subset.sum() > 1):
        kept = np.flatnonzero(subset.repeat(2))
        best = kept[np.argsort(-scores[np.ix_(kept, kept)], axis=1)[:, :RIVALS]]
        rivals = zip(kept.tolist(), best.tolist(), strict=True)
        pairs = sorted({(min(a, b), max(a, b)) for a, row in rivals for b in row if a // 2 != b // 2})
        new = [(pair, float(shifts[pair])) for pair in pairs if pair not in evidence]
        for batch in (new[start : start + BATCH] for start in range(0, len(new), BATCH)):
            seams = matcher.refine(dict(enumerate(strips)), batch)
            evidence |= {pair: seam.evidence for (pair, _), seam in zip(batch, seams, strict=True)}
        true = np.array([Truth.meet(sides[a], sides[b]) for a, b in pairs])
        terms = seam_terms(strips, np.array(pairs), np.array([evidence[pair] for pair in pairs]))
        of_job = job_terms(subset.sum(), true.sum() / subset.sum(), terms["layout"])
        yield Case(np.array(pairs), terms | of_job, true)


def fit(every: list[Case]) -> dict[str, float]:
    """Damped Newton steps on the likelihood of the true matchings."""
    names = list(every[0].terms)
    tables = [np.column_stack(list(case.terms.values())) for case in every]
    fitted = np.array([{"ink": 0.5, "constant": -10.0}.get(name, 0.0) for name in names])
    ridge = np.array([0.01 if name == "constant" else RIDGE for name in names])
    for step in range(200):
        gradient, curvature = -ridge * fitted, np.diag(ridge)
        for case, table in zip(every, tables, strict=True):
            belief = beliefs(case.pairs, table @ fitted)
            gradient += table.T @ (case.true - belief)
            curvature += table.T @ (table * (belief * (1 - belief) + 1e-5)[:, None])
        move = np.linalg.solve(curvature, gradient)
        size = np.sqrt(move @ gradient)
        fitted += move * min(0.7, (25 if step < 15 else 6) / size)
        if size < 0.02:
            return dict(zip(names, fitted.round(3).tolist(), strict=True))
    raise click.ClickException("The fit did not settle.")


def write_weights(fitted: dict[str, float]) -> None:
    path = Path(weights.__file__)
    lines = "".join(f"    {json.dumps(name)}: {weight},\n" for name, weight in fitted.items())
    path.write_text(f'"""{weights.__doc__}"""\n\nWEIGHTS = {{\n{lines}}}\n', encoding="utf-8")


@click.command(help=__doc__)
@corpus_argument
def main(corpus: Path) -> None:
    rng = np.random.default_rng(SEED)
    every: list[Case] = []
    with tempfile.TemporaryDirectory() as scratch, threadpool_limits(1):
        folders = [lay_out(corpus, SETS, Path(scratch, "real"), "--seed", str(SEED))]
        for number, generated in enumerate(GENERATED):
            folders.append(Path(scratch, str(number)))
            generated.write(folders[-1], (SEED, number))
        for folder in folders:
            every += cases(*described(folder), rng)
    write_weights(fit(every))
    click.echo(f"Wrote {weights.__file__}. Raise REVISION beside it, and run the benchmarks again.")


if __name__ == "__main__":
    main()
