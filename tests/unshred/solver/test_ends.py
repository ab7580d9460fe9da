"""What the ends of pieces say of a merge, and what they cannot."""

import numpy as np
import pytest

from benchmarks.described import Described
from tests.making import letter_page
from unshred.layout.arrays import LayoutArrays, Moves
from unshred.layout.groups import Size, laid_out
from unshred.model.join import SURE, Join, even_shifts
from unshred.model.shreds import Families
from unshred.model.side import SideIndex, sides_of
from unshred.solver.ends import END_TERMS, end_terms
from unshred.solver.solving import solve
from unshred.solver.state import State
from unshred.synth.chopping import cross_cut
from unshred.synth.passes import lay, write_bin
from unshred.synth.shredder import Shredder, shred
from unshred.units import millimetres, pixels

PERIOD = 38


def terms(below, columns=0, sizes=((7, PERIOD),) * 3):
    """Of laying `c` that far below `a`, and so many columns on. `b` is joined to the right of `a`, 10 mm lower."""
    named = {name: Size(*size) for name, size in zip("abc", sizes, strict=True)}
    layout = laid_out(named, [Join(sides_of("a")[1], sides_of("b")[0], "machine", 1, even_shifts(10))])
    placed = LayoutArrays(layout, SideIndex("abc"), np.array(sizes, float))
    move = Moves(*np.array([[0], [2], [1], [placed.column[0] + columns]]), placed.middle[:1] + below)
    families = Families(np.zeros(3, int), np.array([PERIOD]), np.array([True]), np.array([0.3]))
    return dict(zip(END_TERMS, end_terms(placed, move, families, np.zeros(1, int))[0], strict=True))


@pytest.mark.parametrize(
    ("below", "kind"), [(PERIOD, "flush ends"), (-3 * PERIOD + 1, "ends in phase"), (PERIOD + 9, "ends askew")]
)
def test_two_pieces_of_a_column_lie_whole_periods_apart(below, kind):
    found = terms(below)
    assert [name for name in ("flush ends", "ends in phase", "ends askew") if found[name]] == [kind]


def test_ends_that_meet_exactly_and_are_equally_wide_count_for_more():
    assert terms(PERIOD)["snug ends"] > 3 * terms(PERIOD + 1.5)["snug ends"]
    assert terms(PERIOD)["like widths"] > 0 > terms(PERIOD, sizes=[(7, PERIOD)] * 2 + [(7.8, PERIOD)])["like widths"]


def test_a_short_piece_belongs_at_an_edge_of_its_sheet():
    short = [(7, PERIOD), (7, PERIOD), (7, 12)]
    assert terms(-13, -1, short)["beyond the sheet"] == terms(PERIOD / 2 + 6, 0, short)["beyond the sheet"] == 0
    assert terms(0, -1, short)["beyond the sheet"] == 1
    assert terms(0, -1)["beyond the sheet"] == 0


def test_two_short_pieces_share_their_sheets_edge():
    short = [(7, 20), (7, PERIOD), (7, 12)]
    assert terms(-4, -1, short)["level sheet edges"] > 3 * terms(-10, -1, short)["level sheet edges"]


def test_blocks_whose_ends_mesh_a_period_too_close_are_not_surely_joined(tmp_path):
    """Straight-cut blanks are not matched, so nothing shows how tall the band between the blocks was."""
    text, rng = letter_page()[:, 400:1700], np.random.default_rng(2)
    upper, lower = np.array_split(text[(text.min(axis=2) < 128).mean(axis=1) > 0.1], 2)  # rows of print alone
    page = np.vstack([upper, np.full((round(pixels(2 * PERIOD)), *text.shape[1:]), 255, np.uint8), lower])
    write_bin(lay([cross_cut(shred(page, Shredder(7), rng), PERIOD, rng)], rng), tmp_path)
    bag = Described.of(tmp_path)
    kept = np.flatnonzero(~np.array(bag.blank))
    made = solve(bag.problem(kept), State.of()).joins
    right = bag.are_true(kept, made["contact"][:, :2], (made["contact"][:, 2] * millimetres(1)).tolist())
    assert np.sum(right & (made["confidence"] >= SURE)) > 20
    assert made["confidence"][~right].max(initial=0) < SURE
