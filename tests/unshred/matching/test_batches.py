import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from unshred.matching.scores import BATCH_MM, in_batches

LONGEST_MM = 300


@given(st.integers(0, 99), st.sampled_from([0, 0.01, 0.5, 1]))
def test_batches_hold_each_place_once_in_order_and_are_filled_to_their_size(seed, share):
    rng = np.random.default_rng(seed)
    lengths, contacts = rng.uniform(20, LONGEST_MM, 50), rng.integers(0, 100, (3000, 3))
    places = np.flatnonzero(rng.random(len(contacts)) < share).tolist()
    batches = in_batches([{"size": np.array([6, length])} for length in lengths], contacts, places)
    assert [place for batch in batches for place in batch] == places
    sizes = [lengths[contacts[batch, :2] // 2].sum() for batch in batches]
    assert all(0 < size < BATCH_MM + 2 * LONGEST_MM for size in sizes)
    assert all(size > BATCH_MM - 2 * LONGEST_MM for size in sizes[:-1])
