import pytest

from unshred.layout.groups import Contact, Size, laid_out
from unshred.layout.sheet_size import Sheets
from unshred.model.join import Join, even_shifts
from unshred.model.paper import OVERLAP_MM, parse_paper
from unshred.model.side import Side


def row_of(lengths, offset=0.0):
    """The size of a row of 7 mm strips, as the move that adds its last one has it."""
    sizes = {f"{n:03}": Size(7 + OVERLAP_MM, length) for n, length in enumerate(lengths)}
    sides = [(Side(f"{n - 1:03}:R"), Side(f"{n:03}:L")) for n in range(1, len(lengths))]
    layout = laid_out(sizes, [Join(a, b, "machine", 1, even_shifts(offset)) for a, b in sides[:-1]])
    return Sheets(layout).merged(layout.move(Contact(*sides[-1], offset)))


@pytest.mark.parametrize(
    ("lengths", "offset", "fits"),
    [
        ([297] * 30, 0, True),
        ([297] * 31, 0, False),
        ([210] * 42, 0, True),
        ([70] * 22, 0, True),
        ([40, 80, 120, 160, 200, 240, *[301] * 24, 240, 200, 160, 120, 80, 40], 0, True),
        ([200] * 3, 90, False),
    ],
    ids=["A4", "too wide", "fed sideways", "a cheque", "fed askew", "too tall"],
)
def test_what_fits_an_a4_sheet(lengths, offset, fits):
    merged = row_of(lengths, offset)
    assert (merged.fits([parse_paper("A4")]), merged.is_possible()) == (fits, True)


def test_no_sheet_is_half_a_metre_wide():
    assert not row_of([297] * 72).is_possible()
