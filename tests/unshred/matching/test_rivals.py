import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from unshred.matching.rivals import KEPT, Rivals
from unshred.model.side import side_numbers

STRIPS = 40


@given(st.permutations(range(STRIPS)), st.integers(1, STRIPS), st.integers(0, 99))
def test_blocks_in_any_order_keep_the_best_of_the_whole_table(order, size, seed):
    table = np.random.default_rng(seed).integers(0, 30, (2 * STRIPS, 2 * STRIPS)).astype(np.float32)
    rivals = Rivals.among([f"{strip:02}" for strip in range(STRIPS)], None)
    for start in range(0, STRIPS, size):
        block = side_numbers(np.sort(order[start : start + size]))
        best = np.argsort(-table[:, block], axis=1, kind="stable")[:, :KEPT]
        rivals.offer(np.arange(2 * STRIPS), block, (best, np.take_along_axis(table[:, block], best, 1), 0 * best))
    assert np.array_equal(rivals.others, np.argsort(-table, axis=1, kind="stable")[:, :KEPT])


def test_a_list_closes_up_when_strips_leave():
    ids, sides = [f"{strip:02}" for strip in range(STRIPS)], np.arange(2 * STRIPS)
    rivals, best = Rivals.among(ids, None), np.tile(np.arange(KEPT), (len(sides), 1))
    rivals.offer(sides, sides, (best, -best.astype(np.float32), best))
    left = Rivals.among(ids[3:], rivals)
    assert left.others[0, :4].tolist() == [0, 1, 2, 3]
    assert left.shifts[0, :4].tolist() == (-left.scores[0, :4]).tolist() == [6, 7, 8, 9]
