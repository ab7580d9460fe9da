"""Ordinary paper and ordinary scans give the page and the words that black on white, scanned well, gives."""

import re
from functools import cache

import cv2
import numpy as np
import pytest
from PIL import Image

from tests.making import job_of, letter_page, narrow_pass, sizes
from unshred.finding import advice, find_strips
from unshred.finding.faults import ADVICE, remarks
from unshred.finding.ink.marks import is_blank, marks
from unshred.pictures import save_picture
from unshred.synth.chopping import cross_cut
from unshred.synth.shredder import Shredder, shred
from unshred.text import ocr

PINK, ORANGE = (245, 110, 170), (255, 165, 60)


def sheet():
    return letter_page()[700:2100, 250:1100].copy()


def faint(page, share=0.25):
    return (page.max() - share * (page.max() - page.astype(float))).astype(np.uint8)


def highlighted(page, colour=ORANGE):
    for top in range(100, len(page), 300):
        page[top : top + 130] = page[top : top + 130] * np.array(colour) / 255
    return page


def squared(page):
    lines = (np.arange(len(page))[:, None] % 59 < 3) | (np.arange(page.shape[1]) % 59 < 3)
    return np.where(lines[..., None], page * np.array([0.5, 0.8, 0.6]), page).astype(np.uint8)


def showing_through(page):
    back = cv2.GaussianBlur(cv2.erode(letter_page()[925:2325, 1200:350:-1], None), (0, 0), 3)
    return (page * (1 - 0.4 * (1 - back / 255))).astype(np.uint8)


def dim(picture):
    return (picture * np.array([0.62, 0.58, 0.5])).astype(np.uint8)


def lid_open(picture):
    y, x = np.ogrid[: len(picture), : picture.shape[1]]
    room = 110 * np.exp(-(((y - 500) / 500) ** 2) - ((x - 200) / 600) ** 2)
    backing = cv2.morphologyEx(picture[..., 1], cv2.MORPH_CLOSE, np.ones((13, 13))) < 100
    return (picture + (room * backing)[..., None]).clip(0, 255).astype(np.uint8)


def in_a_sleeve(picture):
    y, x = np.ogrid[: len(picture), : picture.shape[1]]
    haze = 0.12 + 0.3 * np.exp(-(((y - 0.4 * x - 600) / 30) ** 2))
    return (picture + haze[..., None] * (255.0 - picture)).astype(np.uint8)


def passes(page, **options):
    strips = shred(page, Shredder.ragged(), np.random.default_rng(3))
    return [narrow_pass(strips[start::2], start, **options).picture for start in (0, 1)]


def words(text):
    return set(re.findall(r"[a-z]{4,}", text.lower()))


@cache
def intact_words():
    return words(" ".join(word.text for word in ocr.find_words(sheet()[..., 1], 300, "eng")))


def rebuilt(pictures, tmp_path, dpis=(300, 300)):
    for number, (picture, dpi) in enumerate(zip(pictures, dpis, strict=True)):
        save_picture(tmp_path / f"{number}.jpg", picture, dpi)
    return job_of(sorted(tmp_path.glob("*.jpg")), tmp_path / "job", paper=["72x118.5"])


def check_read(job, tmp_path, share=0.75):
    assert len(sizes(job)) == 1
    read = words(job.export("txt", tmp_path / "page.txt").read_text())
    assert len(read & intact_words()) > share * len(intact_words()) > 15


@pytest.mark.parametrize(
    ("trait", "share"), [(faint, 0.75), (highlighted, 0.7), (squared, 0.75), (showing_through, 0.75)]
)
def test_ink_is_judged_against_its_own_paper(trait, share, tmp_path):
    check_read(rebuilt(passes(trait(sheet())), tmp_path), tmp_path, share)


def test_a_faint_paragraph_among_black_ones_is_read(tmp_path):
    page = sheet()
    page[500:] = faint(page, 0.35)[500:]
    check_read(rebuilt(passes(page), tmp_path), tmp_path, share=0.6)  # the black lines alone are a third of it


@pytest.mark.parametrize("trait", [dim, lid_open, in_a_sleeve])
def test_one_pass_may_be_scanned_badly(trait, tmp_path):
    first, second = passes(sheet())
    job = rebuilt([trait(first), second], tmp_path)
    check_read(job, tmp_path)
    assert [each.reason for each in job.passes()] == [None, None]


