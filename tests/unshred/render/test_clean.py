from dataclasses import replace

import cv2
import numpy as np
import pytest

from tests.unshred.render.sheets import INK, blank, cut, written
from unshred.render.clean import MISSING
from unshred.render.page import render_page
from unshred.synth.shredder import Shredder


def shaded(strips):
    """Each strip with an exposure of its own, and a shadow along its edges that comes and goes."""
    rng = np.random.default_rng(2)
    for strip in strips:
        rows, x = np.indices(strip.picture.shape[:2])
        depth = np.minimum(x - strip.edges[0, :, None], strip.edges[1, :, None] - x).clip(0)
        light = rng.uniform(0.85, 1) * (1 - (0.25 + 0.15 * np.sin(rows / 60)) * np.exp(-depth / 2.5))
        noisy = strip.picture * light[..., None] + rng.normal(0, 3, (*x.shape, 1))
        yield replace(strip, picture=noisy.clip(0, 255).astype(np.uint8))


@pytest.mark.parametrize("paper", [(240, 240, 240), (245, 235, 170)], ids=["white", "yellow"])
@pytest.mark.parametrize("dpi", [100, 300])
def test_bare_paper_is_even_white_with_no_seams(paper, dpi):
    page, strips = cut(blank(paper=paper), Shredder.ragged(), period=700)
    assert np.mean(render_page(page, list(shaded(strips)), dpi, clean=True).picture < 245) < 0.0005


def test_it_adds_no_ink_and_keeps_the_print():
    page, strips = cut(written(blank()), Shredder.ragged())
    strips = list(shaded(strips))
    evidence, clean = (render_page(page, strips, 300, clean=clean).picture.astype(int) for clean in (False, True))
    assert (clean >= evidence - 1).all()
    assert np.mean(clean[evidence < 70] < 128) > 0.98


@pytest.mark.parametrize(
    "colour", [(195, 195, 195), (40, 60, 190), (215, 80, 90), (240, 235, 120)], ids=["pencil", "blue", "red", "marker"]
)
def test_pencil_and_coloured_ink_survive_across_seams(colour):
    sheet = blank(700, 600)
    cv2.line(sheet, (50, 300), (650, 300), colour, 3)
    along = render_page(*cut(sheet), 300, clean=True).picture[285:315, 60:-60].min(axis=0)
    assert np.mean(np.abs(along - np.array(colour) * 255 / 240).max(axis=1) < 25) > 0.95


@pytest.mark.parametrize("period", [None, 400])
def test_a_photograph_keeps_its_tones(period):
    sheet = blank()
    tones = cv2.resize(np.random.default_rng(1).uniform(20, 200, (4, 5, 3)), (1000, 800)).astype(np.uint8)
    sheet[250:1050, 200:1200] = tones
    page, strips = cut(sheet, period=period)
    evidence, clean = (
        render_page(page, strips, 300, clean=clean).picture[270:1030, 220:1180] for clean in (False, True)
    )
    assert np.percentile(np.abs(clean - evidence * (255 / 240)), 95) < 8


def test_a_rule_that_runs_beside_a_cut_survives():
    sheet = blank(830, 900)
    sheet[100:800, 418:422] = INK
    assert (render_page(*cut(sheet, Shredder()), 300, clean=True).picture[120:780, :, 1].min(axis=1) < 128).all()


def test_a_missing_piece_shows_and_nothing_else_does():
    drawn = render_page(*cut(blank(), period=400, lost={"8.1"}), 300, clean=True)
    grey = drawn.picture[..., 1] == MISSING
    assert grey.sum() == pytest.approx(82 * 400, rel=0.1)
    assert not (grey & drawn.paper).any()


@pytest.mark.parametrize("clean", [False, True])
def test_no_colour_of_the_backing_is_left_in_the_rims(clean):
    page, strips = cut(written(blank(700, 600)))
    for strip in strips:
        x = np.arange(strip.picture.shape[1])
        rim = np.minimum(x - strip.edges[0, :, None], strip.edges[1, :, None] - x) < 3
        strip.picture[rim, 2] //= 2
    assert np.ptp(render_page(page, strips, 300, clean=clean).picture, axis=2).max() < 10


def test_grey_print_keeps_a_stroke_in_the_rim_and_loses_the_black_of_a_nick():
    sheet = np.maximum(written(blank(830, 900), rows=range(100, 400, 72)), 120)
    sheet[500:530, 410:414] = 150
    page, strips = cut(sheet, Shredder())
    edge = round(strips[4].edges[1, 0])
    strips[4].picture[700:720, edge - 5 : edge] = 24
    picture = render_page(page, strips, 300, clean=True, level=False).picture
    assert picture[505:525, 405:420].min() < 190
    assert picture[650:770].min() > 200
