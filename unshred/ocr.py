"""The one wrapper round Tesseract. Pictures and answers go through pipes, so that no copy of a page is left on disk."""

import logging
import os
import subprocess
from functools import cache
from typing import NamedTuple

import cv2

from unshred.errors import UnshredError
from unshred.units import Array

DEFAULT_LANGUAGE = "eng"
SURE_WORD = 70  # Tesseract's confidence, out of 100
SHORTEST_WORD = 3  # letters: shorter ones are read in anything
TIME_LIMIT = 600  # seconds

log = logging.getLogger(__name__)


class Word(NamedTuple):
    """line, paragraph: counted from 0. box: left, top, right and bottom, in pixels. confidence: out of 100."""

    text: str
    line: int
    box: tuple[int, int, int, int]
    confidence: float
    paragraph: int


class Orientation(NamedTuple):
    """quarters: the clockwise quarter turns that stand the print upright. confidence: from 0, with no upper limit."""

    quarters: int
    confidence: float
    script: str


def languages() -> list[str]:
    """Return the names of the installed languages and scripts, such as deu and Cyrillic."""
    try:
        listed = _tesseract("--list-langs")
    except (OSError, subprocess.SubprocessError):
        raise UnshredError("Tesseract was not found, so no text can be read.", "Install tesseract-ocr.") from None
    return [name for name in listed.splitlines()[1:] if name != "osd"]


@cache
def installed() -> bool:
    try:
        return DEFAULT_LANGUAGE in languages()
    except UnshredError:
        return False


@cache
def available() -> bool:
    """As `installed`, but says once that it is not."""
    if not installed():
        log.warning(
            "Tesseract or its English data was not found. Pages are still rebuilt, but some may come out upside down "
            "or on their side. To mend it, install tesseract-ocr."
        )
    return installed()


def check_language(language: str) -> None:
    """`language` is Tesseract's name for one, or several joined by +, such as deu+eng."""
    known = languages()
    if not set(language.split("+")) <= set(known):
        raise UnshredError(
            f"Tesseract has no language {language!r}.",
            f"Use {', '.join(known)}, or install another, such as tesseract-ocr-deu.",
        )


def find_words(grey: Array, dpi: float, language: str, *options: str) -> list[Word]:
    """Return the words in a grey picture, in reading order. Raises UnshredError if Tesseract fails."""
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


def upright_letters(picture: Array, dpi: float) -> tuple[int, int]:
    """Return how many letters of sure English words are read in an RGB picture, and how many once it is turned."""
    grey = cv2.cvtColor(picture, cv2.COLOR_RGB2GRAY)
    return _sure_letters(grey, dpi), _sure_letters(cv2.rotate(grey, cv2.ROTATE_180), dpi)


def orientation(grey: Array, dpi: float, letters: int) -> Orientation:
    """Judge the way up by the shapes of up to that many letters, in any of the scripts that Tesseract knows.

    It needs no language's data. The confidence is 0 if there are too few letters to tell.
    """
    try:
        # Tesseract tries five times its minimum.
        found = _run(
            grey, "-l", "osd", "--psm", "0", "--dpi", f"{dpi:.0f}", "-c", f"min_characters_to_try={letters // 5}"
        )
        facts = dict(line.split(": ", 1) for line in found.splitlines() if ": " in line)
        return Orientation(int(facts["Rotate"]) // 90, float(facts["Orientation confidence"]), facts["Script"])
    except (UnshredError, KeyError):
        return Orientation(0, 0, "")


def _sure_letters(grey: Array, dpi: float) -> int:
    if not available():
        return 0
    try:
        words = find_words(grey, dpi, DEFAULT_LANGUAGE, "--psm", "6", "-c", "tessedit_do_invert=0")
    except UnshredError as error:
        log.warning("%s", error)
        return 0
    sure = (word.text for word in words if word.confidence >= SURE_WORD)
    return sum(len(text) for text in sure if sum(map(str.isalnum, text)) >= SHORTEST_WORD)


def _run(grey: Array, *options: str) -> str:
    try:
        return _tesseract("stdin", "stdout", *options, picture=b"P5 %d %d 255\n" % grey.shape[::-1] + grey.tobytes())
    except subprocess.CalledProcessError as error:
        said = error.stderr.decode(errors="replace").strip().splitlines()
        why = said[-1] if said else f"status {error.returncode}"
    except subprocess.TimeoutExpired:
        why = f"it took over {TIME_LIMIT} seconds"
    except OSError as error:
        why = str(error.strerror)
    raise UnshredError(f"Tesseract failed on a page ({why}).", "Export it as PNG.")


def _tesseract(*arguments: str, picture: bytes = b"") -> str:
    # Its threads only fight ours for the cores.
    settings = {"OMP_THREAD_LIMIT": "1"} | dict(os.environ)
    command = ["tesseract", *arguments]
    done = subprocess.run(command, input=picture, capture_output=True, timeout=TIME_LIMIT, env=settings, check=True)
    return done.stdout.decode(errors="replace")
