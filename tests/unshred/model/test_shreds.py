import numpy as np
import pytest

from unshred.model.shreds import cross_cut_length, families_of, kind_of_shreds

RNG = np.random.default_rng(0)
WHOLE = [*RNG.normal(296, 0.5, 60), *RNG.normal(279, 0.5, 30), *RNG.normal(70, 0.2, 22)]
PIECES = [*RNG.normal(38, 0.6, 200), *RNG.uniform(4, 38, 60)]


@pytest.mark.parametrize(
    ("lengths", "kind"),
    [
        (WHOLE, "whole strips"),
        ([*WHOLE[:40], *RNG.uniform(10, 280, 30)], "broken strips"),
        (RNG.uniform(10, 280, 500), "broken strips"),
        (PIECES, "cross-cut pieces"),
        ([*WHOLE, *PIECES], "whole strips and cross-cut pieces"),
    ],
)
def test_the_kind_of_shreds_is_told_from_their_lengths(lengths, kind):
    assert kind_of_shreds(list(lengths)) == kind


def test_the_short_pieces_from_a_sheets_edges_do_not_hide_the_shredders_length():
    assert cross_cut_length(PIECES) == pytest.approx(38, abs=0.3)


def test_scraps_and_another_shredder_leave_whole_strips_whole():
    sizes = [(7, length) for length in (*WHOLE[:90], *[30] * 12)] + [(4, length) for length in PIECES]
    family, period, broken, _ = families_of(np.array(sizes))
    assert [len(set(family[part])) for part in (np.s_[:90], np.s_[90:102], np.s_[102:], np.s_[:])] == [1, 1, 1, 3]
    assert period[family[[0, 90, 102]]] == pytest.approx([0, 30, 38], abs=0.3)
    assert not broken[family[0]]
