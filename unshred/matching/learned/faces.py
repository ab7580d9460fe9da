"""One seam, seen on both faces of the paper. The print of each counts, and the outline once."""

import numpy as np

from unshred.matching.learned.coarse import OUTLINE_WEIGHT, RIM_WEIGHT
from unshred.matching.learned.refine import EVIDENCE
from unshred.units import Array

INK, OUTLINE, RIM, SHIFT = map(EVIDENCE.index, ("ink", "outline", "rim", "shift"))


def fit(evidence: Array) -> Array:
    """Return how well the sides fit on one face, in the units of the quick score."""
    return evidence[..., INK] + OUTLINE_WEIGHT * evidence[..., OUTLINE] + RIM_WEIGHT * evidence[..., RIM]


def of_both_faces(evidence: Array, shifts: Array, blank: Array) -> Array:
    """Return the evidence of close looks at both faces as that of one, with its shift as the first face has it.

    All three have a row for each face. `shifts` are those near which the looks were taken. `blank` is whether neither
    strip has print on that face: whatever the net saw there only shows through.
    """
    heard = ~blank + blank.all(axis=0) / 2
    found = (heard[..., None] * evidence).sum(axis=0)
    found[:, [OUTLINE, RIM]] = evidence[..., [OUTLINE, RIM]].mean(axis=0)
    # The face that fits better tells the shift better. Seen from behind, it runs the other way.
    say = fit(evidence).clip(min=0.01) ** 2
    moved = (evidence[..., SHIFT] - shifts) * np.array([[1], [-1]])
    found[:, SHIFT] = shifts[0] + np.average(moved, axis=0, weights=say)
    return found
