"""Advice names the likeliest cause, and nothing that is untrue of the pass."""

import cv2
import numpy as np
import pytest

from tests.making import letter_page
from unshred.strips import advice, find_strips
from unshred.strips.faults import ADVICE, remarks, strip_faults


def said(picture, dpi=300, **options):
    contents = find_strips(picture, dpi)
    return advice.advise(picture, contents, strip_faults(contents.strips), remarks(contents), **options)


def black():
    return np.full((2400, 1800, 3), 26, np.uint8)


def with_strips():
    picture = black()
    for x in range(200, 1600, 200):
        picture[100:2300, x : x + 60] = 240
    return picture


def test_the_cause_where_there_are_no_strips():
    torn = black()
    cv2.fillPoly(torn, [np.array([[300, 300], [1100, 340], [1000, 700], [1150, 1100], [350, 1200]])], (255,) * 3)
    torn = np.minimum(torn, np.maximum(letter_page()[600:3000, :1800], 26))
    assert said(black()) == f"{advice.NONE_FOUND} {advice.NO_PAPER}"
    assert said(letter_page()[:2400, :1800]) == f"{advice.NONE_FOUND} {advice.NO_BACKING}"
    assert said(torn) == f"{advice.NONE_FOUND} {ADVICE['torn']}"
    assert said(black()[:90, :120], None) == f"{advice.NONE_FOUND} {advice.TOO_SMALL}"


def test_a_scan_is_no_photograph_whatever_its_shape_unless_its_file_says_so():
    assert said(with_strips(), None) is None
    assert said(with_strips(), None, camera=True) == advice.CAMERA


@pytest.mark.parametrize("sign", ["light", "perspective"])
def test_a_photograph_is_known_by_what_it_shows(sign):
    picture = with_strips()
    if sign == "light":
        picture = (picture * np.linspace(1, 0.6, 1800)[:, None]).astype(np.uint8)
    else:
        corners = np.float32([[0, 0], [1800, 0], [1800, 2400], [0, 2400]])
        view = cv2.getPerspectiveTransform(corners, corners + np.float32([[150, 0], [-150, 0], [0, 0], [0, 0]]))
        picture = cv2.warpPerspective(picture, view, (1800, 2400), borderValue=(26,) * 3)
    assert said(picture, 72) == advice.LIKE_CAMERA
