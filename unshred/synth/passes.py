"""Lay strips on a scanner's glass as an operator would: mixed, either way up, a little askew."""

import json
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import cv2
import numpy as np

from unshred.pictures import save_picture
from unshred.synth.shredder import Piece
from unshred.units import DPI, Array

GLASS_WIDTH = 2550
END_ROOM = 90  # pixels of glass beyond each end of the longest strip
BLACK_BACKING = (26, 26, 28)


@dataclass(frozen=True)
class Laid:
    """A picture, and for each strip in it an entry of truth.json that lacks only the file's name."""

    picture: Array
    strips: list[dict[str, Any]]


def lay(
    pages: Sequence[Sequence[Piece]],
    rng: np.random.Generator,
    *,
    backing: tuple[int, int, int] = BLACK_BACKING,
    flip: float = 0.5,
    tilt_degrees: float = 0.6,
    lose: float = 0.0,
) -> Iterator[Laid]:
    """Passes at 300 dpi that hold the pages' strips, but for the share that is lost."""
    height = max(len(piece.picture) for page in pages for piece in page) + 2 * END_ROOM
    glass, frontier = np.empty((0, 0, 3), np.uint8), np.full(height, GLASS_WIDTH)
    strips: list[dict[str, Any]] = []
    for truth, piece in _shuffled(pages, rng):
        if lose and rng.random() < lose:
            strips.append(truth | {"scan": None})
            continue
        picture, cover, spine = _posed(piece, height, rng.random() < flip, tilt_degrees, rng)
        paper = cover > 0
        left = np.where(paper.any(axis=1), paper.argmax(axis=1), GLASS_WIDTH)
        right = np.where(paper.any(axis=1), paper.shape[1] - paper[:, ::-1].argmax(axis=1), -GLASS_WIDTH)
        x = max(0, int((frontier - left).max() + rng.integers(20, 50)))
        if x + paper.shape[1] > GLASS_WIDTH:
            if glass.size:
                yield Laid(_scanned(glass, rng), strips)
                strips = []
            glass, frontier, x = np.full((height, GLASS_WIDTH, 3), backing, np.uint8), np.zeros(height), 20
        area = glass[:, x : x + paper.shape[1]]
        area[:] = cv2.blendLinear(picture, np.ascontiguousarray(area), cover, 1 - cover)
        frontier = np.maximum(frontier, right + x)
        strips.append(truth | {"spine": np.add(spine, (x, 0)).round().astype(int).tolist()})
    yield Laid(_scanned(glass, rng), strips)


def cut_out(pages: Sequence[Sequence[Piece]], rng: np.random.Generator, *, flip: float = 0.5) -> Iterator[Laid]:
    """Each strip as a picture of its own, with no backing."""
    for truth, piece in _shuffled(pages, rng):
        picture = piece.picture[:, round(piece.span[0]) : round(piece.span[1])]
        spine = [[picture.shape[1] // 2, 0], [picture.shape[1] // 2, len(picture) - 1]]
        step = -1 if rng.random() < flip else 1
        yield Laid(np.ascontiguousarray(picture[::step, ::step]), [truth | {"spine": spine[::step]}])


def write_bin(passes: Iterable[Laid], folder: Path, *, suffix: str = ".jpg") -> int:
    """Write scans/pass-001.jpg and so on, and truth.json. Returns how many strips there are."""
    (folder / "scans").mkdir(parents=True, exist_ok=True)
    strips = []
    for number, laid in enumerate(passes, 1):
        name = f"pass-{number:03}{suffix}"
        save_picture(folder / "scans" / name, laid.picture, DPI)
        strips += [{"scan": name} | strip for strip in laid.strips]
    (folder / "truth.json").write_text(json.dumps({"dpi": DPI, "strips": strips}), encoding="utf-8")
    return len(strips)


def _shuffled(pages: Sequence[Sequence[Piece]], rng: np.random.Generator) -> list[tuple[dict[str, Any], Piece]]:
    pieces = [
        ({"page": f"page-{number:03}", "index": index, "ink": piece.inked}, piece)
        for number, page in enumerate(pages, 1)
        for index, piece in enumerate(page)
    ]
    return [pieces[index] for index in rng.permutation(len(pieces))]


def _posed(
    piece: Piece, height: int, flipped: bool, tilt_degrees: float, rng: np.random.Generator
) -> tuple[Array, Array, Array]:
    """The piece bent and tilted in a column as tall as the glass: its picture, its cover and its spine."""
    rows, columns = piece.cover.shape
    top = (height - rows) // 2 + int(rng.integers(-END_ROOM + 20, END_ROOM - 20))
    along = np.linspace(-1, 1, height)
    bow, kink = rng.normal(0, (piece.bend, piece.bend / 4))
    sway = (
        bow * along**2
        + kink * np.sin(np.pi * along)
        + along * height / 2 * np.radians(rng.uniform(-1, 1) * tilt_degrees)
    )
    middle = (sway - sway.min() + (columns - 1) / 2)[:, None]
    across = np.arange(columns + int(np.ptp(sway)) + 1) - middle
    down = np.arange(height)[:, None] - top + across * np.gradient(sway)[:, None]
    x, y = (across + (columns - 1) / 2).astype(np.float32), down.astype(np.float32)
    if flipped:
        x, y = columns - 1 - x, rows - 1 - y
    picture = cv2.remap(piece.picture, x, y, cv2.INTER_CUBIC, borderMode=cv2.BORDER_REPLICATE)
    some = np.linspace(top, top + rows - 1, 13).astype(int)[:: -1 if flipped else 1]
    return picture, cv2.remap(piece.cover, x, y, cv2.INTER_LINEAR), np.column_stack([middle[some, 0], some])


def _scanned(glass: Array, rng: np.random.Generator) -> Array:
    noise = cv2.cvtColor(rng.integers(0, 7, glass.shape[:2], np.uint8), cv2.COLOR_GRAY2RGB)
    return cv2.addWeighted(cv2.GaussianBlur(glass, (3, 3), 0.6), rng.uniform(0.97, 1), noise, 1, -3)
