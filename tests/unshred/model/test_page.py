from hypothesis import given
from hypothesis import strategies as st

from unshred.model.page import Join, chain, opposite, pages_from

IDS = list("abcdefg")
sides = st.sampled_from([f"{strip}:{side}" for strip in IDS for side in "LR"])
joins = st.lists(st.builds(Join, sides, sides, st.just("machine"), st.just(0.9), st.binary(min_size=6, max_size=6)))


@given(joins)
def test_whatever_is_joined_each_strip_stands_in_one_page_once(some):
    pages = list(pages_from(IDS, chain(some)))
    assert sorted(strip for page in pages for strip in page.ids) == IDS
    for page in pages:
        assert [join.first for join in page.joins] == [opposite(left) for left in page.lefts[:-1]]
        assert [join.second for join in page.joins] == list(page.lefts[1:])


@given(joins)
def test_turning_a_page_twice_changes_nothing(some):
    for page in pages_from(IDS, chain(some)):
        assert page.turned().key != page.key
        assert page.turned().turned() == page
