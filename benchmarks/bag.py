"""Time, memory and accuracy on a whole bag of cross-cut pieces: python -m benchmarks.bag CORPUS

D is as in benchmarks.scale.
"""

from pathlib import Path

import click

from benchmarks import pieces, run, scale
from benchmarks.bins import Bin

KINDS = ("prose", "table", "form", "prose", "handwritten")
SPARE = 2  # pages whose passes are then added one by one
COLUMNS = ("true_pieces", "files", "D", "s", "× D", "MB", "seams", "precision", "sure_seams", "sure_precision")


def page(work: Path, number: int) -> Path:
    kind = KINDS[number % len(KINDS)]
    return Bin((kind,), 1, widths_mm=(4,), length_mm=38).write(work / f"page-{number}", (71, number))


def timed(folder: Path) -> pieces.Figures:
    decoding = scale.decoding_seconds(list((folder / "scans").iterdir()))
    figures = run.reconstruct(folder, folder.with_name(f"{folder.name}-job"))
    return figures | {"D": f"{decoding:.2f}", "× D": round(figures["s"] / decoding)}


@click.command(help=__doc__)
@run.corpus_argument
@run.keep_option
@click.option("--pages", default=25, show_default=True)
def main(corpus: Path, keep: Path | None, pages: int) -> None:
    with run.workspace(keep) as work:
        made = [page(work, number) for number in range(pages + SPARE)]
        rows = {}
        for name, folder in {
            **{f"Page {n + 1} alone, {kind}": made[n] for n, kind in enumerate(KINDS[:pages])},
            f"{pages} pages": scale.joined(made[:pages], work / "bag"),
        }.items():
            result = work / f"{folder.name}-job/result.json"
            rows[name] = timed(folder) | run.score_pieces(corpus, folder / "truth.json", result)
        run.print_table("reconstruct", COLUMNS, rows.items())
        more = [scan for spare in made[pages:] for scan in sorted((spare / "scans").iterdir())]
        live = scale.live(work / "bag-job", more, work / "station")
        run.print_table("The station", scale.LIVE, [(f"{pages} pages", live)])


if __name__ == "__main__":
    main()
