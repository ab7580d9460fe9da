"""Cross-cut pieces and broken strips as people lay them."""

from functools import cache

import cv2
import numpy as np
import pytest

from tests.making import letter_page, letter_pieces
from unshred.finding import find_strips
from unshred.finding.advice import TOO_NARROW, advise
from unshred.finding.faults import remarks, strip_faults
from unshred.finding.ink.ends import feed_log_odds
from unshred.finding.ink.marks import is_blank, marks, torn_sides
from unshred.job.store.strip_pictures import pack_picture, unpacked_strip
from unshred.synth.chopping import break_strips, cross_cut
from unshred.synth.passes import cut_out, lay
from unshred.synth.shredder import Shredder, shred

BLACK, PINK = (26, 26, 28), (245, 110, 170)


def chopped(page, width_mm=4.0, length_mm=38, shredder=Shredder.ragged):
    rng = np.random.default_rng(2)
    return cross_cut(shred(page, shredder(width_mm), rng), length_mm, rng)


@cache
def pieces():
    return chopped(letter_page()[500:2200, 800:1080])


@cache
def full_pieces():
    return [piece for piece in pieces() if piece.place.bottom - piece.place.top > 430]


def laid_out(some, **options):
    """One pass, cropped to its pieces, and their true spines."""
    (laid,) = lay([some], np.random.default_rng(0), **options)
    spines = [np.array(strip["spine"]) for strip in laid.strips]
    right, bottom = np.concatenate(spines).max(axis=0) + 150
    return np.ascontiguousarray(laid.picture[:bottom, :right]), spines


def matched(strips, spines):
    """Each spine's strip, standing as the spine does."""
    assert len(strips) == len(spines)
    for spine in spines:
        strip = min(strips, key=lambda strip: np.linalg.norm(strip.spine[16] - spine[4]))
        yield strip if (strip.spine[-1] - strip.spine[0]) @ (spine[-1] - spine[0]) > 0 else strip.turned()


def put(glass, piece, x, y, degrees=0.0):
    """With its middle at (x, y)."""
    middle = np.array(piece.cover.shape[::-1]) / 2
    move = cv2.getRotationMatrix2D(middle, degrees, 1)
    move[:, 2] += (x, y) - middle
    paper, cover = (cv2.warpAffine(each, move, glass.shape[1::-1]) for each in (piece.picture, piece.cover))
    glass[:] = cv2.blendLinear(paper, glass, cover, 1 - cover)


def with_a_row(backing):
    """Room for a test's own pieces, below some that show the shredder's sizes."""
    glass = np.full((1600, 900, 3), backing, np.uint8)
    for place, piece in enumerate(full_pieces()[:8]):
        put(glass, piece, 80 + 100 * place, 280)
    return glass


@pytest.mark.parametrize(("backing", "tilt"), [(BLACK, 0), (BLACK, 90), (PINK, 0), (PINK, 90)])
def test_each_piece_is_found_from_end_to_end(backing, tilt):
    picture, spines = laid_out([p for p in pieces() if len(p.picture) > 160], backing=backing, tilt_degrees=tilt)
    contents = find_strips(picture, 300)
    assert (contents.dpi, contents.cross_cut) == (300, True)
    for strip, spine in zip(matched(contents.strips, spines), spines, strict=True):
        assert np.abs(strip.spine[[0, -1]] - spine[[0, -1]]).max() < 12  # a millimetre
        assert strip.width_mm == pytest.approx(4, abs=0.6)
        assert (strip.picture[..., 0].astype(int) - strip.picture[..., 1]).max() < 40  # no pink


