"""Bands that are cut anew from stored pages for each batch, with the flaws that real edges and real pieces have.

They are drawn directly, without tracing. That is quick, so the net never sees one cut twice.
Arrays here are (strips, 2 sides, rows, 48), or broadcast to that. Sizes are pixels at 300 dpi.
"""

from functools import cache
from typing import NamedTuple

import cv2
import numpy as np
from scipy.ndimage import gaussian_filter1d

from training.examples import ROWS, ink_level, printed, random_kind, random_shredder
from training.wear import compressed, sharpened
from unshred.matching.learned.edge_view import CELL, INSIDE, OUTSIDE
from unshred.model.strip import BLACK
from unshred.synth.noise import wave
from unshred.synth.shredder import CORE, rim, tear_line
from unshred.units import Array, millimetres

COLUMNS, MARGIN = 2400, 80  # of a stored page
STRIPS, CROP = 12, 192  # neighbours in an example, and the rows of their bands
OUTWARD = np.arange(-INSIDE, OUTSIDE, dtype=np.float32) + 0.5  # each column's distance from the traced edge
DOWN = np.arange(CROP, dtype=np.float32)[:, None]
HANDS = np.array([-1, 1], np.float32)[:, None, None]  # which way is outward, for a left side and a right
SLIP = 1.4  # the most that a strip lies too high or too low; offsets are only known to a cell
ENDS = 0.3  # the share of tops and bottoms at which a piece ends
STAGGER = 16  # the most cells by which one strip starts below another
HEIGHT = CROP + CELL * STAGGER  # the rows of a page that an example spans


class Example(NamedTuple):
    """Neighbouring strips. inked: (strips, 2 sides, cells), from the top down. drops: the cell where each starts.

    outlines: (strips, 2 sides, rows), how far each side stands out, from the top down.
    """

    bands: Array
    inked: Array
    has_way_up: Array
    drops: Array
    outlines: Array


class Sheet(NamedTuple):
    """A page and its shredder.

    rims: (some, 3, ROWS), where the print, the paper and the traced edge end, outward from a cut. tears: (some, ROWS).
    facts: whether it has a way up, the grey below which it is inked, its greatest skew in degrees, and its bevel.
    """

    page: Array
    rims: Array
    tears: Array
    facts: Array


def sheet(seed: tuple[int, int]) -> Sheet:
    rng = np.random.default_rng(seed)
    kind, script = random_kind(rng)
    page, has_way_up = printed(kind, script, millimetres(COLUMNS) + 1, rng)
    shredder = random_shredder(7, rng)
    page = cv2.GaussianBlur(page[:, :COLUMNS], (0, 0), rng.uniform(0.3, 0.9))
    if rng.random() < 0.2:
        page = sharpened(page)
    if rng.random() < 0.4:
        page = compressed(page, rng)
    rims = np.array([rim(ROWS, shredder, rng) for _ in range(16)], np.float32)
    tears = np.array([gaussian_filter1d(tear_line(ROWS, shredder.tear, rng), 2) for _ in range(8)], np.float32)
    traced = gaussian_filter1d(rims[:, 1:], 2.3, axis=2)
    facts = has_way_up, ink_level(page, kind), shredder.skew_degrees, shredder.bevel
    return Sheet(page, np.concatenate([rims, traced], axis=1), tears, np.array(facts, np.float32))


