"""Strips that are scanned twice, and copies that only look so: python -m benchmarks.repeats CORPUS"""

import json
from pathlib import Path
from typing import Any

import click
import cv2
import numpy as np

from benchmarks import run
from benchmarks.bins import TYPESET, Bin
from benchmarks.truth import Truth
from unshred import Job
from unshred.pictures import save_picture
from unshred.scans.read import read_scan
from unshred.units import DPI, Array


def worse(picture: Array, rng: np.random.Generator) -> Array:
    """A little blurred, darker and noisier."""
    noise = 4 * rng.standard_normal((*picture.shape[:2], 1), np.float32)
    return np.clip(0.9 * cv2.GaussianBlur(picture, (0, 0), 0.9) + noise, 0, 255).astype(np.uint8)


def laid_twice(first: Path, second: Path, folder: Path) -> Path:
    """One bin of both, with the second's passes renamed and made worse."""
    if (folder / "truth.json").exists():
        return folder
    (folder / "scans").mkdir(parents=True, exist_ok=True)
    rng = np.random.default_rng(0)
    for scan in sorted((first / "scans").iterdir()):
        (folder / "scans" / scan.name).write_bytes(scan.read_bytes())
    for scan in sorted((second / "scans").iterdir()):
        save_picture(folder / "scans" / f"rescan-{scan.name}", worse(read_scan(scan).picture, rng), DPI)
    strips, again = (json.loads((each / "truth.json").read_text())["strips"] for each in (first, second))
    strips += [strip | {"scan": f"rescan-{strip['scan']}"} for strip in again]
    (folder / "truth.json").write_text(json.dumps({"strips": strips}))
    return folder


def repeats(folder: Path, out: Path) -> dict[str, Any]:
    run.reconstruct(folder, out)
    truth, result = Truth(folder / "truth.json"), Job(out).result()
    entries = [entry for page in result["pages"] for entry in page["strips"]] + result["set_aside"]
    strip = {entry["id"]: truth.sides(entry)[0][:2] for entry in entries}
    linked = [entry for entry in entries if entry.get("reason") == "repeat"]
    right = {strip[entry["id"]] for entry in linked if strip[entry["id"]] == strip[entry["repeat_of"]]}
    again = [each for each in json.loads((folder / "truth.json").read_text())["strips"] if "rescan" in each["scan"]]
    inked = {(each["page"], each["index"]) for each in again if each["ink"]}
    shares = (
        {"recognised": len(right) / len(again), "of those with ink": len(right & inked) / len(inked)} if again else {}
    )
    return {"strips": len(entries), "merged wrongly": len(linked) - len(right)} | shares


@click.command(help=__doc__)
@run.corpus_argument
@run.keep_option
def main(corpus: Path, keep: Path | None) -> None:
    with run.workspace(keep) as work:
        second = run.real_bin(corpus, work, seed=2)
        bins = {
            "The real bin, laid twice": laid_twice(run.real_bin(corpus, work), second, work / "twice"),
            "Two copies each of six pages": Bin(TYPESET, 12, twins="copies").write(work / "copies", 5),
        }
        rows = ((name, repeats(folder, work / f"{folder.name}-job")) for name, folder in bins.items())
        run.print_table("Input", ("strips", "recognised", "of those with ink", "merged wrongly"), rows)


if __name__ == "__main__":
    main()
