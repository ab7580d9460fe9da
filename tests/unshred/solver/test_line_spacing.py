import numpy as np
import pytest

from unshred.solver.line_spacing import FIRST_ROW, SPACINGS, in_step, slopes, spacing_votes


def ends(spacing, slip):
    """The slopes above and below a cut through lines, of which the lower ones are shifted by `slip`."""
    from_cut = np.arange(240) + FIRST_ROW
    heights = np.array([-from_cut, from_cut + slip]) + 7
    return slopes(80 * np.clip(10 - np.abs(heights % spacing - 20), 0, 1))


@pytest.mark.parametrize("spacing", [41.3, 49.5, 59.8])
@pytest.mark.parametrize("slip", [0, 3])
def test_lines_are_compared_to_a_fraction_of_a_pixel(spacing, slip):
    both = ends(spacing, slip)
    found = spacing_votes(both).sum(axis=0, keepdims=True).argmax(axis=1)
    assert SPACINGS[found[0]] == pytest.approx(spacing, abs=0.1)
    steps = in_step(both[:1], both[1:], found)
    assert steps.slip[0] == pytest.approx(slip, abs=0.5)
    assert (steps.at_best[0] > 0.9, steps.as_they_lie[0] > 0.9) == (True, slip == 0)


def test_bare_paper_is_in_step_with_nothing():
    steps = in_step(ends(50, 0)[:1], slopes(np.zeros((1, 240))), np.array([300]))
    assert (steps.as_they_lie[0], steps.at_best[0]) == (0, 0)
