"""Tell a face whose only print is that of the other face, seen through the paper.

Alone, such a face passes for one with faint print. Lengths are pixels at 300 dpi.
"""

import cv2
import numpy as np
from scipy.ndimage import uniform_filter1d

from unshred.finding.ink.marks import is_blank, marks
from unshred.finding.ink.tone import paper_colour
from unshred.finding.windows import between, windows
from unshred.model.strip import Strip
from unshred.pictures import kernel
from unshred.units import DPI, Array, pixels

MOST_THROUGH = 0.4  # share of the other face's darkness
LEEWAY = 2.5  # times its usual share, that a stroke may show
RIM, END = 9, 30  # where the backing and crushed fibres pass for print
PLAY, BLOCK = 8, 400  # by which the faces may be out of register, and the rows that are registered as one


def only_shows_through(face: Strip, other: Strip, turned: bool, drop_mm: float) -> bool:
    """Return whether all marks of `face` are a faint copy of those of `other`, which lies as Behind says."""
    face = face.at(DPI)
    darkness = _darkness(face)
    inner = between(face.edges, darkness.shape[1], -RIM)
    inner[:END] = inner[-END:] = False
    dark = darkness > MOST_THROUGH
    # The first test is quick, and tells most faces.
    if not (is_blank(dark & inner) and is_blank(dark & (printed := marks(face)))):
        return False
    other, columns = (other.turned() if turned else other).at(DPI), round(pixels(face.width_mm))
    own, marked = _centred(darkness * inner, face, columns), _centred(printed & inner, face, columns) > 0
    # The other face is mirrored, laid level with this one, and given room to move.
    top = round((len(own) - len(other.picture)) / 2 + pixels(drop_mm))
    move = np.array([(-1, 0, columns - 1 + PLAY), (0, 1, top + PLAY)], float)
    behind = cv2.warpAffine(_centred(_darkness(other), other, columns), move, (columns + 2 * PLAY, len(own) + 2 * PLAY))
    behind = cv2.GaussianBlur(behind, (0, 0), 1.5)
    for start in range(0, len(own), BLOCK):
        block, area = own[start : start + BLOCK], behind[start : start + BLOCK + 2 * PLAY]
        x, y = cv2.minMaxLoc(cv2.matchTemplate(area, block, cv2.TM_CCORR))[3]
        print_behind = area[y : y + len(block), x : x + columns]
        share = np.sum(block * print_behind) / (np.sum((print_behind * (block > 0)) ** 2) + 1e-6)
        marked[start : start + BLOCK] &= block > min(LEEWAY * share, MOST_THROUGH) * cv2.dilate(print_behind, kernel(7))
    return is_blank(marked)


def _darkness(strip: Strip) -> Array:
    """Return the share of the paper's light that each pixel of it lacks."""
    soft = cv2.GaussianBlur(cv2.cvtColor(strip.picture, cv2.COLOR_RGB2GRAY), (5, 5), 0)
    dark = (1 - soft / np.float32(max(paper_colour(strip).mean(), 1))).clip(min=0)
    return dark * between(strip.edges, soft.shape[1], -2)


def _centred(picture: Array, strip: Strip, columns: int) -> Array:
    """Return so many columns of a picture of the strip, round its middle."""
    firsts = np.round(uniform_filter1d(strip.edges.mean(axis=0), 101, mode="nearest") - columns / 2).astype(int)
    return windows(picture.astype(np.float32), firsts, columns)
