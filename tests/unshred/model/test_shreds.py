import numpy as np
import pytest

from unshred.model.shreds import cross_cut_length, kind_of_shreds

RNG = np.random.default_rng(0)
WHOLE = [*RNG.normal(296, 0.5, 60), *RNG.normal(279, 0.5, 30), *RNG.normal(70, 0.2, 22)]
PIECES = [*RNG.normal(38, 0.6, 200), *RNG.uniform(4, 38, 60)]


@pytest.mark.parametrize(
    ("lengths", "kind"),
    [
        ([], "whole strips"),
        (WHOLE, "whole strips"),
        ([*WHOLE[:40], *RNG.uniform(10, 280, 30)], "broken strips"),
        (RNG.uniform(10, 280, 500), "broken strips"),
        (PIECES, "cross-cut pieces"),
    ],
)
def test_the_kind_of_shreds_is_told_from_their_lengths(lengths, kind):
    assert kind_of_shreds(list(lengths)) == kind


def test_the_short_pieces_from_a_sheets_edges_do_not_hide_the_shredders_length():
    assert cross_cut_length(PIECES) == pytest.approx(38, abs=0.3)
