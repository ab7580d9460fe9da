"""Train the seam net and write it as ONNX: python -m training.train

The result depends on the seed and the steps alone. --minutes only stops a run that would overstay;
the same command then resumes it from its checkpoint.
"""

import time
from multiprocessing import Pool
from pathlib import Path

import click
import cv2
import numpy as np
import torch

from training.examples import ROWS, STRIPS, section
from training.losses import losses
from training.net import SeamNet
from unshred.matchers.learned.bands import INSIDE, OUTSIDE
from unshred.units import Array

SHIPPED = Path(__file__).parents[1] / "unshred/matchers/learned/seam_net.onnx"
PAGES, NEIGHBOURS, CROP = 6, 12, 256  # of one batch


def examples(count: int, seed: int, folder: Path) -> tuple[Array, Array]:
    """Bands and way-up flags of `count` sections, made once and kept in `folder`."""
    bands_file, flags_file = (folder / f"{name}-{seed}-{count}.npy" for name in ("bands", "flags"))
    if not flags_file.exists():
        shape = (count, STRIPS, 2, ROWS, INSIDE + OUTSIDE)
        bands = np.lib.format.open_memmap(bands_file, "w+", np.uint8, shape)
        flags = np.zeros(count, np.float32)
        cv2.setNumThreads(1)
        with Pool() as pool:
            for index, made in enumerate(pool.imap(section, [(seed, index) for index in range(count)], 8)):
                bands[index], flags[index] = made
        bands.flush()
        np.save(flags_file, flags)
    return np.load(bands_file, mmap_mode="r"), np.load(flags_file)


def batch(bands: Array, flags: Array, rng: np.random.Generator) -> tuple[torch.Tensor, torch.Tensor]:
    chosen = rng.choice(len(bands), PAGES, replace=False)
    crops = np.empty((PAGES, NEIGHBOURS, 2, CROP, INSIDE + OUTSIDE), np.uint8)
    for crop, index in zip(crops, chosen, strict=True):
        first, top = rng.integers(STRIPS - NEIGHBOURS + 1), rng.integers(ROWS - CROP + 1)
        strips = bands[index, first : first + NEIGHBOURS]
        crop[:, 0], crop[:, 1] = strips[:, 0, ROWS - top - CROP : ROWS - top], strips[:, 1, top : top + CROP]
    pictures = torch.from_numpy(crops).float().reshape(-1, 1, CROP, INSIDE + OUTSIDE)
    return pictures.contiguous(memory_format=torch.channels_last), torch.from_numpy(flags[chosen])


def export(net: SeamNet, out: Path) -> None:
    axes = {"bands": {0: "sides", 2: "rows"}, "cells": {0: "sides", 2: "cells"}}
    example = (torch.zeros(2, 1, CROP, INSIDE + OUTSIDE),)
    torch.onnx.export(
        net.eval(), example, out, input_names=["bands"], output_names=["cells"], dynamic_axes=axes, dynamo=False
    )


@click.command(help=__doc__)
@click.option("--seed", default=1, show_default=True)
@click.option("--sections", default=4000, show_default=True, help="Sections of pages to make; each takes 1.8 MB.")
@click.option("--steps", default=20000, show_default=True)
@click.option("--minutes", default=60.0, show_default=True)
@click.option("--work", type=Path, default=Path("training/checkpoints"), show_default=True)
@click.option("--out", type=Path, default=SHIPPED)
def main(seed: int, sections: int, steps: int, minutes: float, work: Path, out: Path) -> None:
    started = time.monotonic()
    work.mkdir(parents=True, exist_ok=True)
    bands, flags = examples(sections, seed, work)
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
        pictures, has_way_up = batch(bands, flags, np.random.default_rng((seed, sections, step)))
        with torch.autocast("cpu", torch.bfloat16):
            described = net(pictures)
        terms = losses(described.float().transpose(1, 2).unflatten(0, (PAGES, NEIGHBOURS, 2)), has_way_up)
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
