"""Shadows, streaks, tight crops and holes leave nothing in a strip's picture, and dark print is none of them."""

from functools import cache

import cv2
import numpy as np
import pytest

from tests.making import job_of, letter_page
from unshred.finding import find_strips
from unshred.finding.ink.marks import is_blank, marks
from unshred.model.strip import ABSENT, BLACK
from unshred.pictures import save_picture
from unshred.synth.shredder import Shredder, shred

YELLOW, GREY, PINK = (250, 200, 60), (150, 150, 150), (240, 180, 228)


@cache
def paper():
    """A blank strip and two printed ones, side by side: their picture and their cover."""
    strips = shred(letter_page()[400:1900], Shredder.ragged(), np.random.default_rng(0))
    some = [strips[1], strips[12], strips[15]]
    around = ((100, 100), (30, 30))
    picture = np.pad(np.hstack([strip.picture for strip in some]), (*around, (0, 0)))
    return picture, np.pad(np.hstack([strip.cover for strip in some]), around)


def scanned(backing, shadow=0.0):
    picture, cover = paper()
    light = 1 - shadow * cv2.GaussianBlur(np.roll(cover, 9, axis=1), (0, 0), 2.5)
    return cv2.blendLinear(picture, (light[..., None] * backing).astype(np.uint8), cover, 1 - cover)


def check_as_without(picture, backing):
    strips = find_strips(picture, 300).strips
    clean = find_strips(scanned(backing), 300).strips
    assert [is_blank(marks(strip)) for strip in strips] == [True, False, False]
    assert [strip.width_mm for strip in strips] == pytest.approx([strip.width_mm for strip in clean], abs=0.2)
    assert [marks(strip).sum() for strip in strips] == pytest.approx([marks(s).sum() for s in clean], rel=0.2, abs=12)


@pytest.mark.parametrize("backing", [YELLOW, GREY])
def test_a_shadow_is_no_paper(backing):
    check_as_without(scanned(backing, shadow=0.6), backing)


@pytest.mark.parametrize("backing", [YELLOW, (26, 26, 28)])
@pytest.mark.parametrize("streak", [lambda column: 0.35 * column, lambda _: 0, lambda _: 255])
def test_a_streak_down_the_pass_is_no_print(backing, streak):
    picture = scanned(backing)
    for x in (100, 175, 250):
        picture[:, x : x + 3] = streak(picture[:, x : x + 3])
    check_as_without(picture, backing)


@pytest.mark.parametrize(("streak", "is_solid"), [(lambda _: 0, True), (lambda column: 0.35 * column, False)])
def test_what_a_streak_hid_is_shown_as_missing(streak, is_solid, tmp_path):
    picture = scanned(YELLOW)
    picture[:, 250:254] = streak(picture[:, 250:254])
    save_picture(tmp_path / "pass.png", picture, 300)
    job = job_of([tmp_path / "pass.png"], tmp_path / "job")
    exported = next(job.export("png", tmp_path / "out", pages=["1-2"]).glob("*.png"))
    for path in (exported, next((job.folder / "strips").glob("*-02.png"))):
        middle = cv2.imread(str(path), cv2.IMREAD_GRAYSCALE)[600:900]
        inner = middle[:, middle.shape[1] // 2 - 30 :][:, :60]
        assert ((inner == ABSENT).sum(axis=1).min() >= 4) == is_solid


def test_a_printed_line_down_a_strip_is_no_streak():
    picture = scanned(YELLOW)
    picture[100:-100, 100:103] = 30
    assert not is_blank(marks(find_strips(picture, 300).strips[0]))


def test_backing_in_a_hole_turns_black_and_a_highlighter_does_not():
    picture = scanned(YELLOW)
    cv2.circle(picture, (103, 500), 25, YELLOW, -1)
    picture[900:950, :170][paper()[1][900:950, :170] > 0.5] = (250, 250, 130)
    strip = find_strips(picture, 300).strips[0]
    middle = strip.picture.shape[1] // 2
    assert strip.picture[400, middle].tolist() == [BLACK] * 3
    assert strip.picture[825, middle].tolist() == pytest.approx([250, 250, 130], abs=3)


@pytest.mark.parametrize("backing", [PINK, (26, 26, 28)])
def test_a_tight_crop_is_traced_to_the_papers_edge(backing):
    cover = paper()[1][100:-100, 205:295]
    (strip,) = find_strips(np.ascontiguousarray(scanned(backing)[100:-100, 205:295]), 300).strips
    assert np.median(np.abs(strip.edges[1] - strip.edges[0] - cover.sum(axis=1)[: len(strip.picture)])) < 1.5
    assert (strip.picture[..., 0].astype(int) - strip.picture[..., 1]).max() < 20


def test_a_narrow_picture_gives_the_strips_that_it_shows():
    picture = np.tile(scanned((26, 26, 28))[100:-100, 100:470], (2, 1, 1))
    assert [round(strip.width_mm) for strip in find_strips(picture, 300).strips] == [7, 7]


@pytest.mark.parametrize(("tint", "width"), [((1, 1, 1), 50), ((1, 0, 0), 82), ((0, 1, 0), 50), ((0, 0, 1), 82)])
def test_a_dark_picture_that_fades_into_the_backing_is_no_uneven_light(tint, width):
    picture = np.full((1800, 700, 3), 24, np.uint8)
    for left in range(60, 600, 130):
        picture[100:-100, left : left + 82] = 240
    glow = np.interp(np.arange(900), (0, 100, 300), (6, 6, 60))
    picture[500:1400, 320 : 320 + width] = 24 + glow[:, None, None] * tint
    contents = find_strips(cv2.GaussianBlur(picture, (3, 3), 0.6), 300)
    assert [strip.length_mm for strip in contents.strips] == pytest.approx([135.5] * 5, abs=1)
    assert not contents.corrections
