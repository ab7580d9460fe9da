"""What the net is asked to get right. Logistic terms make its scores read as log-likelihood ratios."""

import math

import torch
from torch import Tensor
from torch.fft import irfft, rfft
from torch.nn.functional import cross_entropy, pad, softplus

from unshred.matching.learned.channels import INK, LAYOUT_SIGNS
from unshred.matching.learned.coarse import LAYOUT_WEIGHT

WINDOW = 16  # cells
ODDS = 8  # against a true pair in the layout's loss, which sharpens the large ratios that a full bin needs


def facing(cells: Tensor) -> Tensor:
    """As channels.facing, for tensors of (..., cells, channels)."""
    return cells.flip(-2).roll(cells.shape[-1] // 2, -1)


def seam_losses(described: Tensor, inked: Tensor, has_way_up: Tensor, drops: Tensor, odds: float) -> dict[str, Tensor]:
    """Return the terms of the seam net's loss by name.

    described: (pages, neighbouring strips, 2 sides, cells, channels). inked, has_way_up, drops: as in an Example.
    odds: against a true pair in the ink's loss. Higher ones make it mind its large scores more.
    """
    left, right = _level(described, drops)
    height = left.shape[2]
    inked = _lowered(inked.transpose(2, 3), drops, height).transpose(2, 3).unflatten(3, (-1, WINDOW)).any(4)
    before, after = right[:, :-1, :, :INK], facing(left[:, 1:, :, :INK])
    layout = right[..., INK:-1] + facing(left[..., INK:-1])
    signed = layout[:, :-1] * layout.new_tensor(LAYOUT_SIGNS) / 4
    vote = (right[..., -1] - left[..., -1]).sum(-1) / 4
    short, long = _ink(before, after, odds)
    near = torch.cat([before.detach(), signed], -1)
    far = torch.cat([after.detach(), layout[:, 1:]], -1)
    turned = torch.cat([facing(right[:, 1:, :, :INK]).detach(), facing(layout[:, 1:])], -1)
    anywhere = inked.any(2)
    return {
        "ink, short": short,
        "ink, long": 0.7 * long,
        "search": 0.5 * _search(*_quick_cells(described), anywhere.any(2), drops, height),
        "layout": 0.25 * _layout(near, far, turned),
        "way up": 0.5 * (softplus(-vote) * has_way_up[:, None]).mean(),
        "blank": _silence(before, after, inked[:, :-1, 1], inked[:, 1:, 0])
        + _silence(signed, layout[:, 1:], anywhere[:, :-1], anywhere[:, 1:]),
    }


def rim_losses(described: Tensor, drops: Tensor) -> dict[str, Tensor]:
    """Return the terms of the rim net's loss by name. The arguments are as for `seam_losses`."""
    left, right = _level(described, drops)
    short, long = _ink(right[:, :-1], facing(left[:, 1:]), 3)
    sides = described.flatten(0, 2)
    search = _search(sides, facing(sides), torch.ones_like(drops, dtype=torch.bool), drops, left.shape[2])
    return {"short": 0.5 * short, "long": 0.7 * long, "search": 0.5 * search}


def _level(described: Tensor, drops: Tensor) -> tuple[Tensor, Tensor]:
    """Return the left sides and the right, moved to where they lie on their page."""
    height = WINDOW * math.ceil((described.shape[3] + drops.max()) / WINDOW)
    return _lowered(described[:, :, 0].flip(2), drops, height).flip(2), _lowered(described[:, :, 1], drops, height)


def _windows(cells: Tensor) -> Tensor:
    return cells.reshape(*cells.shape[:2], -1, WINDOW * cells.shape[-1])


def _ink(before: Tensor, after: Tensor, odds: float) -> tuple[Tensor, Tensor]:
    """Rivals come from the same lines of the same page: others would teach only line spacing."""
    before, after = _windows(before), _windows(after)
    rivals = torch.einsum("pawc,pbwc->pwab", before, after)
    strangers = torch.einsum("pawc,pbwc->pwab", before, after.roll(1, 0))
    return _contrast(rivals, strangers, odds), _contrast(rivals.sum(1), strangers.sum(1), odds)


def _contrast(rivals: Tensor, strangers: Tensor, odds: float) -> Tensor:
    seams = rivals.shape[-1]
    rivals, strangers = rivals.reshape(-1, seams, seams) - math.log(odds), strangers - math.log(odds)
    truth = torch.arange(seams).expand(len(rivals), seams)
    ranking = (cross_entropy(rivals, truth) + cross_entropy(rivals.transpose(1, 2), truth)) / 2
    false = 0.85 * softplus(rivals[:, ~torch.eye(seams, dtype=torch.bool)]).mean() + 0.15 * softplus(strangers).mean()
    return 0.5 * ranking + (softplus(-rivals.diagonal(0, 1, 2)).mean() + odds * false) / math.sqrt(odds)


def _quick_cells(described: Tensor) -> tuple[Tensor, Tensor]:
    """Return the (sides, cells, channels) whose products are the quick score: as they stand, and turned to face."""
    described = described.flatten(0, 1)
    layout = described[:, 1, :, INK:-1] + facing(described[:, 0, :, INK:-1])
    ink, layout = described[..., :INK].flatten(0, 1), torch.stack([facing(layout), layout], 1).flatten(0, 1)
    near = torch.cat([ink, layout * layout.new_tensor(LAYOUT_SIGNS) * (LAYOUT_WEIGHT / 4)], -1)
    return near, torch.cat([facing(ink), facing(layout)], -1)


def _search(near: Tensor, far: Tensor, inked: Tensor, drops: Tensor, offsets: int) -> Tensor:
    """Rank each true contact of inked strips among all sides of the batch at all offsets, as the matcher must."""
    # With the chance of each offset already counted in, nothing is gained by guessing it from where the bands end.
    chance = torch.bincount((drops.view(-1, 1) - drops.flatten()).flatten() % offsets, minlength=offsets)
    scores = irfft(torch.einsum("afc,bfc->abf", rfft(near, offsets, 1), rfft(far, offsets, 1).conj()))
    scores = scores + (chance + 1e-6).log()
    sides = torch.arange(len(scores)).view(*drops.shape, 2)
    first, second = sides[:, :-1, 1].flatten(), sides[:, 1:, 0].flatten()
    near_enough = (drops.diff().view(-1, 1) + torch.arange(-1, 2)) % offsets
    true, every = scores[first, second].gather(1, near_enough).logsumexp(1), scores.logsumexp((1, 2))
    return (((every[first] + every[second]) / 2 - true) * (inked[:, :-1] & inked[:, 1:]).flatten()).mean()


def _lowered(cells: Tensor, drops: Tensor, height: int) -> Tensor:
    """Return (pages, strips, cells, channels) moved down by each strip's drop, with zeros above and below."""
    source = (torch.arange(height) - drops[..., None]) % height
    return pad(cells, (0, 0, 0, height - cells.shape[2])).take_along_dim(source[..., None], 2)


def _layout(near: Tensor, far: Tensor, turned: Tensor) -> Tensor:
    """Layout adds to the ink what tells a neighbour from a strip of another page, or at another height."""

    def meet(other: Tensor) -> Tensor:
        return torch.einsum("pacd,pbcd->pab", near, other) - math.log(ODDS)

    strangers = torch.einsum("pacd,qbcd->pqab", near, far) - math.log(ODDS)
    shifted = [meet(far.roll(int(torch.randint(3, 30, ())) * sign, 2)) for sign in (-1, 1)]
    false = (
        0.65 * softplus(strangers[~torch.eye(len(near), dtype=torch.bool)]).mean()
        + 0.25 * softplus(torch.stack(shifted)).mean()
        + 0.1 * softplus(meet(turned)).mean()
    )
    return softplus(-meet(far).diagonal(0, 1, 2)).mean() + ODDS * false


def _silence(near: Tensor, far: Tensor, near_inked: Tensor, far_inked: Tensor) -> Tensor:
    """Blank paper against blank paper must score nothing, or its noise drowns the few strokes of a sparse seam."""
    scores = torch.einsum("pawc,qbwc->wpaqb", _windows(near), _windows(far))
    both_blank = torch.einsum("paw,qbw->wpaqb", (~near_inked).float(), (~far_inked).float())
    return 1.5 * (torch.sqrt(scores**2 + 1e-4) * both_blank).sum() / (both_blank.sum() + 100)
