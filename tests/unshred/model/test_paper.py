import pytest

from unshred import UnshredError
from unshred.model.paper import DEFAULT_PAPER, Paper, parse_paper, widest_page_mm

PAPERS = [parse_paper(name) for name in DEFAULT_PAPER]


@pytest.mark.parametrize("name", ["A4", " a4 ", "210x297", "297 × 210 mm"])
def test_names_of_a4(name):
    assert parse_paper(name) == Paper(210, 297)


@pytest.mark.parametrize("name", ["", "B7", "0x0", "210", "9000x9000"])
def test_a_wrong_size_is_named_with_what_is_allowed(name):
    with pytest.raises(UnshredError, match="Letter"):
        parse_paper(name)


@pytest.mark.parametrize(("length", "widest"), [(297, 210), (279, 215.9), (210, 297)])
def test_the_side_that_a_strip_does_not_span_is_the_limit(length, widest):
    assert widest_page_mm(length, PAPERS) == widest
