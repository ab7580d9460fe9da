"""Whether work that is done stays done: python -m benchmarks.keeping CORPUS

Jobs are driven through the Python API. A join is named by its two strips, and judged by the truth.
"""

import json
import shutil
import time
from collections.abc import Iterator, Sequence
from itertools import permutations
from pathlib import Path
from typing import Any

import click
import numpy as np

from benchmarks import bag, pieces, run, scale
from benchmarks.bins import Bin
from benchmarks.truth import Place, Truth
from unshred import Job
from unshred.model.join import SURE

Figures = dict[str, Any]
Rows = Iterator[tuple[str, Figures]]
TRIED = 8  # true joins in each job, each on a copy of it
LEAST_SHARED_MM = 10
FORMS = {
    "generated, clean cuts": Bin(("form",), 3, twins="filled in", copies=3, cut="clean"),
    "generated, clean cuts, cross-cut": Bin(("form",), 3, twins="filled in", copies=3, cut="clean", length_mm=38),
    "generated, ragged, cross-cut": Bin(("form",), 3, twins="filled in", copies=3, length_mm=38),
}


def scans_of(*folders: Path) -> list[Path]:
    return [scan for folder in folders for scan in sorted((folder / "scans").iterdir())]


def solved(scans: Sequence[Path], out: Path) -> Job:
    shutil.rmtree(out, ignore_errors=True)
    job = Job(out)
    for scan in scans:
        job.add(scan)
    job.run()
    return job


def scored(corpus: Path, folder: Path, job: Job, are_pieces: bool = True) -> Figures:
    (result := job.folder / "result.json").write_text(json.dumps(job.result()))
    return (run.score_pieces if are_pieces else run.score)(corpus, folder / "truth.json", result)


def judged(job: Job, truth: Truth) -> dict[frozenset[str], tuple[bool, bool]]:
    """Return for each join whether it is right, and whether it is sure."""
    found = {}
    for page in job.result()["pages"]:
        strips = page["strips"]
        places = [truth.place(each["scan"], np.array(each["top"]), np.array(each["bottom"])) for each in strips]
        middles = [np.mean(each["at"], axis=0)[1] for each in strips]
        for join in page["joins"]:
            a, b = join["strips"]
            right = bool(places[a].page) and places[a].meets(1, places[b], 0, middles[b] - middles[a])
            found[frozenset((strips[a]["id"], strips[b]["id"]))] = right, join["confidence"] >= SURE
    return found


def missing_joins(job: Job, truth: Truth) -> Iterator[tuple[str, str, float]]:
    """Yield the two sides and the offset of each true join that has not been made."""
    made, entries = judged(job, truth), {each["id"]: each for page in job.result()["pages"] for each in page["strips"]}
    lying: list[tuple[dict[str, Any], Place]] = []
    for strip in (strip for page in job.pages() for strip in job.page(page["strip"])["strips"]):
        entry = entries[strip["id"]]
        lying.append((strip, truth.place(entry["scan"], np.array(entry["top"]), np.array(entry["bottom"]))))
    for (a, left), (b, right) in permutations(lying, 2):
        if left.page and right[:2] == (left.page, left.column + 1) and frozenset((a["id"], b["id"])) not in made:
            lengths, offset = np.ptp([a["span"], b["span"]], axis=1), right.middle - left.middle
            if min(*lengths, lengths.mean() - abs(offset)) >= LEAST_SHARED_MM:
                yield a["right" if left.turn > 0 else "left"], b["left" if right.turn > 0 else "right"], offset


