"""The strips in one picture: a pass, or a strip that someone has already cut out."""

from dataclasses import dataclass

import cv2
import numpy as np

from unshred.model.strip import BLACK, Strip, shrunk
from unshred.pictures import is_grey
from unshred.strips.backing import DARK, SAME_COLOUR, Backing, detect_backing
from unshred.strips.flatten import MARGIN, SPINE_POINTS, flatten
from unshred.strips.follow import follow_strips
from unshred.strips.glass import Glass
from unshred.strips.ink import RIM, marks
from unshred.strips.pieces import find_pieces
from unshred.strips.track import COARSE_DPI, LONG, Track
from unshred.strips.windows import between
from unshred.units import DPI, MM_PER_INCH, Array, Mapper, millimetres

CUT_OUT_ASPECT = 8  # a picture this many times longer than wide holds one strip
CREDIBLE_MM = (120, 470)  # the long side of anything that lies on a flatbed
FEWEST_PIXELS = 400  # along a picture's longer side
LID_DUST = 400  # pixels of marks at 300 dpi: about one letter
FAINT = 26  # the contrast at which a coarse pixel on black is paper; averaging has removed the noise


@dataclass(frozen=True)
class Finding:
    """A picture's strips, from left to right. Where it has a backing, `small` and `mask` are at COARSE_DPI."""

    strips: list[Strip]
    dpi: float
    backing: Backing | None = None
    small: Array | None = None
    mask: Array | None = None


def find_strips(picture: Array, dpi: float | None, *, paper_length_mm: float = 297.0, each: Mapper = map) -> Finding:
    """Where `dpi` is None or not credible, the strips are taken to be `paper_length_mm` long."""
    longer_side = max(picture.shape[:2])
    if dpi and _credible(dpi, millimetres(longer_side, dpi), paper_length_mm):
        return _find(picture, dpi, each)
    guess = longer_side * MM_PER_INCH / paper_length_mm
    first = _find(picture, guess, each)
    if not first.strips:
        return first
    share = float(np.percentile([strip.length_mm for strip in first.strips], 75)) / paper_length_mm
    dpi = _usual_dpi(guess * share if share > 0.45 else guess)  # mere scraps say nothing of the scale
    return first if dpi == guess else _find(picture, dpi, each)


def _credible(dpi: float, length_mm: float, paper_length_mm: float) -> bool:
    """Programs write 72 or 96 where they do not know, and a doubled figure halves the glass."""
    shortest = min(170 if dpi >= 400 else CREDIBLE_MM[0], 0.9 * paper_length_mm)
    return dpi >= 100 and shortest <= length_mm <= max(CREDIBLE_MM[1], 1.1 * paper_length_mm)


def _usual_dpi(measured: float) -> float:
    """Passes of one scanner must agree exactly, though their strips' lengths do not: Letter is 6% short of A4."""
    usual = min((100, 150, 200, 240, 300, 400, 600, 1200), key=lambda dpi: abs(np.log(dpi / measured)))
    return float(usual) if abs(usual / measured - 1) < 0.08 else measured


def _find(picture: Array, dpi: float, each: Mapper) -> Finding:
    scale = COARSE_DPI / dpi
    cut_out = max(picture.shape[:2]) >= CUT_OUT_ASPECT * min(picture.shape[:2])
    if min(picture.shape[:2]) * scale < 3 or max(picture.shape[:2]) < FEWEST_PIXELS:
        return Finding([], dpi)
    small = shrunk(picture, scale)
    backing = _backing_round(picture) if cut_out else detect_backing(small)
    if backing is None:
        return Finding([_whole(picture, dpi)] if cut_out else [], dpi)
    level = backing.threshold if backing.coloured or backing.colour.min() > DARK else FAINT
    mask = cv2.threshold(backing.contrast(small), level, 255, cv2.THRESH_BINARY)[1]
    source = cv2.extractChannel(picture, 0) if is_grey(small) else picture
    glass = Glass.of(source, dpi, backing, mask)
    flattened = each(lambda track: (track, flatten(glass, track)), _tracks(glass))
    strips = [strip for track, strip in flattened if not _is_lid(track, strip)]
    if cut_out:
        return Finding(strips or [_whole(picture, dpi)], dpi)
    # Strips that lie across the glass are numbered from the top.
    extent = sum((np.abs(strip.spine[-1] - strip.spine[0]) for strip in strips), np.zeros(2))
    strips.sort(key=lambda strip: strip.spine[SPINE_POINTS // 2, int(extent[0] > extent[1])])
    return Finding(strips, dpi, backing, small, mask)


def _tracks(glass: Glass) -> list[Track]:
    long = follow_strips(glass)
    short = find_pieces(glass, long)
    if barred := [blob for track in short if track.length >= LONG for blob in track.blobs]:
        # Print has parted a long strip into short blobs.
        long = follow_strips(glass, barred)
        short = find_pieces(glass, long)
    return long + short


def _is_lid(track: Track, strip: Strip) -> bool:
    """White beside the backing looks like a strip that lies against the glass's border."""
    if min(track.backed) > 0.1:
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
