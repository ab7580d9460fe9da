"""A simulated operator answers the review queue from the truth: python -m benchmarks.review CORPUS

It sees only what the queue offers, through the public Python API, and stops when that is empty.
"""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import click

from benchmarks import run
from benchmarks.truth import Truth
from unshred import Job


class Operator:
    def __init__(self, job: Job, truth: Path) -> None:
        self._job, self._truth = job, Truth(truth)

    def answer(self, question: dict[str, Any]) -> None:
        true = self._truth.of_sides(self._job)
        asked, *others = question["sides"]
        if question["kind"] == "way up":
            self._job.decide("upright", asked if true[asked][2] == "L" else asked[:-1] + "LR"[asked[-1] == "L"])
            return
        offered = [*others, *(rival["side"] for rival in question["rivals"])]
        neighbour = next((side for side in offered if self._truth.follow(true[asked], true[side])), None)
        self._job.decide("join" if neighbour else "cut", asked, neighbour or others[0])


def progress(corpus: Path, folder: Path, out: Path) -> Iterator[tuple[str, dict[str, Any]]]:
    run.reconstruct(folder, out)
    job, decisions = Job(out), 0
    operator = Operator(job, folder / "truth.json")
    pages = len({strip["page"] for strip in json.loads((folder / "truth.json").read_text())["strips"]})
    while True:
        questions = job.questions(most=1)
        if decisions % 20 == 0 or not questions:
            (out / "result.json").write_text(json.dumps(job.result()))
            figures = run.score(corpus, folder / "truth.json", out / "result.json")
            yield str(decisions), figures | {"a page": f"{decisions / pages:.2f}"}
        if not questions:
            return
        operator.answer(questions[0])
        job.run()
        decisions += 1


@click.command(help=__doc__)
@run.corpus_argument
@run.keep_option
@click.option("--seed", default=1, show_default=True, help="Of lay.py.")
def main(corpus: Path, keep: Path | None, seed: int) -> None:
    with run.workspace(keep) as work:
        rows = progress(corpus, run.real_bin(corpus, work, seed), work / "reviewed")
        run.print_table("Decisions", ("a page", "perfect_pages", "seams", "precision", "upright"), rows)


if __name__ == "__main__":
    main()