def true_joins(corpus: Path, work: Path) -> Rows:
    chopped = {f"A page of {name}": run.chop(corpus, [name], work / name, "--pages", "1") for name in run.SETS}
    for name, folder in ({"darpa": corpus / "darpa"} | chopped).items():
        job, truth = solved(scans_of(folder), work / "job"), Truth(folder / "truth.json")
        before, wanted, costs = judged(job, truth), list(missing_joins(job, truth)), [(0, 0)]
        for first, second, offset in (tried := wanted[:: max(1, len(wanted) // TRIED)][:TRIED]):
            shutil.rmtree(work / "copy", ignore_errors=True)
            copy = Job(shutil.copytree(job.folder, work / "copy"))
            copy.decide("join", first, second, offset=offset)
            copy.run()
            lost = [before[pair] for pair in before.keys() - judged(copy, truth).keys()]
            costs.append((sum(right for right, _ in lost), sum(right and sure for right, sure in lost)))
        right, sure = np.array(costs).T
        yield name, {"tried": len(tried), "cost any": sum(right > 0), "most": max(right), "sure ones": sum(sure)}


def pass_by_pass(corpus: Path, work: Path, bag_pages: int) -> Rows:
    folders = {
        "The bin": run.real_bin(corpus, work),
        "Nine chopped pages": run.chop(corpus, run.SETS, work / "mixed", "--pages", "3", "--seed", "0"),
        f"A bag of {bag_pages} pages": scale.joined([bag.page(work, n) for n in range(bag_pages)], work / "bag"),
    }
    for name, folder in folders.items():
        scans, truth, are_pieces = scans_of(folder), Truth(folder / "truth.json"), name != "The bin"
        batch = scored(corpus, folder, solved(scans, work / "job"), are_pieces)
        job, sure, stayed = solved([], work / "job"), set[frozenset[str]](), []
        for place in np.random.default_rng(0).permutation(len(scans)):
            job.add(scans[place])
            job.run()
            now = judged(job, truth)
            stayed += [pair in now for pair in sure]
            sure = {pair for pair, (_, is_sure) in now.items() if is_sure}
        figures = scored(corpus, folder, job, are_pieces) | {"passes": len(scans), "stay": f"{np.mean(stayed):.4f}"}
        started = time.monotonic()
        while job.improve():
            pass
        figures |= {"idle, s": round(time.monotonic() - started), "as a batch": batch["seams"]}
        yield name, figures | {f"then {key}": each for key, each in scored(corpus, folder, job, are_pieces).items()}


def mixed(corpus: Path, work: Path) -> Rows:
    folders = {
        "Whole strips of isri": run.lay_out(corpus, ["isri"], work / "isri-laid", "--seed", "1"),
        "Two chopped pages of cdip": run.chop(corpus, ["cdip"], work / "cdip-chopped", "--pages", "2"),
    }
    both = scale.joined(list(folders.values()), work / "both")
    together = solved(scans_of(both), work / "both-job")
    for name, folder in folders.items():
        alone = scale.joined([folder], work / "alone")
        figures = scored(corpus, alone, solved(scans_of(alone), work / "job"), "chopped" in name)
        yield name, scored(corpus, alone, together, "chopped" in name) | {"alone": figures["seams"]}


def forms(corpus: Path, work: Path) -> Rows:
    stack = corpus.resolve().parent / "inputs/stacked-forms"
    yield "shredded as a stack", scored(corpus, stack, solved(scans_of(stack), work / "job"), are_pieces=False)
    for number, (name, generated) in enumerate(FORMS.items()):
        folder = generated.write(work / run.slug(name), (8, number))
        yield name, scored(corpus, folder, solved(scans_of(folder), work / "job"), bool(generated.length_mm))


@click.command(help=__doc__)
@run.corpus_argument
@run.only_option
@run.keep_option
@click.option("--bag", "bag_pages", default=5, show_default=True, help="Pages in the generated bag.")
def main(corpus: Path, only: str, keep: Path | None, bag_pages: int) -> None:
    figures = [name for name in pieces.FIGURES if name not in ("found", "largest")]
    over_time = "stay", "idle, s", "then seams", "then sure_precision"
    with run.workspace(keep) as work:
        for title, columns, rows in (
            ("A true join", ("tried", "cost any", "most", "sure ones"), true_joins(corpus, work)),
            ("Pass by pass", ("passes", "as a batch", *figures, *over_time), pass_by_pass(corpus, work, bag_pages)),
            # Each truth knows only its own strips, so the other's joins would count against precision.
            ("In one job", ("alone", "seams", "sure_seams"), mixed(corpus, work)),
            ("Three copies of a form", figures, forms(corpus, work)),
        ):
            if only in title:
                run.print_table(title, columns, rows)


if __name__ == "__main__":
    main()
