"""The reading copy's tones: even white paper, with no shadow at the seams. No step darkens a pixel of paper.

Lengths are pixels at 300 dpi, and shades run from 0 to 255.
"""

from collections.abc import Sequence
from typing import NamedTuple

import cv2
import numpy as np
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from unshred.finding.ink.tone import MOST_BRIGHTENING, ink_gain
from unshred.model.strip import WHITE, Strip
from unshred.pictures import closed, darkest_channel, kernel
from unshred.render.rims import DEPTHS, Rims, rim_bands
from unshred.units import DPI, Array, pixels

BLOCK = 64  # rows that share one measure of the paper's colour
UNEVEN = 0.92  # along one strip, what is darker than this share of its paper is print
LONG_STRIP_MM = 100
DIMMEST_LONG, DIMMEST_SHORT = 0.7, 0.88  # of the page's paper: a strip with nothing lighter is printed all over
DIMMEST_PAPER = 150  # a shade, in a well exposed pass
TINTED = (0.4, 0.85)  # of the paper's lightest channel: another says nothing below the first, and all above the second
RIM_DEPTH = 9  # how far in from an edge shadows are taken out
SHADOW_LENGTH = 45  # longer than the stem of a letter
DEEPEST_SHADOW = 0.55  # of the paper's shade
RIM_INK = 0.45  # how dark a mark in the rim must be, as a share of the page's usual ink
INNER_INK = 225  # what counts as ink just inside the rim
MARK = 0.65  # of the paper's shade
LEAST_MARKS = 500  # pixels: fewer say nothing of the page's ink
BACKING_MARGIN = 15  # how much darker than the page's darkest ink a mark in the rim must be to be backing
# Once blurred, a mark is dropped if it is lighter than the first, and kept whole if it is darker than the second.
FAINTEST = (242, 230)
SPECK_BLUR = 1.2
MISSING = 226  # the grey of paper that is missing within the page
LEAST_MISSING_MM = 1.5  # the narrowest hole that is shown
UNEVEN_BORDER_MM = 3  # a shallower bay in the page's border is no hole
HOLE_STEP = 4  # pixels of the picture: holes are found at this much less detail


class Tones(NamedTuple):
    """The shades of one strip's paper and of its page's ink.

    paper: (blocks from the top, 3), the RGB of its bare paper. The inks are as they would be on white paper.
    """

    paper: Array
    darkest_ink: float
    usual_ink: float
    gain: float  # how many times fainter than plain print its print is


