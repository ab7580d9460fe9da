"""Find the strips in a pass, flatten them, and tell which are blank, unusable or seen before."""

from unshred.strips.find import find_strips

__all__ = ["find_strips"]
