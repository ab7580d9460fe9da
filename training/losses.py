"""What the net is asked to get right. Logistic terms make its scores read as log-likelihood ratios."""

import torch
from torch import Tensor
from torch.nn.functional import cross_entropy, softplus

from unshred.matchers.learned.channels import INK, LAYOUT_SIGNS

WINDOW = 16  # cells


def facing(cells: Tensor) -> Tensor:
    """As channels.facing, for tensors of (..., cells, channels)."""
    return cells.flip(-2).roll(cells.shape[-1] // 2, -1)


def losses(described: Tensor, has_way_up: Tensor) -> dict[str, Tensor]:
    """described: (pages, neighbouring strips, 2 sides, cells, channels), all from the same rows of each page."""
    left, right = described.unbind(2)
    layout = right[..., INK:-1] + facing(left[..., INK:-1])
    vote = (right[..., -1] - left[..., -1]).sum(-1) / 4
    short, long = _ink(right[:, :-1, :, :INK], facing(left[:, 1:, :, :INK]))
    return {
        "ink, short": short,
        "ink, long": 0.6 * long,
        "layout": 0.5 * _layout(layout),
        "way up": 0.3 * (softplus(-vote) * has_way_up[:, None]).mean(),
    }


def _ink(before: Tensor, after: Tensor) -> tuple[Tensor, Tensor]:
    """Rivals come from the same lines of the same page: others would teach only line spacing."""
    pages, seams = before.shape[:2]
    before, after = (side.reshape(pages, seams, -1, WINDOW * INK) for side in (before, after))
    rivals = torch.einsum("pawc,pbwc->pwab", before, after)
    strangers = torch.einsum("pawc,pbwc->pwab", before, after.roll(1, 0))
    return _contrast(rivals, strangers), _contrast(rivals.sum(1), strangers.sum(1))


def _contrast(rivals: Tensor, strangers: Tensor) -> Tensor:
    seams = rivals.shape[-1]
    rivals = rivals.reshape(-1, seams, seams)
    truth = torch.arange(seams).expand(len(rivals), seams)
    ranking = (cross_entropy(rivals, truth) + cross_entropy(rivals.transpose(1, 2), truth)) / 2
    false = 0.85 * softplus(rivals[:, ~torch.eye(seams, dtype=torch.bool)]).mean() + 0.15 * softplus(strangers).mean()
    return 0.5 * ranking + softplus(-rivals.diagonal(0, 1, 2)).mean() + false


def _layout(layout: Tensor) -> Tensor:
    """Strips two apart share lines and type, but no stroke, which the ink has counted already."""
    signed = layout * torch.from_numpy(LAYOUT_SIGNS) / 4

    def meet(other: Tensor) -> Tensor:
        return (signed[:, :-2] * other[:, 2:]).sum((2, 3))

    strangers = torch.einsum("pacd,qacd->apq", signed[:, :-2], layout[:, 2:])
    others = ~torch.eye(len(layout), dtype=torch.bool)
    shifted = [meet(layout.roll(int(torch.randint(2, 30, ())) * sign, 2)) for sign in (-1, 1)]
    false = (
        0.55 * softplus(strangers[:, others]).mean()
        + 0.3 * softplus(torch.stack(shifted)).mean()
        + 0.15 * softplus(meet(facing(layout))).mean()
    )
    return softplus(-meet(layout)).mean() + false
