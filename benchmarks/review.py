"""A simulated operator answers the review queue from the truth: python -m benchmarks.review CORPUS

It sees only what the queue offers, through the public Python API, and stops when that is empty. With --pieces it
works on chopped pages of cdip and isri, and on the real cross-cut pieces of darpa.
"""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import click
import numpy as np

from benchmarks import run
from benchmarks.truth import Place, Truth
from unshred import Job
from unshred.model.side import Side

# For each kind of pieces: the share of each page that is to hang together, and the most decisions a page for that.
AIMS = {"cdip": (0.95, 15), "isri": (0.95, 15), "darpa": (0.9, 40)}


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


class PieceOperator:
    """It says yes only to a contact at the true offset, and skips what the truth does not know."""

    def __init__(self, job: Job, truth: Path) -> None:
        self._job, self._truth = job, Truth(truth)

    def answer(self, question: dict[str, Any]) -> None:
        asked, *others = map(Side, question["sides"])
        places = self._places()
        place = places[asked.strip_id]
        if question["kind"] == "way up":
            self._job.decide("upright", asked if asked.is_left == (place.turn == 1) else asked.opposite)
            return
        for offer in [{**question, "side": others[0]}, *question["rivals"]]:
            side = Side(offer["side"])
            if place.page and place.meets(asked.hand, places[side.strip_id], side.hand, offer["offset"]):
                self._job.decide("join", asked, side, offset=None if offer["joined"] else offer["offset"])
                return
        self._job.decide("cut" if place.page or places[others[0].strip_id].page else "skip", asked, others[0])

    def _places(self) -> dict[str, Place]:
        """By id, with `turn` as for the strip as it was found."""
        pages = (self._job.page(page["strip"]) for page in self._job.pages())
        turns = {strip["id"]: 1 if Side(strip["left"]).is_left else -1 for page in pages for strip in page["strips"]}
        entries = (entry for page in self._job.result()["pages"] for entry in page["strips"])
        ends = ((each, np.array([each["top"], each["bottom"]])[:: turns[each["id"]]]) for each in entries)
        return {each["id"]: self._truth.place(each["scan"], *points) for each, points in ends}


def on_pieces(corpus: Path, folder: Path, out: Path, aim: float, most_a_page: int) -> dict[str, Any]:
    """The figures once `largest` has reached the aim, the queue is empty, or the decisions are used up."""
    run.reconstruct(folder, out)
    job, truth = Job(out), folder / "truth.json"
    operator = PieceOperator(job, truth)
    pages = len({strip["page"] for strip in json.loads(truth.read_text())["strips"] if strip["page"]})
    history = []
    while True:
        (out / "result.json").write_text(json.dumps(job.result()))
        figures, questions = run.score_pieces(corpus, truth, out / "result.json"), job.questions(most=1)
        history.append(figures["largest"])
        decisions = len(history) - 1
        if figures["largest"] >= aim or not questions or decisions >= most_a_page * pages:
            counts = {"pages": pages, "a page": f"{decisions / pages:.1f}", "queue": len(job.questions())}
            return figures | counts | {"at first": history[0], "best": max(history)}
        operator.answer(questions[0])
        job.run()


def piece_rows(corpus: Path, work: Path, seed: int, pages: int, only: str) -> Iterator[tuple[str, dict[str, Any]]]:
    for name in (name for name in AIMS if only in name):
        options = "--pages", str(pages), "--seed", str(seed), "--length", "38"
        chopped = work / f"chopped-{name}-{pages}-{seed}"
        folder = corpus / name if name == "darpa" else run.chop(corpus, [name], chopped, *options)
        yield name, on_pieces(corpus, folder, work / f"reviewed-{name}", *AIMS[name])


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
@click.option("--seed", default=1, show_default=True, help="Of lay.py and chop.py.")
@click.option("--pieces", default=0, help="Work on pieces, of so many pages of each set.")
@run.only_option
def main(corpus: Path, keep: Path | None, seed: int, pieces: int, only: str) -> None:
    with run.workspace(keep) as work:
        if pieces:
            columns = "pages", "at first", "largest", "best", "a page", "queue", "sure_precision"
            return run.print_table("Pieces", columns, piece_rows(corpus, work, seed, pieces, only))
        rows = progress(corpus, run.real_bin(corpus, work, seed), work / "reviewed")
        run.print_table("Decisions", ("a page", "perfect_pages", "seams", "precision", "upright"), rows)


if __name__ == "__main__":
    main()
