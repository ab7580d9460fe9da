"""The arrays must say of every move just what the layout itself says."""

import numpy as np
import pytest

from unshred.layout.arrays import LayoutArrays
from unshred.layout.groups import Contact, Layout, Size
from unshred.layout.sheet_size import Sheets
from unshred.model.join import Join, even_shifts
from unshred.model.side import SideIndex


@pytest.mark.parametrize("seed", range(8))
def test_moves_clash_and_touch_as_in_the_layout(seed):
    rng, index = np.random.default_rng(seed), SideIndex(f"{n:02}" for n in range(30))
    layout = Layout({strip: Size(4, rng.uniform(9, 40)) for strip in index.ids})
    pairs, offsets = rng.integers(60, size=(230, 2)), rng.uniform(-20, 20, 230)
    contacts = [Contact(index.sides[a], index.sides[b], offset) for (a, b), offset in zip(pairs, offsets, strict=True)]
    standing = None
    for a, b, offset in contacts[200:]:
        layout.add(Join(a, b, "machine", 1, even_shifts(offset)))
        standing = LayoutArrays(layout, index, np.array(list(layout.sizes.values())), standing)

    moves = standing.moves(pairs, offsets)
    clashes, touches = standing.clash(moves), standing.touches(moves)
    merged, sheets = np.array(standing.merged(moves)), Sheets(layout)
    assert 0 < clashes.sum() < len(clashes)
    for number, move in enumerate(map(layout.move, contacts)):
        assert clashes[number] == (move.fixed is move.moved or any(layout.overlaps(move)))
        if not clashes[number]:
            assert merged[:, number] == pytest.approx(sheets.merged(move))
            own = touches.own == number
            found = dict(zip(map(frozenset, touches.pairs[own].tolist()), touches.offsets[own], strict=True))
            wanted = {frozenset((index.numbers[a], index.numbers[b])): o for a, b, o in layout.contacts(move)}
            assert found == pytest.approx(wanted)


def test_steps_tell_how_far_the_ends_in_the_next_columns_stand_out():
    index = SideIndex("abcd")
    layout = Layout(dict.fromkeys(index.ids, Size(4, 38)))
    for first, second, offset in ((1, 2, 5), (3, 4, -12)):
        layout.add(Join(index.sides[first], index.sides[second], "machine", 1, even_shifts(offset)))
    placed = LayoutArrays(layout, index, np.full((4, 2), (4, 38)))
    steps = placed.steps(np.arange(4).repeat(2), np.tile((1, -1), 4) * placed.turn.repeat(2), np.array([-1, 1, 2]))
    # The lower end of a, both ends of b, and an end of the loose d. An upper end is seen turned half round.
    wanted = [(np.nan, 5, -7), (-5, -12, np.nan), (12, 5, np.nan), [np.nan] * 3]
    assert steps[[0, 2, 3, 6]] == pytest.approx(np.array(wanted), abs=0.02, nan_ok=True)
