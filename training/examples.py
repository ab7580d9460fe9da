"""Sections of made-up pages, shredded, scanned and traced as the product would."""

from dataclasses import replace
from functools import cache
from pathlib import Path

import cv2
import numpy as np

from training.layouts import varied
from training.wear import compressed, sharpened, worn
from unshred.finding.backing.colour import Backing
from unshred.finding.tracing.trace import trace_edge
from unshred.finding.windows import between
from unshred.matching.learned.edge_view import CELL, INSIDE, side_bands
from unshred.model.strip import BLACK
from unshred.synth.materials import Materials
from unshred.synth.noise import texture, wave
from unshred.synth.pages import make_page
from unshred.synth.shredder import Piece, Shredder, shred
from unshred.units import Array, millimetres

ROWS = 768  # of a section
STRIPS = 24  # neighbouring strips kept from each
KINDS = {"prose": 0.44, "table": 0.13, "form": 0.14, "handwritten": 0.18, "picture": 0.11}
SCRIPTS = {"latin": 0.87, "cyrillic": 0.05, "cjk": 0.08}


def section(seed: tuple[int, int]) -> tuple[Array, Array, bool]:
    """Bands of shape (STRIPS, 2, ROWS, 48), their inked cells, and whether the page has a way up."""
    rng = np.random.default_rng(seed)
    kind, script = random_kind(rng)
    width_mm = rng.uniform(5.5, 8) if rng.random() < 0.75 else rng.uniform(3, 5.5)
    page, has_way_up = printed(kind, script, max(110.0, width_mm * (STRIPS + rng.uniform(1, 4))), rng)
    shredder = random_shredder(width_mm, rng)
    pieces = shred(cv2.cvtColor(page, cv2.COLOR_GRAY2RGB), shredder, rng)
    first = rng.integers(len(pieces) - STRIPS + 1)
    unsteadiness = rng.choice([0.2, 0.5, 1.0])
    pieces = pieces[first : first + STRIPS]
    if shredder.bevel and rng.random() < 0.5:
        pieces = [_with_fringe(piece, rng) for piece in pieces]
    bands = [_scanned(piece, unsteadiness, rng) for piece in pieces]
    below = ink_level(page, kind)
    return np.stack(bands), np.stack([_inked(piece, below) for piece in pieces]), has_way_up


def random_kind(rng: np.random.Generator) -> tuple[str, str]:
    """A kind of page, and a script."""
    kind, script = (str(rng.choice(list(shares), p=list(shares.values()))) for shares in (KINDS, SCRIPTS))
    return kind, script


def printed(kind: str, script: str, across_mm: float, rng: np.random.Generator) -> tuple[Array, bool]:
    """ROWS rows of a worn, grey page, and whether it has a way up."""
    sideways = rng.random() < 0.06
    size = (max(110.0, millimetres(ROWS)), across_mm) if sideways else (across_mm, millimetres(ROWS) + 25)
    page = make_page(kind, rng, script=script, colour=rng.random() < 0.25, size_mm=size, materials=_materials())
    page = cv2.cvtColor(np.ascontiguousarray(np.rot90(page)) if sideways else page, cv2.COLOR_RGB2GRAY)
    top = rng.integers(len(page) - ROWS)
    page = page[top : top + ROWS]
    if kind != "picture":
        page = varied(page, rng, _materials())
    return worn(page, rng, photograph=kind == "picture"), kind != "picture" and not sideways


def ink_level(page: Array, kind: str) -> float:
    """The grey below which the page counts as inked. All of a photograph does."""
    return 256 if kind == "picture" else float(np.percentile(cv2.blur(page, (8, 8))[::8, ::8], 90)) - 16


@cache
def _materials() -> Materials:
    words = Path("/usr/share/dict/american-english").read_text(encoding="utf-8").split()
    return Materials(held_out=False, vocabulary=[word for word in words if word.isalpha() and word.isascii()])


