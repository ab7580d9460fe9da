"""The stages of training: what each shows its net, and how it moves the weights."""

from collections.abc import Callable, Sequence
from functools import partial
from multiprocessing import Pool
from pathlib import Path
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor
from torch.nn import Module
from torch.optim import Optimizer
from torch.optim.lr_scheduler import LambdaLR, LRScheduler, OneCycleLR

from training import fresh_cuts, real_cuts
from training.examples import ROWS, STRIPS, section
from training.fresh_cuts import Example
from training.losses import rim_losses, seam_losses
from training.net import DEVICE, RimNet, SeamNet, without_norms
from training.real_pages import Run
from unshred.matching.learned.edge_view import CELL, rim_view
from unshred.units import Array

SECTIONS, SHEETS = 2000, 1200  # each takes 1.8 MB
REAL_SEAMS, REAL_PRINT, EXAMPLES = 4, 1, 8  # in a batch of the second stage; the rest are generated
REAL_RIMS, RIM_EXAMPLES = 3, 4
HALVED = DEVICE == "cuda" or bool(torch.cpu.get_capabilities().get("avx512_bf16"))  # elsewhere it is twice as slow


class Stage(NamedTuple):
    """`batch` gives the examples for a number, and `losses` the terms of the net's loss on such examples, stacked."""

    name: str
    net: Module
    optimisers: list[Optimizer]
    schedules: list[LRScheduler]
    batch: Callable[[int], list[Example]]
    losses: Callable[[Module, Example], dict[str, Tensor]]


def first_stage(seed: int, steps: int, work: Path) -> Stage:
    """From random weights, on strips that the product's own code has traced."""
    sections = _stored(section, SECTIONS, seed, work)

    def batch(step: int) -> list[Example]:
        rng = np.random.default_rng((seed, SECTIONS, step))
        return [_cropped(sections, index, 12, 256, rng) for index in rng.choice(SECTIONS, 6, replace=False)]

    torch.manual_seed(seed)
    net = SeamNet().to(DEVICE, memory_format=torch.channels_last)
    optimiser = torch.optim.AdamW(net.parameters(), weight_decay=0.05, fused=True)
    schedule = OneCycleLR(optimiser, 3e-3, total_steps=steps, pct_start=0.05)
    return Stage("first", net, [optimiser], [schedule], batch, partial(_on_seams, odds=1))


def second_stage(start: Path, runs: Sequence[Run], seed: int, steps: int, work: Path) -> Stage:
    """From an ONNX file, on fresh cuts of generated pages and, if there are any, of these real ones."""
    net = without_norms(start).to(DEVICE, memory_format=torch.channels_last)
    batch = _cutting(runs, seed, work, (REAL_SEAMS, REAL_PRINT, EXAMPLES))
    return Stage("second", net, *_with_muon(net, 1.2e-3, steps), batch, partial(_on_seams, odds=3))


def rim_stage(runs: Sequence[Run], seed: int, steps: int, work: Path) -> Stage:
    """The rim net, from random weights, on the same kinds of cuts as the second stage."""
    torch.manual_seed(seed)
    net, batch = RimNet().to(DEVICE), _cutting(runs, seed, work, (REAL_RIMS, 0, RIM_EXAMPLES))
    return Stage("rim", net, *_with_muon(net, 3e-3, steps), batch, _on_rims)


def _cutting(
    runs: Sequence[Run], seed: int, work: Path, counts: tuple[int, int, int]
) -> Callable[[int], list[Example]]:
    """Return what cuts a step's batch. `counts` are its examples of real seams, of real print, and in all."""
    sheets = _stored(fresh_cuts.sheet, SHEETS, seed + 1, work)
    seams, prints, examples = counts

    def batch(step: int) -> list[Example]:
        rng = np.random.default_rng((seed, step))
        chosen = [fresh_cuts.Sheet(*(part[n] for part in sheets)) for n in rng.choice(SHEETS, examples, replace=False)]
        real = [runs[n] for n in rng.permutation(len(runs))[: seams + prints]]
        chosen[: len(real)] = [real_cuts.printed(run, chosen[0], rng) for run in real[seams:]]
        return [real_cuts.cut(run, rng) for run in real[:seams]] + [fresh_cuts.cut(each, rng) for each in chosen]

    return batch