class Dice:
    """Random numbers that are drawn for each strip or each side on its own, so that no flaw tells neighbours."""

    def __init__(self, rng: np.random.Generator) -> None:
        self.rng = rng
        self.drops = rng.integers(STAGGER + 1, size=STRIPS)
        self.rows = DOWN + CELL * self.drops.astype(np.float32)[:, None, None, None]

    def by_side(self, low: float, high: float) -> Array:
        return self.rng.uniform(low, high, (STRIPS, 2, 1, 1)).astype(np.float32)

    def by_strip(self, low: float, high: float) -> Array:
        return self.rng.uniform(low, high, (STRIPS, 1, 1, 1)).astype(np.float32)

    def scatter(self, spread: float) -> Array:
        return self.rng.normal(0, spread, (STRIPS, 1, 1, 1)).astype(np.float32)

    def waves(self, smoothness: int) -> Array:
        curve = _long_wave(smoothness)
        return curve[self.rng.integers(len(curve) - CROP, size=(STRIPS, 2, 1, 1)) + np.arange(CROP)[:, None]]

    def stretches(self, curves: Array, count: int, rows: int) -> Array:
        """(count, rows, ...) from anywhere in these (some, ..., ROWS)."""
        which, top = self.rng.integers(len(curves), size=count), self.rng.integers(ROWS - rows + 1, size=count)
        return curves[which[:, None], ..., top[:, None] + np.arange(rows)]

    def grain(self) -> Array:
        start = self.rng.integers(len(_grain()) - 2 * STRIPS * CROP)
        return _grain()[start : start + 2 * STRIPS * CROP].reshape(STRIPS, 2, CROP, -1)


def cut(source: Sheet, rng: np.random.Generator) -> Example:
    """Return neighbouring strips from a new place on this sheet."""
    dice, (has_way_up, inked_below, _, bevel) = Dice(rng), source.facts
    rims = dice.stretches(source.rims, 2 * STRIPS, CROP).reshape(STRIPS, 2, CROP, 3, 1)
    print_ends, paper_ends, traced = np.moveaxis(rims, 3, 0)
    fibrous = bevel > 0 and rng.random() < 0.8
    if fibrous:  # a bare lip, torn from under the neighbour's print
        lip = rng.uniform(0, 4) * dice.by_side(0, 1) ** 2 * np.exp(0.4 * dice.waves(25))
        paper_ends, traced = paper_ends + lip, traced + lip
    softness = rng.uniform(1, 2.5) + dice.by_side(0, 3 if bevel and rng.random() < 0.5 else 0)
    outward = traced + (rng.uniform(-0.3, 0.9) + dice.by_side(-0.4, 0.4) + 0.2 * (softness - 1)) + OUTWARD

    grey, outlines = _sampled(source, outward, dice)
    inked = cv2.blur(grey.reshape(-1, len(OUTWARD)), (5, 5)) < inked_below
    grey = grey.astype(np.float32)
    if bevel:
        grey += step(outward - print_ends, 1.5) * (CORE - grey)
    cover = step(paper_ends - outward, softness)
    if fibrous:
        cover *= 1 - _see_through(outward - paper_ends, dice)
    bands = scanned(*with_ends(grey, cover, min(CORE, inked_below + 16), dice), dice)
    return Example(bands, by_cell(inked), has_way_up, dice.drops, outlines)


def with_ends(grey: Array, cover: Array, paper: float, dice: Dice) -> tuple[Array, Array]:
    """Return the print and the paper's cover once some strips end, where crushing leaves only the shade `paper`."""
    for inward in (DOWN, DOWN[::-1]):
        beyond_end = _end(dice) - inward
        grey = grey + (beyond_end + dice.by_side(0, 8)).clip(0, 1) * (paper - grey)
        cover = cover * (-beyond_end / 2).clip(0, 1)
    return grey, cover