def random_shredder(width_mm: float, rng: np.random.Generator) -> Shredder:
    skew = rng.choice([0, 0.5, 2.0])
    style = rng.random()
    if style < 0.1:
        return Shredder(width_mm, skew_degrees=skew)
    if style < 0.42:
        tear, roughness, loss, fray = rng.uniform(0, (0.7, 0.9, 4, 1.3))
        return Shredder(width_mm, tear, roughness, loss, rng.choice([0, 0, 4]), 0, skew, fray * (rng.random() < 0.5))
    tear, roughness, loss, bevel = rng.uniform((0.7, 0.3, 0.5, 3), (3.5, 1, 3.5, 10))
    return Shredder(width_mm, tear, roughness, loss, bevel, 0, skew)


def _with_fringe(piece: Piece, rng: np.random.Generator) -> Piece:
    """Thin fibres beyond the paper's core, through which the backing shows."""
    reach = np.ones((1, int(rng.choice([3, 5, 7]))), np.uint8)
    thin = cv2.GaussianBlur(cv2.dilate(piece.cover, reach), (0, 0), 1.0)
    thin *= np.clip(rng.uniform(0.25, 0.7) + 0.15 * texture(thin.shape, rng.uniform(2, 12), rng), 0, 1)
    return replace(piece, cover=np.maximum(cv2.GaussianBlur(piece.cover, (5, 1), rng.uniform(0.3, 1.3)), thin))


def _inked(piece: Piece, below: float) -> Array:
    """(2, cells): whether there is a mark in the left and the right band, both from the top down."""
    dark = cv2.GaussianBlur(piece.picture[..., 0], (0, 0), 2.0) < below
    left, right = (int(place) for place in piece.span)
    bands = dark[:, max(0, left - 4) : left + INSIDE], dark[:, max(0, right - INSIDE) : right + 4]
    return np.array([band.reshape(ROWS // CELL, -1).any(axis=1) for band in bands])


def _scanned(piece: Piece, unsteadiness: float, rng: np.random.Generator) -> Array:
    """The piece's two bands. Every flaw is drawn anew for each strip."""
    shade = rng.uniform(12, 55)
    grey = piece.picture[..., 0].astype(np.float32)
    grey = grey * (1 + unsteadiness * rng.normal(0, 0.04)) + unsteadiness * rng.normal(0, 6)
    if rng.random() < 0.4:
        grey = np.maximum(grey, shade)
    grey = shade + piece.cover * (grey - shade)
    # A coloured backing, or a cut-out file, shows the true edge even under ink.
    exact = rng.random() < 0.25
    layers = np.dstack([grey, piece.cover * 255])

    rows, columns = grey.shape
    x, y = np.arange(columns, dtype=np.float32), np.arange(rows, dtype=np.float32)[:, None]
    slip = rng.uniform(-2.2, 2.2) + 0.5 * wave(rows, 150, rng)[:, None] + rng.normal(0, 0.008) * (x - columns / 2)
    maps = (
        np.broadcast_to(x + rng.uniform(-0.5, 0.5), grey.shape).astype(np.float32),
        (y + slip).astype(np.float32),
    )
    layers = cv2.remap(layers.astype(np.float32), *maps, cv2.INTER_CUBIC, borderMode=cv2.BORDER_REFLECT)
    layers = cv2.GaussianBlur(layers, (0, 0), rng.uniform(0.3, 1.0) if rng.random() < 0.85 else rng.uniform(1, 1.5))
    if rng.random() < 0.2:
        layers = sharpened(layers)
    noisy = layers[..., 0] + rng.uniform(0, 4) * rng.standard_normal(grey.shape, np.float32)
    grey = noisy.clip(0, 255).astype(np.uint8)
    if rng.random() < 0.5:
        grey = compressed(grey, rng)

    backing = Backing(np.array([250.0, 180, 60]) if exact else np.full(3, shade))
    contrast = (layers[..., 1] if exact else np.abs(grey - shade)).clip(0, 255).astype(np.uint8)
    left, right = (np.full(rows, place + rng.normal(0, 1.5)) for place in piece.span)
    left = columns - trace_edge(cv2.flip(contrast, 1), columns - left, backing)[0]
    edges = np.array([left, trace_edge(contrast, right, backing)[0]])
    return side_bands(np.where(between(edges, columns, 3.5), grey, np.uint8(BLACK)), edges)
