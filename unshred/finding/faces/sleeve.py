"""Whether two passes show one sleeve from its two sides, and which piece lies behind which.

Scores are roughly log-odds. Pieces that are laid in neat rows fit each other in many ways, so one mirror must fit far
better than any other, and than any way of laying the passes on each other unmirrored. docs/method.md explains it.
"""

from collections.abc import Callable, Iterator
from functools import cache
from itertools import chain
from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from unshred.finding.faces.constellation import Constellation, Motion, fitted_motion, likely_motions, of_a_size
from unshred.finding.faces.outline import Likeness, likeness
from unshred.units import Array

MOTIONS, REFITS = 4, 3  # that are tried with a mirror and without, and how often each is fitted
# By how much two faces of one piece usually differ, in millimetres. Length and bend may differ more in a long strip.
SLIDE, WIDTH, LENGTH, BEND, PER_LENGTH = 1.0, 0.06, 0.25, 0.05, 0.001
IN_PLACE = 3.5  # the score of a piece that has not slid at all
FARTHEST_MM = 12
OUTLINE, HALF_ALIKE = 12, 0.45  # the score for each unit of agreement beyond that share of what is expected
OTHER_OUTLINE = -1.5  # a lower score for the outline rules a pair out
LEAD, LEAD_PER_ROOT = 5, 3  # by which the mirror must beat its rivals: chance grows as the root of the pieces' number
ALONE = -5  # a pair with a lower score is less likely than two pieces that each show in one pass only
CLEAR = 5  # by which a pair must beat any other use of its two faces
IMPOSSIBLE = -1e3

Reliefs = Callable[[int], Array]  # gives `outline.relief` of a piece, by its place in the constellation


class FacePair(NamedTuple):
    """A piece of the first pass and the one behind it in the second, by their places. The rest is as in Behind."""

    first: int
    second: int
    turned: bool
    drop_mm: float


class Overlay(NamedTuple):
    """One way of laying the second pass on the first. `scores` and `turned` are for each two pieces."""

    mirrored: bool
    moved: Constellation
    scores: Array
    turned: Array
    pairs: list[tuple[int, int]]


def pair_faces(a: Constellation, b: Constellation, reliefs_a: Reliefs, reliefs_b: Reliefs) -> list[FacePair]:
    """Return the pieces that surely lie behind each other, or none if the passes are not the two sides of a sleeve."""

    @cache
    def outlines(first: int, second: int, turned: bool, mirrored: bool) -> Likeness:
        return likeness(reliefs_a(first), reliefs_b(second)[:: 1 if mirrored else -1], turned)

    def outline_score(overlay: Overlay, pair: tuple[int, int]) -> float:
        agreement, expected, _ = outlines(*pair, bool(overlay.turned[pair]), overlay.mirrored)
        return OUTLINE * (agreement - HALF_ALIKE * expected)

    def total(overlay: Overlay) -> float:
        return sum(max(0, overlay.scores[pair] + outline_score(overlay, pair)) for pair in overlay.pairs)

    mirrors = list(_overlays(a, b.mirrored(), True))
    if (best := max(mirrors, key=total, default=None)) is None:
        return []
    # Most passes are no sleeve, and fail before the unmirrored rivals are worked out.
    to_beat = total(best) - LEAD - LEAD_PER_ROOT * np.sqrt(len(best.pairs))
    rivals = (each for each in chain(mirrors, _overlays(a, b, False)) if not _are_alike(each, best))
    if to_beat < 0 or any(total(each) > to_beat for each in rivals):
        return []
    scores = best.scores.copy()
    for first, second in np.argwhere(scores > IMPOSSIBLE).tolist():
        outline = outline_score(best, (first, second))
        scores[first, second] += outline if outline > OTHER_OUTLINE else IMPOSSIBLE
    pairs = _clear_pairs(scores - ALONE)
    if 2 * len(pairs) < min(scores.shape):
        return []

    def drop(first: int, second: int) -> float:
        """A torn outline shows it. Else it is what their places say, as far as one was cut shorter than the other."""
        if (found := outlines(first, second, bool(best.turned[first, second]), True)).agreement > HALF_ALIKE:
            return found.drop_mm
        along = ((best.moved.centres[second] - a.centres[first]) / a.directions[first]).real
        most = abs(a.lengths[first] - b.lengths[second]) / 2
        return float(np.clip(along, -most, most))

    return [FacePair(*pair, bool(best.turned[pair]), round(drop(*pair), 2)) for pair in pairs]


