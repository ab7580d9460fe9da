"""`unshred reconstruct`: the station's path, run to its end."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import click
from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TaskID, TextColumn, TimeElapsedColumn

from unshred import Job, UnshredError
from unshred.job.overview import SURE
from unshred.scans import files_in, readable_name


def find_scans(paths: Sequence[Path], out: Path) -> list[Path]:
    """A job's own files are no scans, though its folder may lie among them."""
    files = [file for path in paths for file in _expand(path, out.resolve())]
    if not files:
        raise UnshredError(
            "There are no files in the folders given.", "Name the scans, or a folder that holds them."
        )
    return files


def _expand(path: Path, out: Path) -> Iterator[Path]:
    if not path.is_dir():
        yield path
    elif path.resolve() == out:
        raise UnshredError(f"{path} is both the input and the output.", "Give --out a folder of its own.")
    else:
        out_is_inside = out.is_relative_to(path.resolve())
        yield from (
            file for file in files_in(path) if not (out_is_inside and file.resolve().is_relative_to(out))
        )


def reconstruct(job: Job, files: Sequence[Path]) -> bool:
    """Returns whether every file could be used."""
    failures: list[tuple[str, str | None]] = []
    numbers: set[int] = set()
    columns = TextColumn("{task.description}"), BarColumn(), MofNCompleteColumn(), TimeElapsedColumn()
    with Progress(*columns, console=Console(stderr=True)) as bars:
        tasks: dict[str, TaskID] = {}

        def progress(stage: str, done: int, total: int) -> None:
            if stage not in tasks:
                tasks[stage] = bars.add_task(stage)
            bars.update(tasks[stage], completed=done, total=total)

        for done, file in enumerate(files, 1):
            try:
                numbers |= {each.number for each in job.add(file)}
            except UnshredError as error:
                failures.append((readable_name(str(file)), str(error)))
            progress("Copying scans", done, len(files))
        job.run(progress=progress)
        job.save(progress=progress)

    for each in job.passes():
        if each.number in numbers and each.state == "failed":
            failures.append((f"{each.name}, page {each.frame + 1}" if each.frame else each.name, each.reason))
    for name, reason in failures:
        click.echo(f"{name if name.isprintable() else repr(name)}: {reason}", err=True)
    click.echo(_summary(job))
    return not failures


def _summary(job: Job) -> str:
    status, result = job.status(), job.result()
    joins = [strip["confidence"] for page in result["pages"] for strip in page["strips"][:-1]]
    loose = sum(len(page["strips"]) == 1 for page in result["pages"])
    return (
        f"Passes: {status.passes} done, {status.failed} failed, {status.duplicates} duplicate\n"
        f"Strips: {status.strips} found, {loose} loose, {len(result['set_aside'])} set aside\n"
        f"Pages:  {status.pages - loose} whole or partial, with {len(joins)} joins, "
        f"{sum(confidence < SURE for confidence in joins)} of them doubtful\n"
        f"Result: {click.format_filename(job.folder / 'result.json')}"
    )
