"""Read scanners' files, as they really are, into RGB pictures."""

import struct
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pypdfium2
from PIL import Image, ImageOps, UnidentifiedImageError

from unshred.errors import ScanError
from unshred.units import DPI, Array

FORMATS = ("JPEG", "PNG", "TIFF", "BMP", "PPM", "WEBP")
MOST_PIXELS = 170_000_000  # A4 at 1200 dpi has 139 million
MOST_FRAMES = 200
MOST_BYTES = 2**30
POINTS_PER_INCH = 72
LITTER = {"thumbs.db", "desktop.ini"}
UNFINISHED = (".tmp", ".part", ".partial", ".crdownload", "~")

_pdfium = threading.Lock()  # it is not thread-safe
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
    return sorted(
        path
        for path in folder.rglob("*")
        if path.is_file() and not any(is_litter(Path(part)) for part in path.relative_to(folder).parts)
    )


def check_size(path: Path) -> None:
    if path.stat().st_size > MOST_BYTES:
        raise ScanError(
            f"The file is larger than {MOST_BYTES >> 20} MB.", "Save each pass in a file of its own."
        )


def count_frames(path: Path) -> int:
    """How many passes a file holds. Nothing is decoded."""
    with _explained(path):
        if _is_pdf(path):
            with _pdf(path) as document:
                count = len(document)
        else:
            with _open(path) as image:
                # The further frames of other formats are previews and animation.
                count = getattr(image, "n_frames", 1) if image.format == "TIFF" else 1
    if count > MOST_FRAMES:
        raise ScanError(f"The file has {count} pages, and the limit is {MOST_FRAMES}.", "Split it.")
    return count


def read_scan(path: Path, frame: int = 0) -> Scan:
    """A pass. What is transparent in it was cut away round a strip, and becomes backing."""
    with _explained(path):
        if _is_pdf(path):
            with _pdf(path) as document:
                return _embedded(document[frame]) or _drawn(document[frame])
        return _read_picture(path, frame, "black")


def read_print(path: Path, frame: int = 0) -> Scan:
    """A page as it would be printed."""
    with _explained(path):
        if _is_pdf(path):
            with _pdf(path) as document:
                return _drawn(document[frame])
        return _read_picture(path, frame, "white")


def _read_picture(path: Path, frame: int, behind: str) -> Scan:
    with _open(path) as image:
        image.seek(frame)
        _check_pixels(*image.size)
        across, down = (float(value) for value in image.info.get("dpi", (0, 0)))
        ImageOps.exif_transpose(image, in_place=True)
        credible = across > 1 and abs(down / across - 1) < 0.01
        return Scan(_rgb(image, behind), float(round(across)) if credible else None)


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        if path.stat().st_size == 0:
            raise ScanError("The file is empty.", "Scan or copy it again.")
        yield
    except UnidentifiedImageError as error:
        raise ScanError(
            "It is not a picture that can be read.", "Save it as JPEG, PNG, TIFF, BMP or PDF."
        ) from error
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


def _open(path: Path) -> Image.Image:
    return Image.open(path, formats=FORMATS)


def _too_large() -> ScanError:
    return ScanError(
        f"The picture has more than {MOST_PIXELS // 10**6} million pixels.", "Scan at 300 or 600 dpi."
    )


def _check_pixels(width: float, height: float) -> None:
    if width * height > MOST_PIXELS:
        raise _too_large()


def _rgb(image: Image.Image, behind: str) -> Array:
    if image.mode.startswith("I"):
        # Pillow's own conversion clips 16 bits to white.
        image = Image.fromarray((np.asarray(image) >> 8).astype(np.uint8))
    if image.has_transparency_data:
        image = Image.alpha_composite(Image.new("RGBA", image.size, behind), image.convert("RGBA"))
    return np.asarray(image if image.mode == "RGB" else image.convert("RGB"))


def _is_pdf(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(5) == b"%PDF-"


@contextmanager
def _pdf(path: Path) -> Iterator[pypdfium2.PdfDocument]:
    with _pdfium, path.open("rb") as file:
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
