"""Run the installed command on a bin, and score it with the scorer that lies beside the corpus."""

import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import Any

import click

from benchmarks.kept_back import SETS, kept_back, part_of

UNSHRED = (
    shutil.which("unshred", path=f"{Path(sys.executable).parent}{os.pathsep}{os.environ.get('PATH', '')}") or "unshred"
)


def _kept_back_part(context: click.Context, _: click.Parameter, corpus: Path) -> Path:
    return part_of(corpus, kept_back, Path(context.with_resource(tempfile.TemporaryDirectory())))


FOLDER = click.Path(exists=True, file_okay=False, path_type=Path)
whole_corpus_argument = click.argument("corpus", type=FOLDER)
corpus_argument = click.argument("corpus", type=FOLDER, callback=_kept_back_part)  # for every figure of accuracy
only_option = click.option("--only", default="", help="Run only the rows whose names hold this text.")
keep_option = click.option("--keep", type=click.Path(path_type=Path), help="Leave the bins and jobs in this folder.")


@contextmanager
def workspace(keep: Path | None) -> Iterator[Path]:
    if keep:
        keep.mkdir(parents=True, exist_ok=True)
    with nullcontext(str(keep)) if keep else tempfile.TemporaryDirectory() as folder:
        yield Path(folder)


def _tool(corpus: Path, name: str, *arguments: object) -> str:
    script = corpus.resolve().parent / "bench" / name
    if not script.exists():
        raise click.ClickException(f"{script} is missing. The corpus's bench folder must lie beside it.")
    command = [sys.executable, *map(str, (script, *arguments))]
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout


def lay_out(corpus: Path, sets: Sequence[str], folder: Path, *options: str) -> Path:
    if not (folder / "truth.json").exists():
        _tool(corpus, "lay.py", *(corpus / name for name in sets), "--out", folder, *options)
    return folder


def chop(corpus: Path, sets: Sequence[str], folder: Path, *options: str) -> Path:
    if not (folder / "truth.json").exists():
        _tool(corpus, "chop.py", *(corpus / name for name in sets), "--out", folder, *options)
    return folder


def sleeve(corpus: Path, sets: Sequence[str], folder: Path, *options: str) -> Path:
    """The corpus's intact pages are printed on the sheets' backs."""
    if not (folder / "truth.json").exists():
        backs = sorted((corpus / "intact").iterdir())
        _tool(corpus, "sleeve.py", *(corpus / name for name in sets), "--out", folder, *options, "--back", *backs)
    return folder


def photograph(corpus: Path, laid: Path, folder: Path, *options: str) -> Path:
    if not (folder / "truth.json").exists():
        _tool(corpus, "photograph.py", laid, "--out", folder, *options)
    return folder


def score_pieces(corpus: Path, truth: Path, result: Path) -> dict[str, Any]:
    return json.loads(_tool(corpus, "score_pieces.py", truth, result))


def score_words(corpus: Path, name: str, text: Path, *pages: str) -> dict[str, Any]:
    """Return the figures for the exported text of one set, or of these pages of it."""
    return json.loads(_tool(corpus, "words.py", corpus / name, text, *(["--pages", *pages] if pages else [])))


def real_bin(corpus: Path, work: Path, seed: int = 1) -> Path:
    """All three sets, mixed."""
    return lay_out(corpus, SETS, work / ("bin" if seed == 1 else f"bin-{seed}"), "--seed", str(seed))


def score(corpus: Path, truth: Path, result: Path) -> dict[str, Any]:
    return json.loads(_tool(corpus, "score.py", truth, result, "--json"))


def reconstruct(folder: Path, out: Path, *options: str) -> dict[str, Any]:
    """A new job from `folder`'s scans. Returns the command's exit status, seconds and peak megabytes."""
    shutil.rmtree(out, ignore_errors=True)
    out.mkdir(parents=True)
    started = time.monotonic()
    with (out / "log.txt").open("w") as log:
        child = subprocess.Popen(
            [UNSHRED, "reconstruct", folder / "scans", "--out", out, *options], stdout=log, stderr=log
        )
        megabytes = _peak_megabytes(child)
    seconds = time.monotonic() - started
    if not (out / "result.json").exists():  # a pass with no strips, which cdip has, also exits with 1
        raise click.ClickException(
            f"unshred exited with {child.returncode} on {folder}:\n{(out / 'log.txt').read_text()}"
        )
    files = len(list((folder / "scans").iterdir()))
    return {
        "exit": child.returncode,
        "files": files,
        "s": round(seconds),
        "s a file": f"{seconds / files:.2f}",
        "MB": megabytes,
    }


def _peak_megabytes(child: subprocess.Popen[bytes]) -> int:
    """Waits for its end. The peak that wait4 gives will not do: it starts from that of the benchmark itself."""
    kilobytes = [0]
    while child.poll() is None:
        kilobytes += map(int, re.findall(r"VmHWM:\s*(\d+)", Path(f"/proc/{child.pid}/status").read_text()))
        time.sleep(0.05)
    return max(kilobytes) // 1024


def measure(corpus: Path, folder: Path, out: Path, *options: str) -> dict[str, Any]:
    """That cost, and the scorer's figures."""
    return reconstruct(folder, out, *options) | score(corpus, folder / "truth.json", out / "result.json")


def slug(name: str) -> str:
    return re.sub(r"\W+", "-", name).strip("-")


def print_table(title: str, columns: Sequence[str], rows: Iterable[tuple[str, dict[str, Any]]]) -> None:
    """As Markdown, a row at a time."""
    for number, (name, figures) in enumerate(rows):
        if not number:
            click.echo(f"\n| {title} | {' | '.join(columns)} |\n|{'---|' * (len(columns) + 1)}")
        cells = (figures.get(column, "") for column in columns)
        click.echo(
            f"| {name} | {' | '.join(f'{cell:.3f}' if isinstance(cell, float) else str(cell) for cell in cells)} |"
        )