@pytest.mark.parametrize("backing", [BLACK, PINK])
def test_a_piece_keeps_its_tips_also_once_it_is_stored(backing):
    picture, _ = laid_out(some := chopped(np.full((1400, 500, 3), 248, np.uint8), 7), backing=backing)
    strips = find_strips(picture, 300).strips
    stored = [unpacked_strip(one.picture, pack_picture(one)[1], 300, one.spine, one.outline) for one in strips]
    in_tips = sum(np.sum(one.with_tips().picture[..., 1] > 180) - np.sum(one.picture[..., 1] > 180) for one in stored)
    assert len(strips) == len(some)
    assert in_tips > 50 * len(some)
    assert all(np.mean(one.with_tips().picture[[0, -1], :, 1] > 180) < 0.1 for one in stored if all(one.tip_rows))


def test_broken_strips_in_line_are_not_chained():
    picture, spines = laid_out(break_strips(letter_pieces()[10:14], 1, np.random.default_rng(0)), tilt_degrees=0)
    for strip, spine in zip(matched(find_strips(picture, 300).strips, spines), spines, strict=True):
        assert np.abs(strip.spine[[0, -1]] - spine[[0, -1]]).max() < 12


def test_a_thick_stroke_across_a_piece_on_black_does_not_part_it():
    page = np.full((1400, 200, 3), 248, np.uint8)
    page[np.arange(1400) % 200 < 16] = 12
    some = [piece for piece in chopped(page) if len(piece.picture) > 400]
    assert len(find_strips(laid_out(some)[0], 300).strips) == len(some)


@pytest.mark.parametrize("backing", [BLACK, PINK])
@pytest.mark.parametrize("second", [(300, 1290, 0), (345, 1000, 0), (540, 850, 90)], ids=["ends", "sides", "tee"])
def test_pieces_that_touch_are_parted_and_pointed_out(backing, second):
    glass = with_a_row(backing)
    put(glass, full_pieces()[8], 300, 850)
    put(glass, full_pieces()[9], *second)
    contents = find_strips(glass, 300)
    assert [strip.length_mm for strip in contents.strips] == pytest.approx([38] * 10, abs=3)
    assert [remark.kind for remark in remarks(contents)] == ["joined"]


def test_pieces_that_cross_are_set_aside():
    glass = with_a_row(PINK)
    put(glass, full_pieces()[8], 400, 1000)
    put(glass, full_pieces()[9], 400, 1000, 60)
    assert strip_faults(find_strips(glass, 300).strips).count("crossed") == 2


def test_crumbs_and_heaps_are_pointed_out():
    glass = with_a_row(PINK)
    glass[700:728, 100:126] = 245
    for place in range(14):
        put(glass, full_pieces()[place % 10], 450 + 9 * place, 1100 - 7 * place, 13 * place)
    contents = find_strips(glass, 300)
    assert {"crumb", "piece"} <= {remark.kind for remark in remarks(contents)}
    usable = [strip for strip, fault in zip(contents.strips, strip_faults(contents.strips), strict=True) if not fault]
    assert sum(strip.length_mm > 30 for strip in usable) == 8


@pytest.mark.parametrize(("width_mm", "length_mm"), [(2.4, 20), (1.9, 15), (1.0, 10)])
def test_pieces_under_three_millimetres_get_one_message(width_mm, length_mm):
    picture, _ = laid_out(chopped(letter_page()[600:1400, 800:950], width_mm, length_mm, Shredder))
    contents = find_strips(picture, 300)
    assert contents.strips == []
    assert advise(picture, contents, [], remarks(contents)) == TOO_NARROW


def test_a_true_resolution_is_believed_in_a_small_picture():
    picture = cv2.resize(with_a_row(PINK)[:600], None, fx=2, fy=2)
    assert [strip.length_mm for strip in find_strips(picture, 600).strips] == pytest.approx([38] * 8, abs=1.5)


