"""The strips in one picture: a pass, or a strip that someone has already cut out."""

from dataclasses import replace

import cv2
import numpy as np

from unshred.strips.backing import SAME_COLOUR, Backing, detect_backing
from unshred.strips.bands import COARSE_DPI, Band, find_bands
from unshred.strips.flatten import MARGIN, SPINE_POINTS, between, flatten
from unshred.strips.ink import RIM, marks
from unshred.strips.strip import BLACK, Strip, resample
from unshred.units import DPI, MM_PER_INCH, Array, millimetres

CUT_OUT_ASPECT = 8  # a picture this many times longer than wide holds one strip
CREDIBLE_MM = (120, 620)  # the long side of anything that lies on a flatbed
LID_DUST = 400  # pixels of marks at 300 dpi: about one letter
FAINT = 26  # the contrast at which a coarse pixel on black is paper; averaging has removed the noise


def find_strips(picture: Array, dpi: float | None, *, paper_length_mm: float = 297.0) -> list[Strip]:
    """Every strip in an RGB picture, from left to right.

    Where `dpi` is None or not credible, the strips are taken to be `paper_length_mm` long.
    """
    if dpi and CREDIBLE_MM[0] <= millimetres(max(picture.shape[:2]), dpi) <= CREDIBLE_MM[1]:
        return _find(picture, dpi)
    guess = max(picture.shape[:2]) * MM_PER_INCH / paper_length_mm
    strips = _find(picture, guess)
    if not strips:
        return []
    dpi = guess * float(np.percentile([strip.length_mm for strip in strips], 75)) / paper_length_mm
    dpi = _usual_dpi(dpi)
    return (
        [replace(strip, dpi=dpi) for strip in strips] if abs(dpi / guess - 1) < 0.02 else _find(picture, dpi)
    )


def _usual_dpi(measured: float) -> float:
    """Passes of one scanner must agree exactly, though their strips' lengths do not: Letter is 6% short of A4."""
    usual = min((100, 150, 200, 240, 300, 400, 600, 1200), key=lambda dpi: abs(np.log(dpi / measured)))
    return float(usual) if abs(usual / measured - 1) < 0.08 else measured


def _find(picture: Array, dpi: float) -> list[Strip]:
    if max(picture.shape[:2]) >= CUT_OUT_ASPECT * min(picture.shape[:2]):
        backing = _backing_round(picture)
        strips = _on_backing(picture, dpi, backing) if backing else []
        return strips or [_whole(picture, dpi)]
    backing = detect_backing(resample(picture, COARSE_DPI / dpi))
    return _on_backing(picture, dpi, backing) if backing else []


def paper_mask(picture: Array, dpi: float, backing: Backing) -> Array:
    """255 on paper, at the band finder's resolution."""
    scale = COARSE_DPI / dpi
    contrast = backing.contrast(cv2.resize(picture, None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA))
    return cv2.threshold(contrast, backing.threshold if backing.coloured else FAINT, 255, cv2.THRESH_BINARY)[
        1
    ]


def _on_backing(picture: Array, dpi: float, backing: Backing) -> list[Strip]:
    strips = []
    for band in find_bands(paper_mask(picture, dpi, backing)):
        strip = flatten(picture, dpi, band, backing)
        if not _is_lid(band, strip):
            strips.append(strip)
    return sorted(strips, key=lambda strip: tuple(strip.spine[SPINE_POINTS // 2]))


def _is_lid(band: Band, strip: Strip) -> bool:
    """White beside the backing looks like a strip that lies against the glass's border."""
    if min(band.backed) > 0.1:
        return False
    # Print lies within the paper. The frame's shadow and the backing's corners reach in from outside.
    marked = marks(strip)
    paper = between(strip.at(DPI).edges, marked.shape[1], -2 * RIM)
    paper[: 4 * RIM] = paper[-4 * RIM :] = False
    labels = cv2.connectedComponents((marked | ~paper).view(np.uint8))[1]
    return int(np.sum(marked & (labels != labels[0, 0]))) < LID_DUST


def _backing_round(picture: Array) -> Backing | None:
    """The backing that a cut-out strip was cropped with, if both of its long borders show one."""
    upright = picture if picture.shape[0] > picture.shape[1] else picture.swapaxes(0, 1)
    border = upright[:, [0, -1]].reshape(-1, 3)
    colour = np.median(border, axis=0)
    plain = np.mean(np.abs(border - colour).max(axis=1) < SAME_COLOUR) > 0.9
    middle = np.median(upright[:, upright.shape[1] // 2], axis=0)
    return Backing(colour) if plain and colour.min() < middle.min() - 2 * SAME_COLOUR else None


def _whole(picture: Array, dpi: float) -> Strip:
    """A picture that is all paper."""
    height, width = picture.shape[:2]
    outline = np.array([[0, 0], [0, height], [width, height], [width, 0]], float)
    ends = [(width / 2, 0), (width / 2, height - 1)]
    if width > height:
        picture = cv2.rotate(picture, cv2.ROTATE_90_CLOCKWISE)
        ends = [(0, height / 2), (width - 1, height / 2)]
    margin = round(MARGIN * dpi / DPI)
    edges = np.repeat(np.array([[margin], [margin + picture.shape[1]]], np.float32), len(picture), axis=1)
    padded = np.pad(picture, ((0, 0), (margin, margin), (0, 0)), constant_values=BLACK)
    spine = np.linspace(ends[0], ends[1], SPINE_POINTS)
    return Strip(padded, edges, np.ones(edges.shape, bool), dpi, spine, outline)
