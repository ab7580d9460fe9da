"""Read scanners' files, as they really are, into RGB pictures."""

import io
import os
import struct
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import IO

import numpy as np
import pypdfium2
from PIL import Image, ImageOps, UnidentifiedImageError
from PIL.JpegImagePlugin import JpegImageFile

from unshred.errors import ScanError
from unshred.scans import jpeg
from unshred.units import DPI, Array

FORMATS = ("JPEG", "PNG", "TIFF", "BMP", "PPM", "WEBP")
MOST_PIXELS = 170_000_000  # A4 at 1200 dpi has 139 million
MOST_FRAMES = 200
MOST_BYTES = 2**30
POINTS_PER_INCH = 72
LITTER = {"thumbs.db", "ehthumbs.db", "desktop.ini", "__macosx", "@eadir", "$recycle.bin", "icon\r"}
UNFINISHED = (".tmp", ".part", ".partial", ".crdownload", "~")

PDFIUM = threading.Lock()  # it is not thread-safe
# MOST_PIXELS is checked before decoding, and is below the size at which Pillow refuses.
warnings.filterwarnings("ignore", category=Image.DecompressionBombWarning, module="PIL")


@dataclass(frozen=True)
class Scan:
    picture: Array  # (rows, columns, 3) RGB, after any EXIF turn
    dpi: float | None  # as the file says, which may be false


def is_litter(path: Path) -> bool:
    """Files that systems leave in folders, and names under which a file is still being written."""
    name = path.name.lower()
    return name.startswith((".", "~$")) or name in LITTER or name.endswith(UNFINISHED)


def readable_name(name: str) -> str:
    """A file's name need not be valid text."""
    return name.encode(errors="replace").decode()


def files_in(folder: Path) -> list[Path]:
    """Every file below a folder, litter aside."""
    found = []
    for parent, folders, names in os.walk(folder):  # which, unlike rglob, survives a folder that vanishes
        folders[:] = [name for name in folders if not is_litter(Path(name))]
        paths = [Path(parent, name) for name in names]
        found += [path for path in paths if not is_litter(path) and os.path.isfile(path)]  # noqa: PTH113 (never raises)
    return sorted(found)


def check_size(path: Path) -> None:
    if path.stat().st_size > MOST_BYTES:
        raise ScanError(f"The file is larger than {MOST_BYTES >> 20} MB.", "Save each pass in a file of its own.")


def count_frames(path: Path) -> int:
    """How many passes a file holds. Nothing is decoded."""
    check_size(path)
    with path.open("rb") as file, _explained():
        if _is_pdf(file):
            with _pdf(file) as document:
                count = len(document)
        else:
            with _open(file)[0] as image:
                # The further frames of other formats are previews and animation.
                count = _tiff_frames(image) if image.format == "TIFF" else 1
    if count > MOST_FRAMES:
        raise ScanError(f"The file has more than {MOST_FRAMES} pages.", "Split it.")
    return count


def _tiff_frames(image: Image.Image) -> int:
    for count in range(1, MOST_FRAMES + 1):
        try:
            image.seek(count)
        except EOFError:
            return count
    return MOST_FRAMES + 1


def read_scan(source: Path | bytes, frame: int = 0) -> Scan:
    """A pass. What is transparent in it was cut away round a strip, and becomes backing."""
    with _explained(), io.BytesIO(source) if isinstance(source, bytes) else source.open("rb") as file:
        if _is_pdf(file):
            with _pdf(file) as document:
                return _embedded(document[frame]) or _drawn(document[frame])
        return _read_picture(file, frame, "black")


def read_print(path: Path, frame: int = 0) -> Scan:
    """A page as it would be printed."""
    with _explained(), path.open("rb") as file:
        if _is_pdf(file):
            with _pdf(file) as document:
                return _drawn(document[frame])
        return _read_picture(file, frame, "white")


def _read_picture(file: IO[bytes], frame: int, behind: str) -> Scan:
    image, has_filler = _open(file)
    with image:
        image.seek(frame)
        _check_pixels(*image.size)
        across, down = (float(value) for value in image.info.get("dpi", (0, 0)))
        ImageOps.exif_transpose(image, in_place=True)
        credible = across > 1 and abs(down / across - 1) < 0.01
        picture = jpeg.without_filler(_rgb(image, behind)) if has_filler else _rgb(image, behind)
        return Scan(picture, float(round(across)) if credible else None)


