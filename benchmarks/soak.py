"""Kill the station while passes arrive, and watch it for leaks: python -m benchmarks.soak"""

import random
import shutil
import sys
import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import click
import numpy as np
import psutil

from benchmarks import run
from benchmarks.running import station
from unshred import Job
from unshred.model.join import SURE
from unshred.pictures import save_picture
from unshred.synth.pages import make_page
from unshred.synth.passes import lay
from unshred.synth.shredder import Shredder, shred
from unshred.units import DPI

STRIPS_A_PASS = 3


def small_passes(folder: Path, count: int) -> list[Path]:
    """Few strips to a pass, so that many passes are quickly done."""
    folder.mkdir(parents=True, exist_ok=True)
    rng, paths = np.random.default_rng(4), [folder / f"pass-{number:03}.jpg" for number in range(count)]
    pieces: list[Any] = []
    for path in paths:
        pieces = pieces or shred(make_page("prose", rng), Shredder.ragged(), rng)
        picture = next(lay([pieces[:STRIPS_A_PASS]], rng)).picture
        save_picture(path, np.ascontiguousarray(picture[:, :900]), DPI)
        del pieces[:STRIPS_A_PASS]
    return paths


def killed(scans: Sequence[Path], work: Path, kills: int, seed: int) -> tuple[list[dict[str, Any]], dict[str, Any]]:
    """The passes and the result of a station that was killed that often while the scans arrived."""
    rng = random.Random(seed)
    for kill in range(kills):
        with station(work) as running:
            for scan in scans[kill * len(scans) // kills : (kill + 1) * len(scans) // kills]:
                shutil.copy(scan, work / "inbox")
            time.sleep(rng.uniform(0, 2.5))
            running.process.kill()
    with station(work) as running:
        running.until(600, idle=True, passes=len(scans))
        return running.get("/api/jobs/default/passes"), running.get("/api/jobs/default/result")


def unlabelled(result: dict[str, Any]) -> list[list[dict[str, Any]]]:
    """Labels follow the order of arrival, and nothing else does."""
    groups = [page["strips"] for page in result["pages"]] + [result["set_aside"]]
    return [[entry | {"label": None} for entry in group] for group in groups]


def as_shown(result: dict[str, Any]) -> list[list[dict[str, Any]]]:
    """Return the strips with only whether each join is sure. Its last digits depend on how the passes were grouped."""
    groups = unlabelled(result)
    return [[entry | {"confidence": (entry.get("confidence") or 0) >= SURE} for entry in group] for group in groups]


def open_files(process: psutil.Process) -> int:
    if sys.platform == "win32":
        return process.num_handles()
    return process.num_fds()


def resources(scans: Sequence[Path], work: Path) -> Iterator[tuple[str, dict[str, Any]]]:
    with station(work) as running:
        for count, scan in enumerate(scans, 1):
            shutil.copy(scan, work / "inbox")
            if count % 5 == 0:
                status = running.until(idle=True, passes=count)
            if count % (len(scans) // 5) == 0:
                # Tesseract comes and goes while the station is idle.
                while running.get("/ui/state")["unread"]:
                    time.sleep(0.2)
                daemon = psutil.Process(running.process.pid)
                every = [daemon, *daemon.children(recursive=True)]
                yield (
                    str(count),
                    {
                        "strips": status["strips"],
                        "processes": len(every),
                        "threads": sum(each.num_threads() for each in every),
                        "open files": sum(open_files(each) for each in every),
                        "MB": sum(each.memory_info().rss for each in every) >> 20,
                    },
                )


@click.command(help=__doc__)
@click.option("--kills", default=100, show_default=True)
@click.option("--passes", default=500, show_default=True, help="A multiple of 25, for the watch on leaks.")
def main(kills: int, passes: int) -> None:
    with run.workspace(None) as work:
        scans = small_passes(work / "scans", max(kills, passes))
        if kills:
            taken, result = killed(scans[:kills], work / "killed", kills, seed=1)
            calm = Job(work / "calm")
            for scan in scans[:kills]:
                calm.add(scan)
            calm.run()
            once = sorted(each["name"] for each in taken) == [scan.name for scan in scans[:kills]]
            same = as_shown(result) == as_shown(calm.result())
            click.echo(f"After {kills} kills: every pass exactly once: {once}; the undisturbed result: {same}")
            if not (once and same):
                raise click.ClickException("The kills did harm.")
        columns = ("strips", "processes", "threads", "open files", "MB")
        run.print_table("Passes", columns, resources(scans[:passes], work / "leaks") if passes else ())


if __name__ == "__main__":
    main()