@pytest.mark.parametrize("dpi", [300, None])
@pytest.mark.parametrize("backing", [None, BLACK, PINK])
def test_a_file_may_be_one_piece(backing, dpi):
    piece = full_pieces()[3]
    picture = next(cut_out([[piece]], np.random.default_rng(0))).picture
    if backing:
        picture = np.full((500, 90, 3), backing, np.uint8)
        put(picture, piece, 45, 250, 2)
    (strip,) = find_strips(picture, dpi).strips
    assert (strip.width_mm, strip.length_mm) == pytest.approx((4, 38), abs=1)


def test_pointed_ends_tell_the_feed_direction_and_straight_ones_nothing():
    picture, spines = laid_out(full_pieces(), backing=PINK)
    strips = list(matched(find_strips(picture, 300).strips, spines))
    odds = np.array([feed_log_odds(strip) for strip in strips])
    assert abs(np.sign(odds).mean()) > 0.9
    assert [feed_log_odds(strip.turned()) for strip in strips] == pytest.approx(-odds, abs=0.6)
    rng = np.random.default_rng(0)
    square = cross_cut(shred(np.full((900, 200, 3), 248, np.uint8), Shredder(4), rng), 38, rng, clean=True)
    assert {feed_log_odds(strip) for strip in find_strips(laid_out(square)[0], 300).strips} == {0}


@pytest.mark.parametrize(("paper", "ruling"), [((250, 230, 70), (160, 160, 70)), ((248, 248, 248), (150, 170, 225))])
def test_ruled_paper_is_blank_until_it_is_written_on(paper, ruling):
    page = np.full((1400, 200, 3), paper, np.uint8)
    page[np.arange(1400) % 95 < 4] = ruling

    def inked():
        strips = find_strips(laid_out(chopped(page), backing=(230, 20, 150))[0], 300).strips
        return sum(not is_blank(marks(strip)) for strip in strips)

    assert inked() == 0
    cv2.circle(page, (75, 620), 12, (110, 110, 90), 3)  # in pencil
    assert inked() in (1, 2)


@pytest.mark.parametrize(("shredder", "torn"), [(Shredder, False), (Shredder.ragged, True)])
def test_pointed_ends_are_no_tear(shredder, torn):
    some = [piece for piece in chopped(letter_page()[:1400, :300], 4, 38, shredder) if len(piece.picture) > 400]
    sides = [torn_sides(strip) for strip in find_strips(laid_out(some)[0], 300).strips]
    assert np.mean(sides) > 0.6 if torn else not np.any(sides)


def test_a_strip_that_tapers_is_followed_to_its_tip():
    glass = np.full((2200, 700, 3), BLACK, np.uint8)
    cv2.fillPoly(glass, [np.array([[100, 100], [100, 2100], [183, 2100], [183, 570]])], (245,) * 3)
    cv2.fillPoly(glass, [np.array([[400, 100], [400, 570], [483, 556]])], (245,) * 3)
    long, corner = find_strips(glass, 300).strips
    assert (long.length_mm, corner.length_mm) == pytest.approx((169.3, 39.5), abs=1.5)
    assert np.ptp(np.percentile(long.edges[0], [1, 99])) < 3  # its cut side is not bent


def test_confetti_is_no_pass_of_pieces():
    glass = np.full((1600, 1200, 3), BLACK, np.uint8)
    for x, y, radius in np.random.default_rng(0).integers((0, 0, 5), (1200, 1600, 16), (500, 3)).tolist():
        cv2.circle(glass, (x, y), radius, (240,) * 3, -1)
    assert find_strips(glass, 300).strips == []


def test_a_few_slivers_do_not_set_the_width_of_stubby_pieces():
    rng = np.random.default_rng(1)
    stubby = cross_cut(shred(letter_page()[600:2160, 400:1400], Shredder(14), rng), 22, rng, aligned=True, clean=True)
    (laid,) = lay([stubby], rng)
    for number in range(3):
        laid.picture[-300:-190, 200 * number + 1500 :][:, :40] = 250
    widths = [strip.width_mm for strip in find_strips(laid.picture, 300).strips]
    assert sum(13 < width < 15 for width in widths) == 36
