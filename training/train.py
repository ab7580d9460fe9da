"""Train the seam net and the rim net, and write them as ONNX: python -m training.train

--minutes only stops a run that would overstay, and does not change the result:
the same command then resumes it from its checkpoint.
"""

import ctypes
import os
import platform
import time
from collections import Counter
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import click
import cv2
import numpy as np
import torch
from torch import Tensor
from torch.utils.data import DataLoader

from benchmarks.kept_back import SETS, for_training, part_of
from benchmarks.run import FOLDER
from training.fresh_cuts import STRIPS, Example
from training.net import DEVICE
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


def examples(stage: Stage, steps: range, batches: int) -> Iterator[Example]:
    """Yield the stacked examples of each step. Other processes cut them ahead, or a GPU would mostly wait."""

    def stacked(step: int) -> list[Tensor]:
        each = [example for n in range(batches) for example in stage.batch(step * batches + n)]
        return [torch.from_numpy(np.array(part)) for part in zip(*each, strict=True)]

    cutters = max(1, (os.cpu_count() or 1) - 1)
    for parts in DataLoader[int](steps, None, num_workers=cutters, collate_fn=stacked, multiprocessing_context="fork"):
        yield Example(*(part.numpy() for part in parts))


def train(stage: Stage, steps: int, *, seed: int, batches: int, work: Path, deadline: float) -> torch.nn.Module:
    parts: list[Any] = [stage.net, *stage.optimisers, *stage.schedules]
    checkpoint = work / f"{stage.name}-{seed}-{steps}-{batches}.pt"
    if checkpoint.exists():
        for part, state in zip(parts, torch.load(checkpoint), strict=True):
            part.load_state_dict(state)

    recent: Counter[str] = Counter()
    left = range(stage.schedules[0].last_epoch, steps)
    for step, batch in zip(left, examples(stage, left, batches), strict=True):
        torch.manual_seed(seed * steps + step)
        with torch.device(DEVICE):
            terms = stage.losses(stage.net, batch)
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
@click.option("--batches", default=1, show_default=True, help="How many to learn from at each step. A GPU takes more.")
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
    batches: int,
    start: Path | None,
    corpus: Path | None,
    sets: tuple[str, ...],
    minutes: float,
    work: Path,
    out: Path,
) -> None:
    trained = partial(train, seed=seed, batches=batches, work=work, deadline=time.monotonic() + 60 * minutes)
    work.mkdir(parents=True, exist_ok=True)
    keep_freed_memory()
    cv2.setNumThreads(1)
    pages = corpus and part_of(corpus, for_training, work / "shared")
    runs = [run for name in sets for run in runs_of(pages, name, work, STRIPS)] if pages else []
    if second_steps:
        if not start:
            start = work / f"first-{seed}-{first_steps}.onnx"
            export(trained(first_stage(seed, first_steps, work), first_steps), start)
        stage = second_stage(start, runs, seed, second_steps, work)
        export(trained(stage, second_steps), out / "seam_net.onnx")
    if rim_steps:
        stage = rim_stage(runs, seed, rim_steps, work)
        export(trained(stage, rim_steps), out / "rim_net.onnx", RIM_COLUMNS + 1)


if __name__ == "__main__":
    main()
