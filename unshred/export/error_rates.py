"""The measured error rates that a report states. A test holds each to its row in docs/results.md."""

from typing import NamedTuple


class Trial(NamedTuple):
    """A `row` of docs/results.md, with three of its figures, and the `material` that it was measured on."""

    row: str
    seams: float
    precision: float
    sure_precision: float
    material: str


# By the kinds that `kind_of_shreds` names. All were measured with the learned matcher. The first of each is the usual
# case, which the summary quotes beside the worst.
TRIALS = {
    "whole strips": (
        Trial("bin", 0.991, 1.000, 1.000, "Real strips of 20 pages, mixed"),
        Trial("bin, 70% lost", 0.906, 1.000, 1.000, "The same, with 70% of the strips missing"),
        Trial("generated, clean cuts", 0.819, 0.952, 1.000, "Generated forms that are nearly alike"),
    ),
    "broken strips": (
        Trial("30% of the strips broken", 0.970, 1.000, 1.000, "Real strips of 9 pages, 30% broken in simulation"),
        Trial("30% broken, 20% lost", 0.947, 0.972, 1.000, "The same, with 20% of the pieces missing"),
        Trial("All broken, 20% lost", 0.919, 0.993, 1.000, "The same, all broken, with 20% missing"),
    ),
    "cross-cut pieces": (
        Trial("Cross-cut", 0.881, 0.984, 1.000, "Real strips of 9 pages, cut across in simulation"),
        Trial("Cross-cut, 30% lost", 0.702, 0.946, 1.000, "The same, with 30% of the pieces missing"),
        Trial("one page of isri, on pink", 0.936, 0.986, 0.998, "Three of those pages, each alone, on a pink backing"),
        Trial("cross-cut, one pass of each sleeve", 0.665, 0.922, 1.000, "Two-sided pieces, scanned on one face only"),
        Trial("generated, clean cuts, cross-cut", 0.322, 0.596, 1.000, "Generated forms that are nearly alike"),
        Trial("generated, aligned 11 × 27 mm", 0.879, 0.934, 1.000, "One generated page, cut cleanly as a grid"),
        Trial("darpa", 0.960, 0.991, 1.000, "Real cross-cut pieces of one handwritten page"),
    ),
}


def trials_for(shreds: str, matcher: str) -> dict[str, tuple[Trial, ...]]:
    """Return by kind the trials that bear on a job with these shreds, as `kind_of_shreds` names them."""
    return {kind: trials for kind, trials in TRIALS.items() if kind in shreds.lower() and matcher == "learned"}


def in_a_thousand(share_right: float) -> str:
    """Return how many in 1,000 were not right. The figures are rounded, so it never says none."""
    return str(round(1000 * (1 - share_right)) or "under 1")
