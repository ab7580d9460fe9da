import io

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from PIL import Image

from unshred.pictures import decode_picture, encode_picture


@given(arrays(np.uint8, st.tuples(st.integers(1, 9), st.integers(1, 9), st.sampled_from([1, 3]))))
def test_a_png_opens_unchanged_here_and_in_pillow(planes):
    picture = np.ascontiguousarray(np.broadcast_to(planes, (*planes.shape[:2], 3)))
    png = encode_picture(picture, 600, ".png")
    assert np.array_equal(decode_picture(png), picture)
    Image.open(io.BytesIO(png)).verify()
    with Image.open(io.BytesIO(png)) as image:
        assert np.array_equal(image.convert("RGB"), picture)
        assert image.info["dpi"] == pytest.approx((600, 600), abs=0.1)
