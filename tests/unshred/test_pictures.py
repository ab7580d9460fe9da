import io

import cv2
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from PIL import Image

from unshred.pictures import closed, decode_picture, encode_picture, kernel, opened


@given(arrays(np.uint8, st.tuples(st.integers(1, 9), st.integers(1, 9), st.sampled_from([1, 3]))))
def test_a_png_opens_unchanged_here_and_in_pillow(planes):
    picture = np.ascontiguousarray(np.broadcast_to(planes, (*planes.shape[:2], 3)))
    png = encode_picture(picture, 600, ".png")
    assert np.array_equal(decode_picture(png), picture)
    Image.open(io.BytesIO(png)).verify()
    with Image.open(io.BytesIO(png)) as image:
        assert np.array_equal(image.convert("RGB"), picture)
        assert image.info["dpi"] == pytest.approx((600, 600), abs=0.1)


@given(arrays(np.uint8, st.tuples(st.integers(1, 12), st.integers(1, 12))), st.integers(1, 15), st.integers(1, 15))
def test_opening_and_closing_give_what_opencv_does(plane, rows, columns):
    for own, operation in ((opened, cv2.MORPH_OPEN), (closed, cv2.MORPH_CLOSE)):
        assert np.array_equal(own(plane, rows, columns), cv2.morphologyEx(plane, operation, kernel(rows, columns)))
