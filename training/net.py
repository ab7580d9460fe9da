"""The two nets. Each is one tower that describes any side of any strip."""

from pathlib import Path

import onnx
import torch
from torch import Tensor, nn

from unshred.matching.learned.channels import INK, LAYOUT, RIM
from unshred.matching.learned.edge_view import RIM_COLUMNS

WIDTH, RIM_WIDTH = 128, 64
DEVICE = "cuda" if torch.cuda.is_available() else "cpu"


def _layer(
    inputs: int, outputs: int, across: tuple[int, int, int], along: tuple[int, int, int], dilation: int = 1
) -> nn.Sequential:
    """`across` and `along` the cut are each (kernel, stride, padding)."""
    kernel, stride, padding = zip(across, along, strict=True)
    convolution = nn.Conv2d(inputs, outputs, kernel, stride, padding, (1, dilation), bias=False)
    return nn.Sequential(convolution, nn.BatchNorm2d(outputs), nn.ReLU(inplace=True))


class SeamNet(nn.Module):
    """(n, 1, rows, 48) grey levels to (n, INK + LAYOUT + 1, rows / 4); the last channel votes on the way up."""

    def __init__(self) -> None:
        super().__init__()
        # Even kernels keep each cell centred on its four rows, so that turning a strip only reverses its cells.
        self.strokes = nn.Sequential(
            _layer(1, 16, (4, 2, 1), (4, 2, 1)),
            _layer(16, 32, (3, 2, 1), (4, 2, 1)),
            _layer(32, 64, (3, 2, 1), (3, 1, 1)),
            _layer(64, WIDTH, (6, 1, 0), (1, 1, 0)),
        )
        self.context = nn.ModuleList(
            nn.Sequential(_layer(WIDTH, WIDTH, (1, 1, 0), (3, 1, reach), reach), nn.Conv2d(WIDTH, WIDTH, 1))
            for reach in (1, 2, 4, 1)
        )
        self.head = nn.Conv2d(WIDTH, INK + LAYOUT + 1, 1)
        self.head.weight.data *= 0.3

    def forward(self, bands: Tensor) -> Tensor:
        # Convolutions run much faster with the long axis last.
        darkness = (240 - bands.transpose(2, 3)) / 128
        features = self.strokes(darkness.contiguous(memory_format=torch.channels_last))
        for block in self.context:
            features = features + block(features)
        return self.head(torch.relu(features)).squeeze(2)


class RimNet(nn.Module):
    """(n, 1, rows, 17) as `rim_view` gives them to (n, RIM, rows / 4)."""

    def __init__(self) -> None:
        super().__init__()
        self.shapes = nn.Sequential(nn.Conv1d(RIM_COLUMNS + 2, RIM_WIDTH, 8, 4, 2), nn.ReLU())
        self.context = nn.ModuleList(
            nn.Sequential(nn.Conv1d(RIM_WIDTH, RIM_WIDTH, 3, padding=reach, dilation=reach), nn.ReLU())
            for reach in (1, 2, 4, 1)
        )
        self.head = nn.Conv1d(RIM_WIDTH, RIM, 1)

    def forward(self, bands: Tensor) -> Tensor:
        view = (bands[:, 0].transpose(1, 2) - 128) / 64
        slope = 4 * nn.functional.pad(view[:, -1:, 1:] - view[:, -1:, :-1], (0, 1))
        features = self.shapes(torch.cat([view, slope], 1))
        for block in self.context:
            features = features + block(features)
        # The quick score keeps only the lower half of the frequencies.
        return nn.functional.avg_pool1d(nn.functional.avg_pool1d(self.head(features), 2, 1, 1), 2, 1)


def without_norms(file: Path) -> SeamNet:
    """The net of an ONNX file. Exporting has folded each batch norm into its convolution, and it stays so."""
    net, graph = SeamNet(), onnx.load(file).graph
    for layer in [*net.strokes, *(block[0] for block in net.context)]:
        layer[1] = nn.Identity()
    stored = {each.name: nn.Parameter(torch.tensor(onnx.numpy_helper.to_array(each))) for each in graph.initializer}
    convolutions = [module for module in net.modules() if isinstance(module, nn.Conv2d)]
    for convolution, node in zip(convolutions, [node for node in graph.node if node.op_type == "Conv"], strict=True):
        convolution.weight, convolution.bias = (stored[name] for name in node.input[1:])
    return net