def _overlays(a: Constellation, b: Constellation, mirrored: bool) -> Iterator[Overlay]:
    """Yield the likeliest ways of laying `b` on `a`."""
    for motion in likely_motions(a, b, MOTIONS):
        yield _overlay(a, b, motion, mirrored)


def _overlay(a: Constellation, b: Constellation, motion: Motion, mirrored: bool) -> Overlay:
    """Lay `b` on `a` by a rough motion, and fit that to the pieces which then meet."""
    lengths, fitting = np.minimum.outer(a.lengths, b.lengths), of_a_size(a, b)
    sizes = _telling(np.subtract.outer(a.widths, b.widths) / WIDTH)
    sizes += _telling(np.subtract.outer(a.lengths, b.lengths) / (LENGTH + PER_LENGTH * lengths))
    for _ in range(REFITS + 1):
        moved = b = b.moved(motion)
        apart = np.abs(np.subtract.outer(a.centres, b.centres))
        angles = np.outer(a.directions.conj(), b.directions)
        turned = angles.real < 0
        bows = a.bends[:, :1] - np.where(turned, -1, 1) * b.bends[:, 0]
        bends = np.hypot(bows, np.subtract.outer(a.bends[:, 1], b.bends[:, 1])) / (BEND + PER_LENGTH * lengths)
        swings = np.abs(np.angle(np.where(turned, -angles, angles))) * lengths / SLIDE
        scores = IN_PLACE - 2 * np.log1p((apart / SLIDE) ** 2) + sizes + _telling(bends) + _telling(swings)
        scores[~fitting | (apart > FARTHEST_MM)] = IMPOSSIBLE
        if not (pairs := _assigned(scores - ALONE)):
            break
        firsts, seconds = np.transpose(pairs)
        motion = fitted_motion(a, b, firsts, seconds, 1 / (1 + (apart[firsts, seconds] / SLIDE) ** 2))
    return Overlay(mirrored, moved, scores, turned, pairs)


def _telling(differences: Array) -> Array:
    """Return how much better each two pieces agree in something than they do with the other pass's pieces at large."""
    alike = (1 + differences**2) ** -1.0
    return np.log(alike / np.sqrt(np.outer(alike.mean(axis=1), alike.mean(axis=0))))


def _assigned(gains: Array) -> list[tuple[int, int]]:
    """Return the pairs whose gains have the highest sum, with no piece in two."""
    firsts, seconds = linear_sum_assignment(np.maximum(gains, 0), maximize=True)
    return [pair for pair in zip(firsts.tolist(), seconds.tolist(), strict=True) if gains[pair] > 0]


def _clear_pairs(gains: Array) -> list[tuple[int, int]]:
    """Return the assigned pairs, but for those that a swap or a spare piece would explain nearly as well."""
    gains, pairs = np.maximum(gains, 0), _assigned(gains)
    if not pairs:
        return []
    firsts, seconds = np.transpose(pairs)
    own, crossed = gains[firsts, seconds], gains[np.ix_(firsts, seconds)]
    swaps = np.where(crossed + crossed.T > 0, crossed + crossed.T - own, -np.inf)
    np.fill_diagonal(swaps, -np.inf)
    spare = np.hstack([np.delete(gains[firsts], seconds, axis=1), np.delete(gains[:, seconds], firsts, axis=0).T])
    rivals = np.hstack([swaps, np.where(spare > 0, spare, -np.inf)]).max(axis=1)
    return [pair for pair, lead in zip(pairs, own - rivals, strict=True) if lead >= CLEAR]


def _are_alike(a: Overlay, b: Overlay) -> bool:
    """Return whether two overlays are the same but for a slight shift."""
    same = [pair for pair in set(a.pairs) & set(b.pairs) if a.turned[pair] == b.turned[pair]]
    return a.mirrored == b.mirrored and 2 * len(same) > len(a.pairs)
