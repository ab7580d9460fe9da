"""The method of Lactuan and Pabico: binary edges compared with small templates. It has no trained model."""

from unshred import ocr
from unshred.matching.template.describe import describe
from unshred.matching.template.similarity import long_shots, refine, score

REVISION = 1  # raise it with any change to descriptions, scores or confidences


class TemplateMatcher:
    name = "template"
    bulky = ()
    reads_outlines = False
    describe = staticmethod(describe)
    score = staticmethod(score)
    refine = staticmethod(refine)
    long_shots = staticmethod(long_shots)

    @property
    def tag(self) -> str:
        return f"template-{REVISION}-{'ocr' if ocr.installed() else 'blind'}"
