"""Ways to tell which strips were neighbours."""

from collections.abc import Callable

from unshred.errors import UnshredError
from unshred.matching.base import Matcher
from unshred.matching.learned import LearnedMatcher
from unshred.matching.template import TemplateMatcher

MATCHERS: dict[str, Callable[[], Matcher]] = {"learned": LearnedMatcher, "template": TemplateMatcher}
DEFAULT_MATCHER = "learned"


def make_matcher(name: str) -> Matcher:
    if name not in MATCHERS:
        raise UnshredError(f"There is no matcher {name!r}.", f"Use {' or '.join(MATCHERS)}.")
    return MATCHERS[name]()
