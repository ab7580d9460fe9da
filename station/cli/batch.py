"""`unshred reconstruct`: add scans to a job, run it until it is idle, and say how it went."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import click
from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TaskID, TextColumn, TimeElapsedColumn

from station.system.terminal import show
from station.system.tuning import tune_for_matching
from unshred import Job, UnshredError
from unshred.hosting import SURE, display, files_in
from unshred.safe_text import readable_name


def find_scans(paths: Sequence[Path], outputs: Sequence[Path]) -> list[Path]:
    """Return the files that `paths` name or hold, without those in the output folders, which may lie among them."""
    files = [file for path in paths for file in _expand(path, [out.resolve() for out in outputs])]
    if not files:
        raise UnshredError("There are no files in the folders given.", "Name the scans, or a folder that holds them.")
    return files


def _expand(path: Path, outputs: Sequence[Path]) -> list[Path]:
    if not path.is_dir():
        return [path]
    if path.resolve() in outputs:
        raise UnshredError(f"{path} is both an input and an output.", "Give the output a folder of its own.")
    inside = [out for out in outputs if out.is_relative_to(path.resolve())]
    return [file for file in files_in(path) if not any(file.resolve().is_relative_to(out) for out in inside)]


@contextmanager
def progress_bars() -> Iterator[Callable[[str, int, int], None]]:
    """Yield a `progress` function that draws a bar for each stage."""
    columns = TextColumn("{task.description}"), BarColumn(), MofNCompleteColumn(), TimeElapsedColumn()
    with Progress(*columns, console=Console(stderr=True), refresh_per_second=4) as bars:
        tasks: dict[str, TaskID] = {}

        def progress(stage: str, done: int, total: int) -> None:
            if stage not in tasks:
                tasks[stage] = bars.add_task(stage)
            bars.update(tasks[stage], completed=done, total=total)

        yield progress


def reconstruct(job: Job, files: Sequence[Path], debug: Path | None, scheduler: str | None) -> bool:
    """Add the files, run and save the job, and print how it went. Return whether every file could be used."""
    tune_for_matching()
    failures: list[tuple[str, str | None]] = []
    numbers: set[int] = set()
    with progress_bars() as progress:
        for done, file in enumerate(files, 1):
            try:
                numbers |= {each.number for each in job.add(file)}
            except UnshredError as error:
                failures.append((readable_name(str(file)), str(error)))
            progress("Copying scans", done, len(files))
        job.recut()
        job.run(progress=progress, debug=debug, scheduler=scheduler)
        job.save(progress=progress)

    advice: list[tuple[str, str | None]] = []
    for each in job.passes():
        if each.number in numbers and each.reason and each.state != "duplicate":
            name = f"{each.name}, page {each.frame + 1}" if each.frame else each.name
            (failures if each.state == "failed" else advice).append((name, each.reason))
    for name, reason in advice + failures:
        show(f"{name}: {reason}", err=True)
    click.echo(_summary(job))
    return not failures


def _summary(job: Job) -> str:
    status, result, paper = job.status(), job.result(), display.paper_counts(job)
    joins = [join["confidence"] for page in result["pages"] for join in page["joins"]]
    pages = sum(len(page["strips"]) > 1 for page in result["pages"])
    return (
        f"Passes: {status.passes} done, {status.failed} failed, {status.duplicates} duplicate\n"
        f"Strips: {paper['pieces']} found, {paper['loose']} loose, {paper['aside']} set aside\n"
        f"Pages:  {pages} whole or partial, with {len(joins)} joins, "
        f"{sum(confidence < SURE for confidence in joins)} of them doubtful\n"
        f"Result: {readable_name(str(job.folder / 'result.json'))}"
    )
