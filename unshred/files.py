"""Writing files so that a crash leaves the old one or the new one, never a part."""

import hashlib
import io
import json
import math
import os
import struct
import tempfile
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import IO

import cv2
import numpy as np
from PIL import Image

from unshred.units import MM_PER_INCH, Array

PNG_HEADER = 33  # bytes
ALIGNMENT = 8


@contextmanager
def replacing(path: Path, *, durable: bool = False) -> Iterator[IO[bytes]]:
    """A file that takes the place of `path` when the block ends. `durable` waits until it is on the disk."""
    handle, name = tempfile.mkstemp(dir=path.parent, prefix=".", suffix=".tmp")
    try:
        with os.fdopen(handle, "wb") as file:
            yield file
            if durable:
                file.flush()
                os.fsync(file.fileno())
        Path(name).replace(path)
    finally:
        Path(name).unlink(missing_ok=True)


def save_bytes(path: Path, data: bytes, *, durable: bool = False) -> None:
    with replacing(path, durable=durable) as file:
        file.write(data)


def save_picture(path: Path, picture: Array, dpi: float, *, durable: bool = False) -> None:
    save_bytes(path, encode_picture(picture, dpi, path.suffix), durable=durable)


def is_grey(picture: Array) -> bool:
    red, green, blue = cv2.split(picture)
    return np.array_equal(red, green) and np.array_equal(red, blue)


def encode_picture(picture: Array, dpi: float, suffix: str) -> bytes:
    """An RGB picture as ".png" or ".jpg". One with no colour is saved as grey, which is quicker."""
    picture = cv2.extractChannel(picture, 0) if is_grey(picture) else picture
    if suffix != ".png":
        buffer = io.BytesIO()
        Image.fromarray(picture).save(buffer, "JPEG", dpi=(round(dpi),) * 2, quality=90)
        return buffer.getvalue()
    # OpenCV writes PNG several times as fast as Pillow, but leaves the resolution out.
    png = cv2.imencode(".png", picture if picture.ndim == 2 else cv2.cvtColor(picture, cv2.COLOR_RGB2BGR))[1].tobytes()
    per_metre = round(dpi * 1000 / MM_PER_INCH)
    chunk = b"pHYs" + struct.pack(">IIB", per_metre, per_metre, 1)
    resolution = struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk))
    return png[:PNG_HEADER] + resolution + png[PNG_HEADER:]


def decode_picture(data: bytes) -> Array:
    """One of our own pictures, as RGB."""
    picture = cv2.imdecode(np.frombuffer(data, np.uint8), cv2.IMREAD_ANYCOLOR) if data else None
    if picture is None:
        raise OSError("the picture is damaged")
    return cv2.cvtColor(picture, cv2.COLOR_BGR2RGB if picture.ndim == 3 else cv2.COLOR_GRAY2RGB)


def checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def pack(arrays: Mapping[str, Array]) -> bytes:
    """A line of JSON that lists the arrays, and their bytes. Reading .npz takes twenty times as long."""
    listing = json.dumps([(name, array.dtype.str, array.shape) for name, array in arrays.items()])
    parts = [listing.encode() + b"\n", *(array.tobytes() for array in arrays.values())]
    return b"".join(part + bytes(-len(part) % ALIGNMENT) for part in parts)


def unpack(data: bytes) -> dict[str, Array]:
    start, arrays = data.index(b"\n") + 1, {}
    for name, kind, shape in json.loads(data[:start]):
        start += -start % ALIGNMENT
        arrays[name] = np.frombuffer(data, kind, math.prod(shape), start).reshape(shape)
        start += arrays[name].nbytes
    return arrays
