"""Train the seam net and the rim net, and write them as ONNX: python -m training.train

--minutes only stops a run that would overstay, and does not change the result:
the same command then resumes it from its checkpoint.
"""

import ctypes
import platform
import time
from collections import Counter
from pathlib import Path
from typing import Any

import click
import cv2
import numpy as np
import torch

from benchmarks.kept_back import SETS, for_training, part_of
from benchmarks.run import FOLDER
from training.fresh_cuts import STRIPS, Example
from training.real_pages import runs_of
from training.stages import Stage, first_stage, rim_stage, second_stage
from unshred.matching.learned.edge_view import INSIDE, OUTSIDE, RIM_COLUMNS

SHIPPED = Path(__file__).parents[1] / "unshred/matching/learned"
SAVED_EVERY = 250  # steps


def keep_freed_memory() -> None:
    """By default glibc hands each large tensor back to the kernel, which costs a fifth of a step."""
    if platform.libc_ver()[0] == "glibc":
        for trim_threshold_or_mmap_threshold in (-1, -3):
            ctypes.CDLL("libc.so.6").mallopt(trim_threshold_or_mmap_threshold, 2**30)


def export(net: torch.nn.Module, out: Path, columns: int = INSIDE + OUTSIDE) -> None:
    """Write a net whose input has this many columns."""
    axes = {"bands": {0: "sides", 2: "rows"}, "cells": {0: "sides", 2: "cells"}}
    example = (torch.zeros(2, 1, 256, columns),)
    torch.onnx.export(
        net.eval().cpu(),
        example,
        out,
        input_names=["bands"],
        output_names=["cells"],
        dynamic_axes=axes,
        dynamo=False,
    )


def train(stage: Stage, seed: int, steps: int, work: Path, deadline: float) -> torch.nn.Module:
    parts: list[Any] = [stage.net, *stage.optimisers, *stage.schedules]
    checkpoint = work / f"{stage.name}-{seed}-{steps}.pt"
    if checkpoint.exists():
        for part, state in zip(parts, torch.load(checkpoint), strict=True):
            part.load_state_dict(state)

    recent: Counter[str] = Counter()
    for step in range(stage.schedules[0].last_epoch, steps):
        torch.manual_seed(seed * steps + step)
        terms = stage.losses(stage.net, Example(*map(np.array, zip(*stage.batch(step), strict=True))))
        stage.net.zero_grad()
        torch.stack(list(terms.values())).sum().backward()
        torch.nn.utils.clip_grad_norm_(stage.net.parameters(), 2.0)
        for part in parts[1:]:
            part.step()
        recent.update({name: term.item() / SAVED_EVERY for name, term in terms.items()})
        if (step + 1) % SAVED_EVERY == 0:
            torch.save([part.state_dict() for part in parts], checkpoint)
            click.echo(f"{stage.name} {step + 1:6}  " + "  ".join(f"{k} {v:.3f}" for k, v in recent.items()))
            recent.clear()
            if time.monotonic() > deadline and step + 1 < steps:
                raise click.ClickException("Out of time. Run the same command again to go on.")
    return stage.net


@click.command(help=__doc__)
@click.option("--seed", default=1, show_default=True)
@click.option("--first-steps", default=8000, show_default=True)
@click.option("--second-steps", default=7000, show_default=True)
@click.option("--rim-steps", default=7000, show_default=True)
@click.option("--start", type=click.Path(exists=True, path_type=Path), help="A net to use as the first stage.")
@click.option("--corpus", type=FOLDER, help="Train on its real seams too. Its bench folder must lie beside it.")
@click.option("--set", "sets", type=click.Choice(SETS), multiple=True, default=SETS, help="Use only this set.")
@click.option("--minutes", default=240.0, show_default=True)
@click.option("--work", type=Path, default=Path("training/checkpoints"), show_default=True)
@click.option("--out", type=FOLDER, default=SHIPPED, help="The folder for the nets. One with no steps is left out.")
def main(
    *,
    seed: int,
    first_steps: int,
    second_steps: int,
    rim_steps: int,
    start: Path | None,
    corpus: Path | None,
    sets: tuple[str, ...],
    minutes: float,
    work: Path,
    out: Path,
) -> None:
    deadline = time.monotonic() + 60 * minutes
    work.mkdir(parents=True, exist_ok=True)
    keep_freed_memory()
    cv2.setNumThreads(1)
    pages = corpus and part_of(corpus, for_training, work / "shared")
    runs = [run for name in sets for run in runs_of(pages, name, work, STRIPS)] if pages else []
    if second_steps:
        if not start:
            start = work / f"first-{seed}-{first_steps}.onnx"
            export(train(first_stage(seed, first_steps, work), seed, first_steps, work, deadline), start)
        stage = second_stage(start, runs, seed, second_steps, work)
        export(train(stage, seed, second_steps, work, deadline), out / "seam_net.onnx")
    if rim_steps:
        stage = rim_stage(runs, seed, rim_steps, work)
        export(train(stage, seed, rim_steps, work, deadline), out / "rim_net.onnx", RIM_COLUMNS + 1)


if __name__ == "__main__":
    main()
