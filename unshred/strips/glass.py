"""A pass, divided into backing and blobs of paper."""

from dataclasses import dataclass

import cv2
import numpy as np

from unshred.strips.backing import Backing
from unshred.strips.track import COARSE_DPI, WIDEST
from unshred.units import Array, pixels

SPECK = pixels(1, COARSE_DPI) ** 2  # a smaller blob is dust


@dataclass(frozen=True)
class Glass:
    """picture: RGB, or one plane of grey, at `dpi`. The other arrays are at COARSE_DPI.

    mask: uint8, 255 on paper.
    labels: the number of each pixel's blob, which is a connected part of the mask; 0 on backing.
    boxes: for each label, (left, top, width, height, area).
    """

    picture: Array
    dpi: float
    backing: Backing
    mask: Array
    labels: Array
    boxes: Array

    @classmethod
    def of(cls, picture: Array, dpi: float, backing: Backing, mask: Array) -> "Glass":
        mask = _without_holes(mask)
        _, labels, boxes, _ = cv2.connectedComponentsWithStats(mask, connectivity=4)
        return cls(picture, dpi, backing, mask, labels, boxes)

    @property
    def scale(self) -> float:
        """The picture's pixels to one coarse pixel."""
        return self.dpi / COARSE_DPI

    def labels_at(self, points: Array) -> Array:
        """The labels under coarse points of shape (..., 2); 0 beyond the glass."""
        x, y = np.rint(points[..., 0]).astype(int), np.rint(points[..., 1]).astype(int)
        height, width = self.labels.shape
        on_glass = (x >= 0) & (x < width) & (y >= 0) & (y < height)
        return self.labels[y.clip(0, height - 1), x.clip(0, width - 1)] * on_glass

    def points(self, label: int) -> Array:
        """A blob's pixels as (n, 2) points (x, y)."""
        left, top, width, height, _ = self.boxes[label]
        y, x = np.nonzero(self.labels[top : top + height, left : left + width] == label)
        return np.column_stack([x + left, y + top]).astype(np.float32)


def _without_holes(mask: Array) -> Array:
    """The mask with the holes that print makes filled."""
    _, labels, stats, _ = cv2.connectedComponentsWithStats(~mask, connectivity=4)
    small = np.maximum(stats[:, cv2.CC_STAT_WIDTH], stats[:, cv2.CC_STAT_HEIGHT]) < WIDEST
    return mask | (small * np.uint8(255)).take(labels)