def _on_seams(net: Module, batch: Example, odds: float) -> dict[str, Tensor]:
    inked, has_way_up, drops = map(torch.as_tensor, (batch.inked, batch.has_way_up, batch.drops))
    return seam_losses(_described(net, batch.bands), inked, has_way_up, drops, odds)


def _on_rims(net: Module, batch: Example) -> dict[str, Tensor]:
    outlines = np.stack([batch.outlines[:, :, 0, ::-1], batch.outlines[:, :, 1]], axis=2)
    return rim_losses(_described(net, rim_view(batch.bands, outlines)), torch.as_tensor(batch.drops))


def _described(net: Module, views: Array) -> Tensor:
    """Return (pages, strips, 2 sides, cells, channels) for such views, which have rows in place of cells."""
    with torch.autocast(DEVICE, torch.bfloat16, HALVED):
        cells = net(torch.as_tensor(views).flatten(0, 2)[:, None].float())
    return cells.float().transpose(1, 2).unflatten(0, views.shape[:3])


def _with_muon(net: Module, rate: float, steps: int) -> tuple[list[Optimizer], list[LRScheduler]]:
    hidden = [weight for weight in net.parameters() if weight.ndim > 1][1:-1]
    others = [each for each in net.parameters() if not any(each is weight for weight in hidden)]
    optimisers: list[Optimizer] = [
        ConvolutionMuon(hidden, rate),
        torch.optim.AdamW(others, rate, (0.9, 0.98), weight_decay=0.02, fused=True),
    ]
    schedules: list[LRScheduler] = [
        LambdaLR(each, lambda step: min((step + 1) / 40, 1, (1 - step / steps) / 0.8)) for each in optimisers
    ]
    return optimisers, schedules


class ConvolutionMuon(Optimizer):
    """Muon makes each layer's update orthogonal. PyTorch's takes no convolutions, and works in bfloat16.

    Steps are in proportion to each layer's size at the start, since the layers differ widely without their norms.
    """

    def __init__(self, weights: list[torch.nn.Parameter], rate: float) -> None:
        super().__init__([{"params": [each], "size": float(each.detach().std())} for each in weights], {"lr": rate})

    @torch.no_grad()
    def step(self) -> None:
        for group in self.param_groups:
            (weight,), rate = group["params"], group["lr"]
            momentum = self.state[weight].setdefault("momentum", torch.zeros_like(weight)).lerp_(weight.grad, 0.07)
            update = weight.grad.lerp(momentum, 0.93).flatten(1)
            update = update / (update.norm() + 1e-9)
            for _ in range(5):  # Newton-Schulz steps, with the coefficients of Jordan et al.
                gram = update @ update.T
                update = 3.4445 * update + (2.0315 * gram @ gram - 4.775 * gram) @ update
            size = 4 * group["size"] * max(update.shape) ** 0.5
            weight.mul_(1 - 0.2 * rate).sub_(update.reshape(weight.shape), alpha=rate * size)


def _stored(make: Callable[[tuple[int, int]], tuple], count: int, seed: int, folder: Path) -> list[Array]:
    """Each part of what `make` gives, for `count` seeds. It is made once, and the first, large part stays on disk."""
    large_file, small_file = (folder / f"{make.__name__}-{seed}-{count}.{kind}" for kind in ("npy", "npz"))
    if not small_file.exists():
        large = np.lib.format.open_memmap(large_file, "w+", np.uint8, (count, *make((seed, 0))[0].shape))
        small = []
        with Pool() as pool:
            for index, made in enumerate(pool.imap(make, [(seed, index) for index in range(count)], 8)):
                large[index] = made[0]
                small.append(made[1:])
        large.flush()
        np.savez(small_file, *map(np.array, zip(*small, strict=True)))
    return [np.asarray(np.load(large_file, mmap_mode="r")), *np.load(small_file).values()]


def _cropped(sections: list[Array], index: int, strips: int, rows: int, rng: np.random.Generator) -> Example:
    bands, inked, has_way_up = (part[index] for part in sections)
    first, top = rng.integers(STRIPS - strips + 1), rng.integers(ROWS - rows + 1)
    bands, inked = bands[first : first + strips], inked[first : first + strips, :, top // CELL : (top + rows) // CELL]
    crop = np.stack([bands[:, 0, ROWS - top - rows : ROWS - top], bands[:, 1, top : top + rows]], axis=1)
    return Example(crop, inked, has_way_up.astype(np.float32), np.zeros(strips, int), np.empty(0))
