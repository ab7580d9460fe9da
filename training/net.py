"""One tower that describes any side of any strip."""

import torch
from torch import Tensor, nn

from unshred.matchers.learned.channels import INK, LAYOUT

WIDTH = 128


def _plane(inputs: int, outputs: int, kernel: tuple[int, int], stride: tuple[int, int]) -> nn.Sequential:
    # Even kernels keep each cell centred on its four rows, so that turning a strip only reverses its cells.
    padding = ((kernel[0] - stride[0]) // 2, (kernel[1] - stride[1] + 1) // 2)
    convolution = nn.Conv2d(inputs, outputs, kernel, stride, padding, bias=False)
    return nn.Sequential(convolution, nn.BatchNorm2d(outputs), nn.ReLU(inplace=True))


def _line(inputs: int, outputs: int, kernel: tuple[int, int], dilation: int = 1) -> nn.Sequential:
    padding = (kernel[0] // 2 * dilation, 0)
    convolution = nn.Conv2d(inputs, outputs, kernel, 1, padding, (dilation, 1), bias=False)
    return nn.Sequential(convolution, nn.BatchNorm2d(outputs), nn.ReLU(inplace=True))


class SeamNet(nn.Module):
    """(n, 1, rows, 48) grey levels to (n, INK + LAYOUT + 1, rows / 4); the last channel votes on the way up."""

    def __init__(self) -> None:
        super().__init__()
        self.strokes = nn.Sequential(
            _plane(1, 16, (4, 4), (2, 2)),
            _plane(16, 32, (4, 3), (2, 2)),
            _plane(32, 64, (3, 3), (1, 2)),
            _line(64, WIDTH, (1, 6)),
        )
        self.context = nn.ModuleList(
            nn.Sequential(_line(WIDTH, WIDTH, (3, 1), dilation), nn.Conv2d(WIDTH, WIDTH, 1))
            for dilation in (1, 2, 4, 1)
        )
        self.head = nn.Conv2d(WIDTH, INK + LAYOUT + 1, 1)
        self.head.weight.data *= 0.3

    def forward(self, bands: Tensor) -> Tensor:
        features = self.strokes((240 - bands) / 128)
        for block in self.context:
            features = features + block(features)
        return self.head(torch.relu(features)).squeeze(3)