def by_cell(inked: Array) -> Array:
    """Return (strips, 2, cells): which hold any of these inked pixels."""
    return np.asarray(inked.reshape(STRIPS, 2, CROP // CELL, -1).any(axis=3))


def _sampled(source: Sheet, outward: Array, dice: Dice) -> tuple[Array, Array]:
    """Return the page beside the cuts, in the inkier of two places, and the outlines. Strips are a little askew."""
    rng, (_, inked_below, skew_degrees, bevel) = dice.rng, source.facts
    width = rng.uniform(62, 80) if rng.random() < 0.7 else rng.uniform(46, 62)
    across = int(STRIPS * width)
    places = rng.integers((0, MARGIN), (ROWS - HEIGHT + 1, COLUMNS - MARGIN - across), (2, 2)).tolist()
    inks = [np.sum(source.page[y : y + HEIGHT : 4, x : x + across : 4] < inked_below - 30) for y, x in places]
    top, left = places[np.argmax(inks)]
    cuts = (left + width * np.arange(STRIPS + 1) + rng.uniform(-2, 2, STRIPS + 1)).astype(np.float32)
    cuts = cuts[:, None] + dice.stretches(source.tears, STRIPS + 1, HEIGHT)
    cuts = np.take_along_axis(np.stack([cuts[:-1], cuts[1:]], axis=1)[..., None], dice.rows.astype(int), axis=2)
    x = cuts + HANDS * outward
    outlines = (HANDS * x)[..., 0]
    y = top + dice.rows + dice.by_strip(-SLIP, SLIP) + dice.scatter(0.004) * (DOWN - CROP / 2)
    if bevel:  # tearing stretches the rim
        y = y + rng.uniform(0, 1.3) * dice.waves(80)
    shear = dice.scatter(0.008 if rng.random() < 0.8 else 0.025) * (x - cuts.mean(axis=1, keepdims=True))
    skew = float(np.radians(rng.uniform(-1, 1) * skew_degrees))
    maps = x - skew * (dice.rows - HEIGHT / 2), y + shear + skew * (x - (left + across / 2))
    x, y = (each.reshape(-1, len(OUTWARD)) for each in maps)
    grey = cv2.remap(source.page, x, y, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REFLECT)
    return grey.reshape(outward.shape), outlines


def _see_through(beyond_paper: Array, dice: Dice) -> Array:
    """How much of the backing shows through the thin fibres inside a torn edge."""
    depth = dice.rng.uniform(2.4, 8.4) * dice.by_side(0, 1) * np.exp(0.5 * dice.waves(25))
    thinness = dice.by_side(0, 0.45) * np.exp(0.6 * dice.waves(9) + 0.2 * dice.waves(1))
    return ((beyond_paper + depth) / 2).clip(0, 1) * thinness.clip(0, 0.95)


def _end(dice: Dice) -> Array:
    """For each column, how many rows a pointed or a hollow end takes off. It is far below 0 where a piece goes on."""
    slope = dice.by_strip(-0.55, 0.55)
    rows = dice.by_side(0, 6) + np.maximum(slope * (OUTWARD + INSIDE - 4), slope * (OUTWARD - OUTSIDE))
    return np.where(dice.by_strip(0, 1) < ENDS, rows, np.float32(-CROP))


def scanned(grey: Array, cover: Array, dice: Dice) -> Array:
    """Return the bands on their backing, as the net sees them: each left one is turned half round."""
    unsteadiness = float(dice.rng.choice([0.2, 0.5, 1.0]))
    grey = grey * (1 + dice.scatter(0.04 * unsteadiness)) + dice.scatter(6 * unsteadiness)
    if dice.rng.random() < 0.15:  # the shadows of creases
        grey *= 1 - dice.by_side(0, 0.1) * (dice.waves(4) - 1).clip(0, 2)
    shade = dice.by_strip(12, 55)
    grey = (shade + cover * (grey - shade) + dice.rng.uniform(0, 4) * dice.grain()).clip(0, 255)
    grey[..., -1] = (grey[..., -1] + BLACK) / 2  # the product blackens what lies farther out
    grey[:, 0] = grey[:, 0, ::-1]
    return np.asarray(grey + 0.5, np.uint8)


def step(distance: Array, width: Array | float) -> Array:
    """Return a rise from 0 to 1, within `width` round a distance of 0."""
    return (distance / width + 0.5).clip(0, 1)


@cache
def _long_wave(smoothness: int) -> Array:
    return wave(60_000, smoothness, np.random.default_rng(smoothness))


@cache
def _grain() -> Array:
    return np.random.default_rng(0).standard_normal((40_000, len(OUTWARD)), np.float32)
