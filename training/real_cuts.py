"""Bands along real seams, taken anew for each batch at another place, size, tone and sharpness.

Arrays are as in fresh_cuts.
"""

import cv2
import numpy as np

from training.examples import ROWS
from training.fresh_cuts import (
    COLUMNS,
    HEIGHT,
    OUTWARD,
    STRIPS,
    Dice,
    Example,
    Sheet,
    by_cell,
    scanned,
    step,
    with_ends,
)
from training.real_pages import Run
from training.wear import compressed, sharpened
from unshred.matching.learned.edge_view import CELL, INSIDE
from unshred.model.strip import BLACK, WHITE
from unshred.units import Array

INKED_BELOW = WHITE - 45
RIM = 5  # pixels inside a traced edge that may show the backing


def cut(run: Run, rng: np.random.Generator) -> Example:
    """Return neighbouring strips of a real page. One time in five they are mirrored, and have no way up."""
    dice = Dice(rng)
    across, down = np.exp(rng.uniform(-0.25, 0.25) + rng.normal(0, 0.04, 2)) if rng.random() < 0.7 else (1, 1)
    first, top = _inky_place(run, round(down * HEIGHT) + 1, rng)
    page_rows = top + down * dice.rows + dice.by_strip(-1, 1)
    # Other shredders take more paper away, and crush the print off the rim.
    loss = rng.uniform(0, 3) * dice.by_side(0, 1) * np.exp(0.4 * dice.waves(25)) * (rng.random() < 0.25)
    outward = across * (OUTWARD - loss + dice.by_side(-0.4, 0.4))
    sides = [_sampled(run, first + n, hand, page_rows[n, 0], outward[n, hand]) for n, hand in np.ndindex(STRIPS, 2)]
    grey, outlines = (np.reshape(each, (STRIPS, 2, *each[0].shape)) for each in zip(*sides, strict=True))
    outlines = outlines / across * np.exp(rng.normal(0, 0.2)) + rng.uniform(0, 0.3) * dice.waves(4)[..., 0]
    if mirrored := rng.random() < 0.2:
        grey, outlines, dice.drops = grey[::-1, ::-1], outlines[::-1, ::-1], dice.drops[::-1]
    inked = cv2.blur(grey.reshape(-1, len(OUTWARD)), (3, 3)) < INKED_BELOW
    inked[:, INSIDE - RIM :] = False

    grey, cover = _rescanned(grey, rng), np.ones(grey.shape, np.float32)
    paper = float(np.percentile(grey[:, :, ::16, ::4], 70))
    if loss.any():
        bare = rng.uniform(0, 3) * dice.by_side(0, 1) * np.exp(0.5 * dice.waves(25))
        grey += step(OUTWARD + bare, 1.5) * (paper - grey)
        cover *= step(-OUTWARD, dice.by_side(1, 4))
    if rng.random() < 0.1:  # pieces so narrow that the band reaches over their far edge
        cover *= step(OUTWARD + rng.uniform(34, 48) + dice.waves(25), 2)
    bands = scanned(*with_ends(grey, cover, paper, dice), dice)
    return Example(bands, by_cell(inked), np.array(not mirrored, np.float32), dice.drops, outlines.astype(np.float32))


def printed(run: Run, on: Sheet, rng: np.random.Generator) -> Sheet:
    """Return that generated sheet with a real page's print, whose strips are put together without their rims."""
    _, top = _inky_place(run, ROWS, rng)
    rows, strips = np.arange(top, top + ROWS, dtype=np.float32)[:, None], []
    for number, (left, right) in enumerate(run.edges):
        strips.append(_sampled(run, number, 1, rows, np.arange(2 * RIM - np.median(right - left), -RIM))[0])
    page = np.hstack(strips)[:, :COLUMNS]
    page = np.pad(page, ((0, 0), (0, COLUMNS - page.shape[1])), "wrap")
    return on._replace(page=page, facts=np.array([1, INKED_BELOW, *on.facts[2:]], np.float32))


def _inky_place(run: Run, height: int, rng: np.random.Generator) -> tuple[int, int]:
    """Return a first strip and a top row: of six tries, those with most seams that ink crosses."""
    places = rng.integers((len(run.greys) - STRIPS + 1, run.rows.shape[1] - height), size=(6, 2)).tolist()
    crossed = [run.inked[n : n + STRIPS - 1, y // CELL : (y + height) // CELL].any(axis=1).sum() for n, y in places]
    return tuple(places[np.argmax(crossed)])


def _sampled(run: Run, strip: int, hand: int, page_rows: Array, outward: Array) -> tuple[Array, Array]:
    """Return the greys and the outline at these rows of a page, this far outside a strip's left (0) or right edge."""
    rows, edge = np.interp(page_rows, np.arange(run.rows.shape[1]), run.rows[strip]), run.edges[strip][hand]
    x = (np.interp(rows, np.arange(len(edge)), edge) + (2 * hand - 1) * outward).astype(np.float32)
    y = rows.astype(np.float32).repeat(x.shape[1], axis=1)
    return cv2.remap(run.greys[strip], x, y, cv2.INTER_CUBIC, borderMode=cv2.BORDER_REPLICATE), (2 * hand - 1) * x[:, 0]


def _rescanned(bands: Array, rng: np.random.Generator) -> Array:
    """Return the bands as another scanner or a camera would show them, with bolder or thinner strokes."""
    grey = bands.reshape(-1, len(OUTWARD))
    if rng.random() < 0.3:
        grey = cv2.GaussianBlur(grey, (0, 0), rng.uniform(0.5, 1.4))
    if rng.random() < 0.15:
        grey = sharpened(grey)
    if rng.random() < 0.15:
        grey = compressed(grey, rng)
    lightness = (np.arange(256.0) - BLACK).clip(0) / (WHITE - BLACK)
    tones = BLACK + (WHITE - BLACK) * lightness ** np.exp(rng.normal(0, 0.25))
    return tones.astype(np.float32)[grey].reshape(bands.shape)