def measure_tones(strips: Sequence[Strip]) -> list[Tones]:
    """Return the tones of each strip of one page."""
    blocks = [_block_colours(strip) for strip in strips]
    own = np.array([_lightest(each, 0.8) for each in blocks])
    papers = _page_papers(own, np.array([strip.white for strip in strips]).clip(1))
    gain = float(np.median([gain for strip in strips[:: 1 + len(strips) // 24] if (gain := ink_gain(strip))] or [1]))
    marks = np.concatenate([_marks(strip, page[1], gain) for strip, page in zip(strips, papers, strict=True)])
    darkest, usual = np.percentile(marks, (1, 50)).tolist() if len(marks) >= LEAST_MARKS else (0, 0)
    tones = []
    for strip, each, paper, page in zip(strips, blocks, own, papers, strict=True):
        dimmest = DIMMEST_LONG if strip.length_mm > LONG_STRIP_MM else DIMMEST_SHORT
        paper = paper if (paper >= page - (1 - dimmest) * page.max()).all() else page
        bare = np.where((each >= paper - (1 - UNEVEN) * paper.max()).all(axis=1, keepdims=True), each, paper)
        tones.append(
            Tones(uniform_filter1d(maximum_filter1d(bare, 3, axis=0), 3, axis=0).clip(1), darkest, usual, gain)
        )
    return tones


def _page_papers(own: Array, whites: Array) -> Array:
    """Return (strips, 3), the colour that the page's paper should have on each strip.

    A pass's white differs from another's by their exposures, or by the paper in them. The reading that fits is taken.
    """
    readings = np.array([np.broadcast_to(_lightest(own, 0.7), own.shape), _lightest(own / whites, 0.7) * whites])
    papers = readings[np.abs(readings - own).sum(axis=2).argmin(axis=0), np.arange(len(own))]
    dimmest = DIMMEST_PAPER * np.clip(whites.max(axis=1) / WHITE, 1 / MOST_BRIGHTENING, 1)
    return papers * np.maximum(1, dimmest / papers.mean(axis=1).clip(1))[:, None]


def whitened(plane: Array, tones: Tones, rims: Rims, scale: float) -> Array:
    """Return a strip's grey or RGBA picture, at `scale` times 300 dpi, with its paper white out to its edges."""
    paper = tones.paper
    colours = paper[:, 1:2] if plane.ndim == 2 else np.column_stack([paper, np.full(len(paper), 255)])[:, None]
    along = cv2.resize(colours.round().astype(np.uint8), (1, len(plane)), interpolation=cv2.INTER_LINEAR)
    plane = cv2.divide(plane, along.repeat(plane.shape[1], axis=1), scale=255)
    if plane.ndim == 3:
        plane = _untinted(plane, paper.mean(axis=0))
    for hand, (band, first_depths) in enumerate(rim_bands(plane, rims.edges, scale, RIM_DEPTH)):
        depths = first_depths + np.arange(band.shape[1])[:, None] / scale
        shades = np.ascontiguousarray(np.moveaxis(band, 1, 0)).astype(np.float32)
        lit = np.interp(depths, DEPTHS, rims.light[hand].clip(0.3)).astype(np.float32)
        inked = _unshadowed(np.atleast_3d(shades), lit, rims.fringed[hand], tones, scale)
        band[:] = np.moveaxis(inked.reshape(shades.shape), 0, 1)
    return plane


def without_specks(canvas: Array, scale: float, gain: float) -> Array:
    """Return a whitened page with the grain of its paper made white too. `gain` is that of its tones."""
    soft = cv2.GaussianBlur(darkest_channel(canvas), (0, 0), max(SPECK_BLUR * scale, 0.3))
    kept = cv2.LUT(soft, np.interp(255 - gain * np.arange(255, -1, -1), FAINTEST[::-1], (255, 0)).astype(np.uint8))
    kept = kept if canvas.ndim == 2 else cv2.merge([kept] * canvas.shape[2])
    return cv2.bitwise_not(cv2.multiply(cv2.bitwise_not(canvas), kept, scale=1 / 255))


def missing_paper(paper: Array, outlines: Sequence[Array], dpi: float) -> Array:
    """Return a mask of the holes and gaps within the page. Hairlines at seams, and its uneven border, are neither."""
    least, border = (int(pixels(mm, dpi) / HOLE_STEP) | 1 for mm in (LEAST_MISSING_MM, 2 * UNEVEN_BORDER_MM))
    within = np.zeros_like(paper[::HOLE_STEP, ::HOLE_STEP], np.uint8)
    cv2.fillConvexPoly(within, cv2.convexHull((np.vstack(outlines) / HOLE_STEP).astype(np.int32)), (1,))
    well_within = cv2.erode(within, kernel(border), borderValue=(0,)).view(bool)
    within[paper[::HOLE_STEP, ::HOLE_STEP]] = 0
    count, labels = cv2.connectedComponents(cv2.erode(within, kernel(least)))
    is_hole = np.bincount(labels[well_within], minlength=count) > 0
    is_hole[0] = False
    holes = cv2.dilate(is_hole[labels].view(np.uint8), kernel(least + 2))
    holes = cv2.resize(holes, None, fx=HOLE_STEP, fy=HOLE_STEP, interpolation=cv2.INTER_NEAREST)
    return holes[: len(paper), : paper.shape[1]].view(bool) & ~paper


def _untinted(plane: Array, paper: Array) -> Array:
    """Return the plane with its lightest channel in place of any that is mostly noise, as blue is on yellow paper."""
    trust = np.interp(paper / paper.max(), TINTED, (0, 1))
    if trust.min() == 1:
        return plane
    mix = np.diag([*trust, 1])
    mix[:3, paper.argmax()] += 1 - trust
    return cv2.transform(plane, mix)


def _block_colours(strip: Strip) -> Array:
    count = max(1, round(len(strip.picture) * DPI / strip.dpi / BLOCK))
    rows = np.linspace(0, len(strip.picture) - 1, 16 * count).astype(int)
    left, right = strip.edges[:, rows, None]
    columns = (left + (right - left) * np.linspace(0.15, 0.85, 8)).astype(int).clip(0, strip.picture.shape[1] - 1)
    return _lightest(strip.picture[rows[:, None], columns].reshape(count, -1, 3), 0.6)


def _marks(strip: Strip, paper: float, gain: float) -> Array:
    """Return a sample of the shades of the print down the middle of a strip, as they would be on white paper."""
    left, right = np.median(strip.edges[:, ::BLOCK], axis=1)
    first, end = round(left + (right - left) / 4), len(strip.picture) // 20
    middle = strip.picture[end : len(strip.picture) - end, first : first + max(1, round((right - left) / 2)), 1]
    shades = cv2.GaussianBlur(middle, (0, 0), strip.dpi / DPI)[::2, ::2]
    return shades[shades < (1 - (1 - MARK) / gain) * paper] * (255 / paper)


def _lightest(colours: Array, share: float) -> Array:
    """Return the mean of those RGB colours, of (..., n, 3), that are just lighter than this share of them."""
    first = int(share * colours.shape[-2])
    order = np.argsort(colours.sum(axis=-1), axis=-1)[..., first : first + 1 + colours.shape[-2] // 6]
    return np.take_along_axis(colours, order[..., None], axis=-2).mean(axis=-2)


def _unshadowed(shades: Array, lit: Array, fringed: bool, tones: Tones, scale: float) -> Array:
    """Return a rim, which is (pixels from the edge inward, rows, channels), with nothing left in it but ink.

    lit: (pixels, rows), the share of the light that bare paper usually returns there.
    """
    grey = np.minimum(shades[..., shades.shape[2] // 3] / lit, 255)
    # Grey or coloured print is lighter than the black that shows through a nick.
    nick = cv2.GaussianBlur(grey, (0, 0), scale) < 255 - tones.gain * (255 - tones.darkest_ink) - BACKING_MARGIN
    # A shadow runs along the edge, and deepens towards it. What goes on further in is print.
    along = closed(grey, 1, round(SHADOW_LENGTH * scale) | 1)
    along = np.maximum.accumulate(cv2.blur(along, (5, 1)), axis=0)
    shadow = ((along + 1) / (along[-1] + 1)).clip(DEEPEST_SHADOW, 1)
    shades = np.minimum(shades / (lit * shadow)[..., None], 255)
    # Crushed fibres and the blade's teeth leave faint marks that no stroke leads to.
    soft = cv2.GaussianBlur(darkest_channel(shades), (0, 0), scale)
    reach, inner = round(2 * scale), soft[-1] < INNER_INK
    least_ink = min(RIM_INK * tones.gain, 1) * (255 - tones.usual_ink)  # fibres are no fainter where the print is
    ink = cv2.dilate((soft < 255 - least_ink).view(np.uint8), kernel(2 * reach + 1))
    if fringed:  # the backing shows between its fibres, as black as any ink
        ink &= maximum_filter1d(inner, round(SHADOW_LENGTH * scale))
    ink |= maximum_filter1d(inner, 4 * reach + 1)
    if nick.any():
        nick &= ~maximum_filter1d(nick[-1], 4 * reach + 1)
        ink &= cv2.dilate(nick.view(np.uint8), kernel(4 * reach + 1, 2 * reach + 1)) == 0
    shades[:-1][ink[:-1] == 0] = 255
    return shades
