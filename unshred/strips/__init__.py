"""Find the strips in a pass, flatten them, and tell which are blank."""

from unshred.strips.find import find_strips
from unshred.strips.ink import is_blank
from unshred.strips.strip import Strip

__all__ = ["Strip", "find_strips", "is_blank"]
