"""How many of the words that Tesseract reads on a page survive shredding: python -m benchmarks.words"""

import re
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import click
import cv2
import numpy as np

from benchmarks import run
from benchmarks.bins import TYPESET, Bin
from unshred import Job, ocr
from unshred.units import DPI, Array

SEED = 6


def share_of_words(intact: str, rebuilt: str) -> float:
    before, after = (Counter(re.findall(r"[^\W_]+", text.lower())) for text in (intact, rebuilt))
    return (before & after).total() / before.total()


def _read(picture: Array) -> str:
    return " ".join(word.text for word in ocr.find_words(cv2.cvtColor(picture, cv2.COLOR_RGB2GRAY), DPI, "eng"))


def _scanned_whole(sheet: Array) -> Array:
    """Never cut, but as soft as a pass and a fifth of a degree askew."""
    size = sheet.shape[1::-1]
    turn = cv2.getRotationMatrix2D((size[0] / 2, size[1] / 2), 0.2, 1)
    return cv2.GaussianBlur(cv2.warpAffine(sheet, turn, size, borderMode=cv2.BORDER_REPLICATE), (3, 3), 0.6)


def shares(pages: Bin, work: Path) -> dict[str, float]:
    """Each page is compared with the exported one that holds most of it."""
    sheets = pages.sheets(np.random.default_rng(SEED))
    with ThreadPoolExecutor(2) as pool:
        intact, whole = list(pool.map(_read, sheets)), list(pool.map(_read, map(_scanned_whole, sheets)))
    found = {"uncut": list(map(share_of_words, intact, whole))}
    for cut in ("torn", "ragged"):
        run.reconstruct(replace(pages, cut=cut).write(work / cut, SEED), work / "job")
        exported = Job(work / "job").export("txt", work / "pages.txt").read_text(encoding="utf-8").split("\f")
        found[cut] = [max(share_of_words(text, rebuilt) for rebuilt in exported) for text in intact]
    return {name: float(np.mean(each)) for name, each in found.items()} | {"worst ragged": min(found["ragged"])}


@click.command(help=__doc__)
def main() -> None:
    with run.workspace(None) as work:
        rows = ((kind, shares(Bin((kind,), 5), work / kind)) for kind in TYPESET)
        run.print_table("Five pages of", ("uncut", "torn", "ragged", "worst ragged"), rows)


if __name__ == "__main__":
    main()
