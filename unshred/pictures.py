"""Pictures to and from PNG and JPEG, and small tools for their pixels. A picture is (rows, columns, 3) uint8 RGB."""

import io
import struct
from functools import reduce
from pathlib import Path

import cv2
import numpy as np
from isal import isal_zlib
from PIL import Image, PngImagePlugin

from unshred.files import save_bytes
from unshred.units import MM_PER_INCH, Array

PNG_SIGNATURE = b"\x89PNG\r\n\x1a\n"
PNG_END = 12  # bytes: the closing chunk
GREY, RGB = 0, 2  # PNG's colour types
UP = 2  # and its filter that subtracts the row above


def is_grey(picture: Array) -> bool:
    """Return whether an RGB picture has no colour in any pixel."""
    if np.ptp(picture[::50, ::50], axis=2).any():  # a glance settles most
        return False
    red, green, blue = cv2.split(picture)
    return np.array_equal(red, green) and np.array_equal(red, blue)


def darkest_channel(picture: Array) -> Array:
    """Return the least of red, green and blue at each pixel. It is much quicker than `min(axis=2)`."""
    return reduce(cv2.min, cv2.split(picture)[:3])


def percentiles(plane: Array, mask: Array, *percents: float) -> Array:
    """Return what np.percentile does for the pixels of a uint8 plane in a mask. Counting is quicker than sorting."""
    below = np.cumsum(cv2.calcHist([plane], [0], mask.view(np.uint8), [256], [0, 256]), dtype=int)
    ranks, shares = np.divmod(np.divide(percents, 100) * (below[-1] - 1), 1)
    low, high = np.searchsorted(below, [ranks, ranks + (shares > 0)], "right")
    return low + shares * (high - low)


def kernel(rows: int, columns: int | None = None) -> Array:
    """Return a rectangle of ones for OpenCV's morphology. It is square unless `columns` is given."""
    return np.ones((rows, rows if columns is None else columns), np.uint8)


def opened(plane: Array, rows: int, columns: int | None = None) -> Array:
    """Return a plane without the light parts that cannot hold a `kernel` of this size, as cv2.MORPH_OPEN does."""
    return _extremes(np.maximum, _extremes(np.minimum, plane, rows, columns or rows), rows, columns or rows)


def closed(plane: Array, rows: int, columns: int | None = None) -> Array:
    """Return a plane without the dark parts that cannot hold a `kernel` of this size, as cv2.MORPH_CLOSE does."""
    return _extremes(np.minimum, _extremes(np.maximum, plane, rows, columns or rows), rows, columns or rows)


def _extremes(extreme: np.ufunc, plane: Array, rows: int, columns: int) -> Array:
    """Return the least or the greatest value in a rectangle round each pixel.

    Each step doubles the reach. On a strip, OpenCV takes twice as long for 21 × 21 pixels, and six times for 135 × 1.
    """
    padded = cv2.copyMakeBorder(plane, rows // 2, rows // 2 + 1, columns // 2, columns // 2, cv2.BORDER_REPLICATE)
    flat, width = padded.ravel(), padded.shape[1]
    for size, stride in ((rows, width), (columns, 1)):
        reach = 1
        while step := min(reach, size - reach):
            flat, reach = extreme(flat[: -step * stride], flat[step * stride :]), reach + step
    return flat[: len(plane) * width].reshape(-1, width)[:, : plane.shape[1]]


def save_picture(path: Path, picture: Array, dpi: float, *, durable: bool = False) -> None:
    """Write an RGB picture as PNG or JPEG, by the path's suffix. `durable` waits until it is on the disk."""
    save_bytes(path, encode_picture(picture, dpi, path.suffix), durable=durable)


def encode_picture(picture: Array, dpi: float, suffix: str) -> bytes:
    """Return an RGB picture as a ".png" or ".jpg" file. One with no colour is saved as grey, which is quicker."""
    picture = cv2.extractChannel(picture, 0) if is_grey(picture) else picture
    if suffix == ".png":
        return _png(picture, dpi)
    buffer = io.BytesIO()
    Image.fromarray(picture).save(buffer, "JPEG", dpi=(round(dpi),) * 2, quality=90)
    return buffer.getvalue()


def decode_picture(data: bytes) -> Array:
    """Return the RGB picture in a PNG or JPEG file. Raises OSError if the file is damaged."""
    picture = cv2.imdecode(np.frombuffer(data, np.uint8), cv2.IMREAD_ANYCOLOR) if data else None
    if picture is None:
        raise OSError("the picture is damaged")
    return cv2.cvtColor(picture, cv2.COLOR_BGR2RGB if picture.ndim == 3 else cv2.COLOR_GRAY2RGB)


def with_png_text(png: bytes, keyword: bytes, text: bytes) -> bytes:
    """Return a PNG file with a text chunk added at its end. Pillow can add one only while it encodes the picture."""
    return png[:-PNG_END] + _chunk(b"tEXt", keyword + b"\0" + text) + png[-PNG_END:]


def _png(picture: Array, dpi: float) -> bytes:
    """Return a grey or RGB picture as a PNG file, deflated by ISA-L, which neither Pillow nor OpenCV can use.

    The 18 strips of a real pass take 0.07 s of CPU so, 0.3 s with OpenCV, which writes no resolution, and 0.7 s with
    Pillow at its quickest. Finding them takes 1.2 s.
    """
    height, width = picture.shape[:2]
    rows = picture.reshape(height, -1)
    filtered = np.full((height, 1 + rows.shape[1]), UP, np.uint8)
    filtered[:, 1:] = rows
    filtered[1:, 1:] -= rows[:-1]
    per_metre = round(dpi * 1000 / MM_PER_INCH)
    chunks = {
        b"IHDR": struct.pack(">IIBB3x", width, height, 8, GREY if picture.ndim == 2 else RGB),
        b"pHYs": struct.pack(">IIB", per_metre, per_metre, 1),
        b"IDAT": isal_zlib.compress(filtered.data, 1),
        b"IEND": b"",
    }
    return b"".join([PNG_SIGNATURE, *map(_chunk, chunks, chunks.values())])


def _chunk(kind: bytes, data: bytes) -> bytes:
    PngImagePlugin.putchunk(file := io.BytesIO(), kind, data)
    return file.getvalue()
