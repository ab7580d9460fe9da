"""Find the strips in a pass, flatten them, and tell which are blank, unusable or seen before."""

from unshred.strips.find import find_strips
from unshred.strips.strip import Strip

__all__ = ["Strip", "find_strips"]