@contextmanager
def _explained() -> Iterator[None]:
    try:
        yield
    except UnidentifiedImageError as error:
        raise ScanError("It is not a picture that can be read.", "Save it as JPEG, PNG, TIFF, BMP or PDF.") from error
    except Image.DecompressionBombError as error:
        raise _too_large() from error
    except (
        OSError,
        ValueError,
        SyntaxError,
        EOFError,
        TypeError,
        struct.error,
        pypdfium2.PdfiumError,
    ) as error:
        raise ScanError(f"The file is damaged or incomplete ({error}).", "Scan or copy it again.") from error


def _open(file: IO[bytes]) -> tuple[Image.Image, bool]:
    """The picture, not yet decoded, and whether it ends in rows that the scanner never sent."""
    has_filler = False
    start = _start(file)
    if not start:
        raise ScanError("The file is empty.", "Scan or copy it again.")
    if start.startswith(jpeg.START):
        with suppress(SyntaxError):  # a height of 0
            width, height = JpegImageFile(file).size
            _check_pixels(width, 0 if height in jpeg.UNKNOWN_HEIGHTS else height)
        file.seek(0)
        data, has_filler = jpeg.mended(file.read(), MOST_PIXELS)
        file = io.BytesIO(data)
    image = Image.open(file, formats=FORMATS)
    _check_pixels(*image.size)
    return image, has_filler


def _start(file: IO[bytes]) -> bytes:
    start = file.read(8)
    file.seek(0)
    return start


def _too_large() -> ScanError:
    return ScanError(f"The picture has more than {MOST_PIXELS // 10**6} million pixels.", "Scan at 300 or 600 dpi.")


def _check_pixels(width: float, height: float) -> None:
    if width * height > MOST_PIXELS:
        raise _too_large()


def _rgb(image: Image.Image, behind: str) -> Array:
    if image.mode.startswith("I"):
        # Pillow's own conversion clips 16 bits to white.
        levels = np.asarray(image)
        image = Image.fromarray((levels >> 8 if levels.max() > 255 else levels).astype(np.uint8))
    if image.has_transparency_data:
        image = Image.alpha_composite(Image.new("RGBA", image.size, behind), image.convert("RGBA"))
    return np.asarray(image if image.mode == "RGB" else image.convert("RGB"))


def _is_pdf(file: IO[bytes]) -> bool:
    return _start(file).startswith(b"%PDF-")


@contextmanager
def _pdf(file: IO[bytes]) -> Iterator[pypdfium2.PdfDocument]:
    with PDFIUM:
        document = pypdfium2.PdfDocument(file)
        try:
            yield document
        finally:
            document.close()


def _embedded(page: pypdfium2.PdfPage) -> Scan | None:
    """A scanner's page is one picture, which is taken pixel for pixel."""
    pictures = _pictures(page)
    if len(pictures) != 1:
        return None
    left, bottom, right, top = pictures[0].get_bounds()
    if (right - left) * (top - bottom) < 0.5 * page.get_width() * page.get_height():
        return None
    dpi = max(pictures[0].get_px_size()) * POINTS_PER_INCH / max(right - left, top - bottom)
    return Scan(_rgb(pictures[0].get_bitmap().to_pil(), "black").copy(), float(round(dpi)))


def _drawn(page: pypdfium2.PdfPage) -> Scan:
    scale = DPI / POINTS_PER_INCH
    _pictures(page)
    _check_pixels(page.get_width() * scale, page.get_height() * scale)
    return Scan(_rgb(page.render(scale).to_pil(), "white").copy(), DPI)


def _pictures(page: pypdfium2.PdfPage) -> list[pypdfium2.PdfImage]:
    """Refuses any that is too large."""
    pictures = list(page.get_objects(filter=[pypdfium2.raw.FPDF_PAGEOBJ_IMAGE]))
    for picture in pictures:
        _check_pixels(*picture.get_px_size())
    return pictures
