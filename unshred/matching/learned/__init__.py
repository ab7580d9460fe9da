"""The default matcher: the torn outline, and the ink and the rims as two small nets see them."""

from unshred.matching.learned.coarse import score
from unshred.matching.learned.describe import describe
from unshred.matching.learned.net import model_checksum
from unshred.matching.learned.refine import EVIDENCE, refine

REVISION = 18  # raise it with any change to descriptions, scores or confidences


class LearnedMatcher:
    """The default matcher, as `Matcher` describes it."""

    name = "learned"
    bulky = ("ink", "outline", "layout", "marked")
    kinds_of_evidence = len(EVIDENCE)
    reads_outlines = True
    describe = staticmethod(describe)
    score = staticmethod(score)
    refine = staticmethod(refine)

    @property
    def tag(self) -> str:
        """Changes whenever descriptions or scores would."""
        return f"learned-{REVISION}-{model_checksum()[:12]}"
