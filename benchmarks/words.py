"""How many of the words that Tesseract reads on a page survive shredding: python -m benchmarks.words"""

import re
from collections import Counter
from pathlib import Path

import click
import numpy as np

from benchmarks import run
from benchmarks.bins import Bin
from unshred import Job, ocr
from unshred.units import DPI

SEED = 6


def share_of_words(intact: str, rebuilt: str) -> float:
    before, after = (Counter(re.findall(r"\w+", text.lower())) for text in (intact, rebuilt))
    return (before & after).total() / before.total()


def shares(pages: Bin, work: Path) -> list[float]:
    """For each page, with the exported page that holds most of it."""
    run.reconstruct(pages.write(work / "bin", SEED), work / "job")
    exported = Job(work / "job").export("txt", work / "pages.txt").read_text(encoding="utf-8").split("\f")
    intact = (ocr.read_page(sheet, DPI, "eng")[0] for sheet in pages.sheets(np.random.default_rng(SEED)))
    return [max(share_of_words(text, rebuilt) for rebuilt in exported) for text in intact]


@click.command(help=__doc__)
def main() -> None:
    with run.workspace(None) as work:
        found = ((kind, shares(Bin((kind,), 5), work / kind)) for kind in ("prose", "table", "form"))
        rows = ((kind, {"mean": float(np.mean(each)), "worst page": min(each)}) for kind, each in found)
        run.print_table("Five pages, ragged and bent", ("mean", "worst page"), rows)


if __name__ == "__main__":
    main()