@pytest.mark.parametrize("dpi", [240, 400])
def test_a_resolution_that_the_other_passes_contradict_is_corrected(dpi, tmp_path):
    job = rebuilt(passes(sheet()), tmp_path, (dpi, 300))
    assert len(sizes(job)) == 1
    assert np.ptp(job.page("1-1")["strips"][0]["span"]) == pytest.approx(118.5, abs=1)


@pytest.mark.parametrize("share", [0.35, 0.18])
def test_a_faint_piece_is_blank_only_if_it_has_no_whole_letter(share):
    def ink(page):
        pieces = cross_cut(shred(page, Shredder.ragged(), np.random.default_rng(1)), 25, np.random.default_rng(1))
        return [marks(strip) for strip in find_strips(narrow_pass(pieces, backing=PINK).picture, 300).strips]

    page = letter_page()[200:1600, 100:950]
    black = np.array([each.sum() for each in ink(page)])
    is_called_blank = np.array([is_blank(each) for each in ink(faint(page, share))])
    assert is_called_blank[black == 0].all() and (black == 0).sum() > 5
    assert not is_called_blank[black > 400].any() and (black > 400).sum() > 30


def test_the_backings_own_colour_in_the_paper_is_pointed_out():
    def kinds(backing):
        contents = find_strips(passes(highlighted(sheet(), PINK), backing=backing)[0], 300)
        return {remark.kind for remark in remarks(contents)}

    assert "colour" in kinds(PINK)
    assert "green in place of pink" in ADVICE["colour"]
    assert not kinds((40, 170, 90))


def test_ends_that_lie_on_the_lid_are_kept_and_the_lid_is_no_strip():
    strips = shred(letter_page()[900:2200, 400:900], Shredder.ragged(), np.random.default_rng(1))
    picture, on_lid = (narrow_pass(strips, backing=colour).picture for colour in ((26, 26, 28), (228, 228, 228)))
    picture[:220], picture[-220:] = on_lid[:220], on_lid[-220:]
    assert [strip.length_mm for strip in find_strips(picture, 300).strips] == pytest.approx([110] * len(strips), abs=2)


def test_a_dithered_scan_is_used_and_its_mode_is_named(tmp_path):
    for number, picture in enumerate(passes(sheet())):
        Image.fromarray(picture).convert("1").save(tmp_path / f"{number}.tif", dpi=(300, 300))
    job = job_of(sorted(tmp_path.glob("*.tif")), tmp_path / "job")
    assert len(sizes(job)) == 1
    assert {each.reason for each in job.passes()} == {advice.BLACK_AND_WHITE}


@pytest.mark.parametrize("backing", [(26, 26, 28), PINK])
def test_strips_that_were_cut_by_hand_are_joined(backing, tmp_path):
    page, rng = letter_page()[500:2900, 200:2200], np.random.default_rng(2)
    rows, columns = np.arange(len(page))[:, None], np.arange(page.shape[1])
    tops = [0, 130, 590, 800, 1230, 1350, 1560, 2000]  # print crosses each cut
    cuts = [top + rng.uniform(-25, 25) * (rows / 1200 - 1) + 4 * np.sin(rows / rng.uniform(150, 400)) for top in tops]
    cuts[0], cuts[-1] = 0, 2000
    glass, x = np.full((2600, 3000, 3), backing, np.uint8), 60
    for index in rng.permutation(7):
        left, right, step = max(0, tops[index] - 35), tops[index + 1] + 35, rng.choice([-1, 1])
        own = ((columns >= cuts[index]) & (columns < cuts[index + 1]))[:, left:right][::step, ::step]
        glass[100:2500, x : x + own.shape[1]][own] = page[:, left:right][::step, ::step][own]
        x += own.shape[1] + 40
    save_picture(tmp_path / "pass.jpg", cv2.GaussianBlur(glass, (3, 3), 0.6), 300)
    job = job_of([tmp_path / "pass.jpg"], tmp_path / "job")
    assert sizes(job) == [7]
    read = job.export("txt", tmp_path / "page.txt").read_text()
    intact = words(" ".join(word.text for word in ocr.find_words(page[..., 1].copy(), 300, "eng")))
    assert len(words(read) & intact) > 0.85 * len(intact)
