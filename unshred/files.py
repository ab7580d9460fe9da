"""Writing files so that a crash leaves the old one or the new one, never a part."""

import io
import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

import cv2
import numpy as np
from PIL import Image

from unshred.units import Array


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


def save_picture(path: Path, picture: Array, dpi: float, *, durable: bool = False) -> None:
    """An RGB picture as PNG or JPEG, by the suffix. One with no colour is saved as grey, which is quicker."""
    red, green, blue = cv2.split(picture)
    image = Image.fromarray(red if np.array_equal(red, green) and np.array_equal(red, blue) else picture)
    with replacing(path, durable=durable) as file:
        if path.suffix == ".png":
            image.save(file, "PNG", dpi=(dpi, dpi), compress_level=1)
        else:
            image.save(file, "JPEG", dpi=(round(dpi), round(dpi)), quality=90)


def load_picture(path: Path) -> Array:
    with Image.open(path) as image:
        return np.asarray(image.convert("RGB"))


def pack(arrays: dict[str, Array]) -> bytes:
    buffer = io.BytesIO()
    np.savez(buffer, allow_pickle=False, **arrays)
    return buffer.getvalue()


def unpack(data: bytes) -> dict[str, Array]:
    with np.load(io.BytesIO(data), allow_pickle=False) as arrays:
        return dict(arrays)
