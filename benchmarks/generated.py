"""Accuracy on generated pages and shredders: python -m benchmarks.generated CORPUS

Only the scorer beside the corpus is used.
"""

from pathlib import Path

import click

from benchmarks import run
from benchmarks.bins import EVERY_KIND, TYPESET, Bin

BINS = {
    "prose": Bin(),
    "tables": Bin(("table",)),
    "forms": Bin(("form",)),
    "handwritten": Bin(("handwritten",)),
    "grey photographs": Bin(("picture",)),
    "colour photographs": Bin(("picture",), colour=True),
    "tinted paper, blue ink": Bin(("handwritten", "form", "table"), colour=True),
    "Cyrillic": Bin(script="cyrillic"),
    "CJK": Bin(script="cjk"),
    "3 to 12 mm, mixed, askew": Bin(EVERY_KIND, widths_mm=(3, 12, 5, 9, 7, 4), skew_degrees=1.5),
    "sideways": Bin(TYPESET, sideways=True),
    "clean cuts, typeset": Bin(TYPESET, cut="clean"),
    "clean cuts, handwritten": Bin(("handwritten",), cut="clean"),
    "clean cuts, photographs": Bin(("picture",), cut="clean", colour=True),
    "clean cuts, CJK": Bin(script="cjk", cut="clean"),
    "clean cuts, 3 to 12 mm": Bin(cut="clean", widths_mm=(3, 12, 5, 9, 7, 4)),
    "clean cuts, sideways": Bin(TYPESET, cut="clean", sideways=True),
    "frayed cuts, typeset": Bin(TYPESET, cut="frayed"),
    "two copies": Bin(twins="copies"),
    "two copies, 30% lost": Bin(twins="copies", lose=0.3),
    "one form filled in twice": Bin(("form",), twins="filled in"),
    "one form filled in twice, clean cuts": Bin(("form",), twins="filled in", cut="clean"),
}
COLUMNS = ("found", "seams", "precision", "upright", "sure_seams", "sure_precision")


@click.command(help=__doc__)
@run.corpus_argument
@run.only_option
@run.keep_option
@click.option("--seed", default=1, show_default=True)
def main(corpus: Path, only: str, keep: Path | None, seed: int) -> None:
    with run.workspace(keep) as work:
        rows = (
            (name, run.measure(corpus, each.write(work / run.slug(name), (seed, n)), work / f"{run.slug(name)}-job"))
            for n, (name, each) in enumerate(BINS.items())
            if only in name
        )
        run.print_table("Six pages of", COLUMNS, rows)


if __name__ == "__main__":
    main()
