"""What scanners get wrong in JPEG files, and Pillow does not mend or notice."""

import struct

import numpy as np

from unshred.units import Array

START, END = b"\xff\xd8", b"\xff\xd9"
FRAME_MARKERS = {0xC0, 0xC1, 0xC2}
SCAN_MARKER = 0xDA
LINE_COUNT = b"\xff\xdc\x00\x04"
UNKNOWN_HEIGHTS = {0, 65535}
TALLEST = 65500  # that libjpeg takes
LONGEST_SHAPE = 8  # height over width: a pass may be cropped to a few strips


def mended(data: bytes, most_pixels: int) -> tuple[bytes, bool]:
    """The file with a usable height in its header, and whether that height is only an upper bound."""
    at, size_at = len(START), None
    while data[at : at + 1] == b"\xff" and at + 4 <= len(data) and data[at + 1] != SCAN_MARKER:
        if data[at + 1] in FRAME_MARKERS:
            size_at = at + 5
        at += 1 if data[at + 1] == 0xFF else 2 + struct.unpack_from(">H", data, at + 2)[0]
    if size_at is None:
        return data, False
    height, width = struct.unpack_from(">HH", data, size_at)
    # Zeros decode too, so a file that was given its full size first and is still being filled looks whole.
    if data.find(END, at) < 0 and (height in UNKNOWN_HEIGHTS or data.endswith(bytes(64))):
        raise EOFError("it has no end")
    if height not in UNKNOWN_HEIGHTS:
        return data, False
    told = data.find(LINE_COUNT, at)
    if told >= 0:
        return data[:size_at] + data[told + 4 : told + 6] + data[size_at + 2 : told] + data[told + 6 :], False
    bound = min(TALLEST, LONGEST_SHAPE * width, most_pixels // max(width, 1))
    return data[:size_at] + struct.pack(">H", bound) + data[size_at + 2 :], True


def without_filler(picture: Array) -> Array:
    """Past the end of its data libjpeg paints mid-grey."""
    real = np.flatnonzero((picture[:, picture.shape[1] // 2 :: 7] != 128).any(axis=(1, 2)))
    # Colour bleeds one row into the filler, which starts at a multiple of eight.
    return picture[: max(8, (real[-1] + 1) // 8 * 8)] if len(real) else picture
