"""Accuracy on real shreds: python -m benchmarks.real CORPUS"""

import json
import random
import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import click

from benchmarks import run
from benchmarks.running import station

FIGURES = ("found", "extra_strips", "seams", "precision", "accuracy", "perfect_pages", "upright")
SURE = ("sure_seams", "sure_precision")
COST = ("files", "s", "s a file", "MB")
# By name: the sets, and the options of lay.py.
LAID = {f"{name}, laid": ((name,), ()) for name in run.SETS} | {
    "bin": (run.SETS, ()),
    "bin, 10% lost": (run.SETS, ("--lose", "0.1")),
    "bin, 70% lost": (run.SETS, ("--lose", "0.7")),
    "bin, ends clipped": (run.SETS, ("--glass", "297")),
    "cdip, 200 dpi": (("cdip",), ("--dpi", "200")),
    "cdip, 600 dpi": (("cdip",), ("--dpi", "600")),
}
Rows = Iterator[tuple[str, dict[str, Any]]]


def batches(corpus: Path, work: Path, only: str, seed: int) -> Rows:
    for name in run.SETS:
        if only in f"{name}, as it is":
            yield f"{name}, as it is", run.measure(corpus, corpus / name, work / f"{name}-job")
    for name, (sets, options) in LAID.items():
        if only in name:
            folder = run.lay_out(corpus, sets, work / run.slug(name), "--seed", str(seed), *options)
            yield name, run.measure(corpus, folder, work / f"{folder.name}-job")


def watched(corpus: Path, folder: Path, work: Path) -> dict[str, Any]:
    """The passes dropped into the watched folder in a random order, each once the one before is done."""
    scans = sorted((folder / "scans").iterdir())
    random.Random(0).shuffle(scans)
    shutil.rmtree(work, ignore_errors=True)
    with station(work) as running:
        for count, scan in enumerate(scans, 1):
            shutil.copy(scan, work / "inbox")
            running.until(passes=count, idle=True)
        (work / "result.json").write_text(json.dumps(running.get("/api/jobs/default/result")))
    return run.score(corpus, folder / "truth.json", work / "result.json")


def kinds(corpus: Path, folder: Path, job: Path) -> Rows:
    """Each kind's share of one mixed run: the true joins that it should have given."""
    truth = json.loads((folder / "truth.json").read_text())
    for kind in sorted({_kind(strip) for strip in truth["strips"]}):
        part = truth | {"strips": [strip for strip in truth["strips"] if _kind(strip) == kind]}
        (job / "kind.json").write_text(json.dumps(part))
        yield kind, run.score(corpus, job / "kind.json", job / "result.json")


def _kind(strip: dict[str, Any]) -> str:
    return strip["page"].rpartition("/")[2].removeprefix("cdip-").partition("-")[0]


@click.command(help=__doc__)
@run.corpus_argument
@run.only_option
@run.keep_option
@click.option("--seed", default=1, show_default=True, help="Of lay.py.")
def main(corpus: Path, only: str, keep: Path | None, seed: int) -> None:
    with run.workspace(keep) as work:
        run.print_table("Input", FIGURES + SURE + COST, batches(corpus, work, only, seed))
        if only in "cdip, laid":
            laid = work / "cdip-laid"
            run.print_table("cdip, laid", ("seams", "sure_seams"), kinds(corpus, laid, work / "cdip-laid-job"))
            run.print_table("Watched", FIGURES + SURE, [("cdip, laid", watched(corpus, laid, work / "watched"))])


if __name__ == "__main__":
    main()
