"""Run the installed command on a bin, and score it with the scorer that lies beside the corpus."""

import json
import os
import shutil
import subprocess
import sys
import time
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import click

SETS = ("cdip", "isri", "marques")
UNSHRED = (
    shutil.which("unshred", path=f"{Path(sys.executable).parent}{os.pathsep}{os.environ.get('PATH', '')}")
    or "unshred"
)

corpus_argument = click.argument("corpus", type=click.Path(exists=True, file_okay=False, path_type=Path))
only_option = click.option("--only", default="", help="Run only the rows whose names hold this text.")
keep_option = click.option(
    "--keep", type=click.Path(path_type=Path), help="Leave the bins and jobs in this folder."
)


def _tool(corpus: Path, name: str, *arguments: object) -> str:
    script = corpus.resolve().parent / "bench" / name
    if not script.exists():
        raise click.ClickException(f"{script} is missing. The corpus's bench folder must lie beside it.")
    return subprocess.run(
        [sys.executable, script, *map(str, arguments)], check=True, capture_output=True, text=True
    ).stdout


def lay_out(corpus: Path, sets: Sequence[str], folder: Path, *options: str) -> Path:
    if not (folder / "truth.json").exists():
        _tool(corpus, "lay.py", *(corpus / name for name in sets), "--out", folder, *options)
    return folder


def score(corpus: Path, truth: Path, result: Path) -> dict[str, Any]:
    return json.loads(_tool(corpus, "score.py", truth, result, "--json"))


def measure(corpus: Path, folder: Path, out: Path, *options: str) -> dict[str, Any]:
    """The scorer's figures for `folder`'s scans, with the command's seconds and peak megabytes."""
    shutil.rmtree(out, ignore_errors=True)
    out.mkdir(parents=True)
    started = time.monotonic()
    with (out / "log.txt").open("w") as log:
        child = subprocess.Popen(
            [UNSHRED, "reconstruct", folder / "scans", "--out", out, *options], stdout=log, stderr=log
        )
        _, status, usage = os.wait4(child.pid, 0)
    child.returncode, seconds = os.waitstatus_to_exitcode(status), time.monotonic() - started
    if child.returncode:
        raise click.ClickException(f"unshred failed on {folder}:\n{(out / 'log.txt').read_text()}")
    files = len(list((folder / "scans").iterdir()))
    cost = {
        "files": files,
        "s": round(seconds),
        "s a file": f"{seconds / files:.2f}",
        "MB": usage.ru_maxrss // 1024,
    }
    return score(corpus, folder / "truth.json", out / "result.json") | cost


def print_table(title: str, columns: Sequence[str], rows: Iterable[tuple[str, dict[str, Any]]]) -> None:
    """As Markdown, a row at a time."""
    click.echo(f"\n| {title} | {' | '.join(columns)} |\n|{'---|' * (len(columns) + 1)}")
    for name, figures in rows:
        cells = (figures.get(column, "") for column in columns)
        click.echo(
            f"| {name} | {' | '.join(f'{cell:.3f}' if isinstance(cell, float) else str(cell) for cell in cells)} |"
        )
