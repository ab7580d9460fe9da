"""One strip of paper, flattened."""

from dataclasses import dataclass, field, replace

import cv2
import numpy as np

from unshred.units import Array, millimetres

BLACK = 24  # the shade of whatever lies beside the paper in a strip's picture
WHITE = 245  # the shade of white paper in a well exposed scan
ABSENT = 170  # the grey that is shown where no paper was seen


@dataclass(frozen=True, eq=False)
class Strip:
    """A strip standing straight, with a margin of black on either side.

    picture: (rows, columns, 3) RGB at `dpi`.
    edges: (2, rows), where the paper ends on the left and on the right; column c spans c to c + 1.
    seen: (2, rows), false where ink or another strip hid the edge, so that it was bridged.
    spine: (n, 2) points (x, y) of the centre line in the scan, evenly spaced from the first row to the last.
    outline: (m, 2) polygon round the strip in the scan.
    white: the RGB colour of the lighter paper in its pass, which tells how that pass was exposed.
    hidden: (rows, columns), true where dust in the scanner hid the paper. The picture is ABSENT there.
    top_tip, bottom_tip: the rows above and below `picture` that hold a point, or the horns beside a notch.
    They are drawn, but neither measured nor matched, so that the lengths of a column's pieces add up.
    gain: its `ink_gain`, once that has been measured. It is stored, since every drawing of a page needs it.
    """

    picture: Array
    edges: Array
    seen: Array
    dpi: float
    spine: Array
    outline: Array
    white: Array = field(default_factory=lambda: np.full(3, float(WHITE)))
    hidden: Array | None = None
    top_tip: Array | None = None
    bottom_tip: Array | None = None
    gain: float | None = None

    @property
    def length_mm(self) -> float:
        return millimetres(len(self.picture), self.dpi)

    @property
    def width_mm(self) -> float:
        return millimetres(float(np.mean(self.edges[1] - self.edges[0])), self.dpi)

    @property
    def tip_rows(self) -> tuple[int, int]:
        """How many rows its top tip and its bottom tip have."""
        top, bottom = (0 if tip is None else len(tip) for tip in (self.top_tip, self.bottom_tip))
        return top, bottom

    def with_tips(self) -> "Strip":
        """Return the same strip with its tips as part of its picture. Its spine and outline stay as they are."""
        rows = self.tip_rows
        if not any(rows):
            return self
        picture = np.vstack([part for part in (self.top_tip, self.picture, self.bottom_tip) if part is not None])
        edges, seen = (np.pad(each, ((0, 0), rows), "edge") for each in (self.edges, self.seen))
        hidden = None if self.hidden is None else np.pad(self.hidden, (rows, (0, 0)), "edge")
        return replace(self, picture=picture, edges=edges, seen=seen, hidden=hidden, top_tip=None, bottom_tip=None)

    def turned(self) -> "Strip":
        """Return the same strip, the other way up."""
        return replace(
            self,
            picture=cv2.flip(self.picture, -1),
            edges=self.picture.shape[1] - self.edges[::-1, ::-1],
            seen=self.seen[::-1, ::-1],
            spine=self.spine[::-1],
            hidden=_turned(self.hidden),
            top_tip=_turned(self.bottom_tip),
            bottom_tip=_turned(self.top_tip),
        )

    def at(self, dpi: float) -> "Strip":
        """Return the same strip at another resolution, and then without its tips."""
        if dpi == self.dpi:
            return self
        picture = resample(self.picture, dpi / self.dpi)
        edges = stretch(self.edges, len(picture)) * (picture.shape[1] / self.picture.shape[1])
        seen = stretch(self.seen, len(picture)) > 0.5
        hidden = None if self.hidden is None else resample(self.hidden.astype(np.float32), dpi / self.dpi) > 0.25
        return Strip(picture, edges, seen, dpi, self.spine, self.outline, self.white, hidden, gain=self.gain)


def _turned(picture: Array | None) -> Array | None:
    return None if picture is None else picture[::-1, ::-1]


def edges_at(edges: Array, scale: float) -> Array:
    """Return a strip's edges at `scale` times their resolution."""
    return stretch(edges, max(1, round(edges.shape[1] * scale))) * np.float32(scale)


def resample(picture: Array, scale: float) -> Array:
    """Return a picture at `scale` times its size, rounded to whole pixels."""
    size = (max(1, round(picture.shape[1] * scale)), max(1, round(picture.shape[0] * scale)))
    if size == picture.shape[1::-1]:
        return picture
    return cv2.resize(picture, size, interpolation=cv2.INTER_AREA if scale < 1 else cv2.INTER_CUBIC)


def shrunk(picture: Array, scale: float) -> Array:
    """Return a whole pass at exactly that scale. It halves first, which OpenCV does much faster than the rest."""
    # Each halving rounds upwards, so more than two would brighten the picture too much.
    while 0.25 <= scale <= 0.5 and min(picture.shape[:2]) > 1:
        picture, scale = cv2.resize(picture, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA), 2 * scale
    return cv2.resize(picture, None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA)


def stretch(curves: Array, rows: int) -> Array:
    """Return curves of shape (n, any), resampled to (n, rows)."""
    return cv2.resize(curves.astype(np.float32), (rows, len(curves)), interpolation=cv2.INTER_LINEAR)
