"""Train the seam net and write it as ONNX: python -m training.train

The result depends on the seed and the steps alone. --minutes only stops a run that would overstay;
the same command then resumes it from its checkpoint.
"""

import ctypes
import platform
import time
from multiprocessing import Pool
from pathlib import Path

import click
import cv2
import numpy as np
import torch

from training.examples import ROWS, STRIPS, section
from training.losses import WINDOW, losses
from training.net import SeamNet
from unshred.matching.learned.edge_view import CELL, INSIDE, OUTSIDE
from unshred.units import Array

SHIPPED = Path(__file__).parents[1] / "unshred/matching/learned/seam_net.onnx"
PAGES, NEIGHBOURS, CROP = 6, 12, 256  # of one batch


def examples(count: int, seed: int, folder: Path) -> tuple[Array, Array, Array]:
    """What `section` gives, for `count` sections, made once and kept in `folder`."""
    bands_file, labels_file = folder / f"bands-{seed}-{count}.npy", folder / f"labels-{seed}-{count}.npz"
    if not labels_file.exists():
        bands = np.lib.format.open_memmap(bands_file, "w+", np.uint8, (count, STRIPS, 2, ROWS, INSIDE + OUTSIDE))
        inked, has_way_up = np.zeros((count, STRIPS, 2, ROWS // CELL), bool), np.zeros(count, np.float32)
        cv2.setNumThreads(1)
        with Pool() as pool:
            for index, made in enumerate(pool.imap(section, [(seed, index) for index in range(count)], 8)):
                bands[index], inked[index], has_way_up[index] = made
        bands.flush()
        np.savez(labels_file, inked=inked, has_way_up=has_way_up)
    labels = np.load(labels_file)
    return np.load(bands_file, mmap_mode="r"), labels["inked"], labels["has_way_up"]


def batch(bands: Array, inked: Array, has_way_up: Array, rng: np.random.Generator) -> list[torch.Tensor]:
    chosen = rng.choice(len(bands), PAGES, replace=False)
    crops = np.empty((PAGES, NEIGHBOURS, 2, CROP, INSIDE + OUTSIDE), np.uint8)
    marks = np.empty((PAGES, NEIGHBOURS, 2, CROP // CELL), bool)
    for crop, marked, index in zip(crops, marks, chosen, strict=True):
        first, top = rng.integers(STRIPS - NEIGHBOURS + 1), rng.integers(ROWS - CROP + 1)
        strips = bands[index, first : first + NEIGHBOURS]
        crop[:, 0], crop[:, 1] = strips[:, 0, ROWS - top - CROP : ROWS - top], strips[:, 1, top : top + CROP]
        marked[:] = inked[index, first : first + NEIGHBOURS, :, top // CELL : (top + CROP) // CELL]
    pictures = crops.reshape(-1, 1, CROP, INSIDE + OUTSIDE).astype(np.float32)
    windows = marks.reshape(PAGES, NEIGHBOURS, 2, -1, WINDOW).any(axis=4)
    return [torch.from_numpy(array) for array in (pictures, windows, has_way_up[chosen])]


def keep_freed_memory() -> None:
    """By default glibc hands each large tensor back to the kernel, which costs a fifth of a step."""
    if platform.libc_ver()[0] == "glibc":
        for trim_threshold_or_mmap_threshold in (-1, -3):
            ctypes.CDLL("libc.so.6").mallopt(trim_threshold_or_mmap_threshold, 2**30)


def export(net: SeamNet, out: Path) -> None:
    axes = {"bands": {0: "sides", 2: "rows"}, "cells": {0: "sides", 2: "cells"}}
    example = (torch.zeros(2, 1, CROP, INSIDE + OUTSIDE),)
    torch.onnx.export(
        net.eval(),
        example,
        out,
        input_names=["bands"],
        output_names=["cells"],
        dynamic_axes=axes,
        dynamo=False,
    )


@click.command(help=__doc__)
@click.option("--seed", default=1, show_default=True)
@click.option("--sections", default=2000, show_default=True, help="Sections of pages to make; each takes 1.8 MB.")
@click.option("--steps", default=8000, show_default=True)
@click.option("--minutes", default=60.0, show_default=True)
@click.option("--work", type=Path, default=Path("training/checkpoints"), show_default=True)
@click.option("--out", type=Path, default=SHIPPED)
def main(seed: int, sections: int, steps: int, minutes: float, work: Path, out: Path) -> None:
    started = time.monotonic()
    work.mkdir(parents=True, exist_ok=True)
    made = examples(sections, seed, work)
    keep_freed_memory()
    torch.set_num_threads(2)  # fixed, so that sums add up in one order however many cores there are
    torch.manual_seed(seed)
    net = SeamNet().to(memory_format=torch.channels_last)
    optimiser = torch.optim.AdamW(net.parameters(), weight_decay=0.05, fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, 3e-3, total_steps=steps, pct_start=0.05)
    parts = {"net": net, "optimiser": optimiser, "schedule": schedule}
    checkpoint = work / f"run-{seed}-{sections}-{steps}.pt"
    if checkpoint.exists():
        for name, state in torch.load(checkpoint).items():
            parts[name].load_state_dict(state)

    recent: dict[str, float] = {}
    for step in range(schedule.last_epoch, steps):
        torch.manual_seed(seed * steps + step)
        pictures, inked, has_way_up = batch(*made, np.random.default_rng((seed, sections, step)))
        # In float32: bfloat16 is twice as slow on a processor that lacks it.
        terms = losses(net(pictures).transpose(1, 2).unflatten(0, (PAGES, NEIGHBOURS, 2)), inked, has_way_up)
        optimiser.zero_grad()
        torch.stack(list(terms.values())).sum().backward()
        torch.nn.utils.clip_grad_norm_(net.parameters(), 2.0)
        optimiser.step()
        schedule.step()
        recent = {name: 0.99 * recent.get(name, term.item()) + 0.01 * term.item() for name, term in terms.items()}
        if (step + 1) % 250 == 0:
            torch.save({name: part.state_dict() for name, part in parts.items()}, checkpoint)
            spent = (time.monotonic() - started) / 60
            click.echo(f"{step + 1:6} {spent:5.1f} min  " + "  ".join(f"{k} {v:.3f}" for k, v in recent.items()))
            if spent > minutes and step + 1 < steps:
                raise click.ClickException("Out of time. Run the same command again to go on.")
    export(net, out)


if __name__ == "__main__":
    main()
