"""The one wrapper round Tesseract."""

import logging
import os
import subprocess
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import cv2
import pytesseract
from PIL import Image

from unshred.errors import UnshredError
from unshred.units import Array

DEFAULT_LANGUAGE = "eng"
SURE_WORD = 70  # Tesseract's confidence, out of 100
SURE_ORIENTATION = 4  # it takes scraps of Latin for Cyrillic, but with less confidence than this
TIME_LIMIT = 60  # seconds

log = logging.getLogger(__name__)


class Word(NamedTuple):
    """line: counted from 0 in reading order. box: left, top, right and bottom, in pixels. confidence: out of 100."""

    text: str
    line: int
    box: tuple[int, int, int, int]
    confidence: float
    paragraph: int


@cache
def installed() -> bool:
    try:
        return "eng" in pytesseract.get_languages()
    except OSError:
        return False


@cache
def available() -> bool:
    """As `installed`, but says once that it is not."""
    if not installed():
        log.warning(
            "Tesseract or its English data was not found. Pages are still rebuilt, but one with little text may "
            "come out upside down. To mend it, install tesseract-ocr."
        )
    return installed()


def read_words(picture: Array, dpi: float) -> list[str]:
    """The words that Tesseract is sure of in an RGB picture; none if it is absent or fails."""
    if not available():
        return []
    try:
        data = _ask(pytesseract.image_to_data, picture, f"--psm 6 --dpi {dpi:.0f} -c tessedit_do_invert=0")
    except RuntimeError as error:
        log.warning("Tesseract failed on a picture: %s", error)
        return []
    words = zip(data.get("text", []), data.get("conf", []), strict=True)
    return [str(text) for text, confidence in words if confidence >= SURE_WORD and str(text).strip()]


def upright_letters(picture: Array, dpi: float) -> tuple[int, int]:
    """How many letters of sure words are read as the picture stands, and how many once it is turned."""
    as_is, turned = (
        sum(len(word) for word in read_words(view, dpi) if sum(map(str.isalnum, word)) >= 3)
        for view in (picture, cv2.rotate(picture, cv2.ROTATE_180))
    )
    return as_is, turned


def cyrillic_way_up(picture: Array, dpi: float) -> int:
    """1 if the print is surely Cyrillic and upright, -1 if it is upside down, else 0. It needs no Russian data."""
    try:
        found = _ask(pytesseract.image_to_osd, picture, f"--dpi {dpi:.0f}")
    except RuntimeError:  # too few letters, or no data on scripts
        return 0
    if found.get("script") != "Cyrillic" or found["orientation_conf"] < SURE_ORIENTATION:
        return 0
    return {0: 1, 180: -1}.get(found["orientation"], 0)


def check_language(language: str) -> None:
    """`language` is Tesseract's name for one, or several joined by +, such as deu+eng."""
    try:
        known = [name for name in pytesseract.get_languages() if name != "osd"]
    except OSError:
        raise UnshredError("Tesseract was not found, so no text can be read.", "Install tesseract-ocr.") from None
    if not set(language.split("+")) <= set(known):
        raise UnshredError(
            f"Tesseract has no language {language!r}.",
            f"Use {', '.join(known)}, or install another, such as tesseract-ocr-deu.",
        )


def read_page(picture: Array, dpi: float, language: str) -> tuple[str, bytes]:
    """A page's text, and a PDF page of its size that holds that text, invisible."""
    _one_thread()
    with tempfile.TemporaryDirectory() as scratch:
        stem = Path(scratch, "page")
        Image.fromarray(cv2.cvtColor(picture, cv2.COLOR_RGB2GRAY)).save(stem.with_suffix(".pgm"))
        options = f"--dpi {dpi:.0f} -c textonly_pdf=1 -c tessedit_create_pdf=1"
        try:
            pytesseract.pytesseract.run_tesseract(
                f"{stem}.pgm", str(stem), "txt", language, options, timeout=10 * TIME_LIMIT
            )
        except RuntimeError as error:
            raise UnshredError(f"Tesseract failed on a page ({error}).", "Export it as PNG.") from error
        text = stem.with_suffix(".txt").read_text(encoding="utf-8", errors="replace")
        return text.strip(), stem.with_suffix(".pdf").read_bytes()


def _ask(call: Callable[..., dict[str, Any]], picture: Array, options: str) -> dict[str, Any]:
    _one_thread()
    grey = cv2.cvtColor(picture, cv2.COLOR_RGB2GRAY)
    return call(grey, config=options, output_type=pytesseract.Output.DICT, timeout=TIME_LIMIT)


def _one_thread() -> None:
    """Its threads only fight ours for the cores."""
    os.environ.setdefault("OMP_THREAD_LIMIT", "1")


def find_words(grey: Array, dpi: float, language: str, *options: str) -> list[Word]:
    """Return the words in a grey picture, in reading order."""
    table = _run(grey, "-l", language, "--dpi", f"{dpi:.0f}", "-c", "tessedit_create_tsv=1", *options)
    heads, *rows = (line.split("\t") for line in table.split("\n"))
    words: list[Word] = []
    lines: dict[tuple[str, ...], int] = {}
    paragraphs: dict[tuple[str, ...], int] = {}
    for row in (dict(zip(heads, row, strict=False)) for row in rows):
        if text := row.get("text", "").strip():
            left, top, width, height = (int(row[name]) for name in ("left", "top", "width", "height"))
            paragraph = row["block_num"], row["par_num"]
            line = lines.setdefault((*paragraph, row["line_num"]), len(lines))
            box = left, top, left + width, top + height
            words.append(Word(text, line, box, float(row["conf"]), paragraphs.setdefault(paragraph, len(paragraphs))))
    return words


def _run(grey: Array, *options: str) -> str:
    """The picture goes through a pipe, so that no copy of it is left behind if we are stopped."""
    picture = b"P5 %d %d 255\n" % grey.shape[::-1] + grey.tobytes()
    try:
        done = subprocess.run(
            ["tesseract", "stdin", "stdout", *options],
            input=picture,
            capture_output=True,
            timeout=10 * TIME_LIMIT,
            env={"OMP_THREAD_LIMIT": "1"} | dict(os.environ),
            check=True,
        )
    except (OSError, subprocess.SubprocessError) as error:
        raise UnshredError(f"Tesseract failed on a page ({error}).", "Export it as PNG.") from error
    return done.stdout.decode(errors="replace")
