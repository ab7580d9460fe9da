"""Short strips: cross-cut pieces, and parts of broken strips.

Each is one blob, or a few that print has parted, or a part of a blob where pieces touch.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import cv2
import numpy as np
from scipy.spatial import KDTree

from unshred.strips.clumps import OVERLONG, split_clump
from unshred.strips.gaps import Gap, judge_gap
from unshred.strips.glass import SPECK, Glass
from unshred.strips.shapes import Fit, Shape
from unshred.strips.track import LONG, MM, NARROWEST, WIDEST, Track
from unshred.units import Array

SHORTEST = 3 * MM
STUBBY = 2.0  # length over width, below which a piece says little of the usual width
OBLONG = 1.4  # the same, below which its direction is not evident from its shape
LEAST_SLENDER = 8 * MM  # a shorter piece must be as wide as the others
SAME_WIDTH, SAME_LENGTH = 0.2, 0.06  # shares of the usual
WIDEST_PRINT = 12 * MM  # the longest stretch of dark print that is bridged
STRAY = 0.8 * MM  # how much wider a piece gets when a part of its own is added
FILLED = 0.35  # share of its area that a piece shows as paper, at least
ASTRAY = 0.08  # share of its length at which one piece may be out of shape
FIRM, SLIT = 120, 3.3 * MM  # a slit has less contrast than this, and is longer than a letter
CONTACT = 0.5  # paper that adjoins a long strip for more of its length is part of that strip
DOUBLE = 1.6  # usual widths; a wider shape may be two side by side
FEWEST, OF_PAPER = 6, 0.2  # pieces of one length that show a cross-cut shredder's period, and their share of the paper


@dataclass(frozen=True)
class Sizes:
    """What is usual in a pass, in coarse pixels.

    width: of its strips. period: the length of most of its short ones, if they are cross-cut.
    widths: of each strip that lies on its own.
    """

    width: float | None
    period: float | None
    widths: Array

    @classmethod
    def of(cls, glass: Glass, shapes: Sequence[Shape], long_tracks: Sequence[Track] = ()) -> "Sizes":
        fits = [shape.lengthwise for shape in shapes if shape.box[1] > STUBBY * shape.box[2]]
        short = [(fit.width, fit.length) for fit in fits if fit.astray <= ASTRAY and fit.width <= WIDEST]
        long = [(float(np.median(track.width)), track.length) for track in long_tracks]
        if not short + long:
            return cls(None, None, np.empty(0))
        widths, lengths = np.transpose(short + long)
        pieces = lengths[: len(short)][lengths[: len(short)] < LONG]
        alike = (np.abs(pieces[:, None] / pieces - 1) < SAME_LENGTH).sum(axis=0)
        width, period = _weighted_median(widths, widths * lengths), None
        if alike.max(initial=0) >= max(FEWEST, len(pieces) / 3):
            best = np.argmax(alike * pieces)
            of_paper = alike[best] * pieces[best] * width / glass.boxes[1:, cv2.CC_STAT_AREA].sum()
            period = float(pieces[best]) if of_paper > OF_PAPER or alike[best] >= 2 * FEWEST else None
        return cls(width, period, widths)


def short_blobs(glass: Glass) -> list[Shape]:
    """The blobs that are neither dust nor LONG."""
    fitting = (glass.boxes[:, cv2.CC_STAT_AREA] >= SPECK) & (np.hypot(*glass.boxes[:, 2:4].T) < LONG)
    return [glass.shape(label) for label in np.flatnonzero(fitting).tolist() if label]


def find_pieces(glass: Glass, long_tracks: list[Track]) -> list[Track]:
    """The strips among the paper that `long_tracks` leave over."""
    shapes = _left_over(glass, long_tracks)
    sizes = Sizes.of(glass, shapes, long_tracks)
    if not glass.backing.coloured:
        shapes = _joined_across_print(glass, shapes, sizes)
        sizes = Sizes.of(glass, shapes, long_tracks)
    fits = []
    for shape in shapes:
        if sizes.width and _is_clump(shape, sizes.width, sizes):
            parts = split_clump(_without_slits(glass, shape), sizes.width, sizes.period)
            fits += [_as_piece(part, sizes.width) for part in parts]
        else:
            fits.append(_as_piece(shape, sizes.width))
    if len(shapes) == 1 and not (long_tracks or any(fits)) and max(glass.mask.shape) < LONG:
        fits = [_as_piece(shapes[0], shapes[0].lengthwise.width)]  # a file of its own, however stubby it is
    return [fit.track for fit in fits if fit]


def _left_over(glass: Glass, tracks: list[Track]) -> list[Shape]:
    """The blobs that no track runs through, and what stands well out from the others."""
    claimed = np.zeros_like(glass.mask)
    for track in tracks:
        track.paint(claimed, grow=1)
    areas = glass.boxes[:, cv2.CC_STAT_AREA]
    taken = np.bincount(glass.labels[claimed > 0], minlength=len(areas))
    free = (areas >= SPECK) & (taken < 0.1 * areas)
    shapes = [glass.shape(label) for label in np.flatnonzero(free).tolist() if label]
    touched = ~free & (areas - taken > LEAST_SLENDER * NARROWEST + 0.02 * areas)
    touched[0] = False
    if touched.any():
        beside = cv2.dilate(claimed, None)
        rest = cv2.morphologyEx(
            (touched[glass.labels] & (claimed == 0)).view(np.uint8), cv2.MORPH_OPEN, np.ones((7, 7))
        )
        for contour in cv2.findContours(rest, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0]:
            left, top, width, height = cv2.boundingRect(contour)
            part = cv2.drawContours(np.zeros((height, width), np.uint8), [contour], 0, (1,), -1, offset=(-left, -top))
            points = np.argwhere(part & rest[top : top + height, left : left + width])[:, ::-1] + (left, top)
            shape = Shape(tuple(glass.labels_at(points[:1]).tolist()), points.astype(np.float32))
            contact = np.count_nonzero(beside[points[:, 1], points[:, 0]])
            slender = shape.box[1] > max(LEAST_SLENDER, STUBBY * shape.box[2])
            if slender and contact < CONTACT * shape.box[1] and not glass.at_border(shape):
                shapes.append(shape)
    return [shape for shape in shapes if not _is_lid(glass, shape)]


def _is_lid(glass: Glass, shape: Shape) -> bool:
    """Whether it is white beside the backing: it reaches the glass's border, and is large or runs along it."""
    at_border = glass.at_border(shape)
    large = len(shape.points) > LONG * WIDEST and len(shape.points) > 0.5 * shape.box[1] * shape.box[2]
    return bool(at_border) and not glass.cut_out and (large or at_border > max(WIDEST, 0.6 * shape.box[1]))


def _weighted_median(values: Array, weights: Array) -> float:
    order = np.argsort(values)
    return float(values[order][np.searchsorted(np.cumsum(weights[order]), weights.sum() / 2)])


def _joined_across_print(glass: Glass, shapes: list[Shape], sizes: Sizes) -> list[Shape]:
    """Shapes that lie in line with only print between them, made one. The nearest go first."""
    if len(shapes) < 2:
        return shapes
    hulls = [cv2.convexHull(shape.points).reshape(-1, 2) for shape in shapes]
    owners = np.repeat(np.arange(len(shapes)), [len(hull) for hull in hulls])
    corners = np.concatenate(hulls)
    near = KDTree(corners).query_pairs(WIDEST_PRINT, output_type="ndarray")
    near = near[owners[near[:, 0]] != owners[near[:, 1]]]
    near = near[np.argsort(np.linalg.norm(corners[near[:, 0]] - corners[near[:, 1]], axis=1), kind="stable")]
    home = list(range(len(shapes)))
    groups = dict(enumerate(shapes))
    for first, second in dict.fromkeys(map(tuple, owners[near].tolist())):
        a, b = home[first], home[second]
        if a == b:
            continue
        outline = Shape((), np.concatenate([hulls[a], hulls[b]]))
        widest = max(groups[a].box[2], groups[b].box[2], (sizes.width or 0) + STRAY / 2)
        if sizes.period and outline.box[1] > OVERLONG * sizes.period:
            continue
        if outline.box[2] <= widest + STRAY and _only_print_between(glass, groups[a], groups[b], outline):
            groups[a], hulls[a] = groups[a] + groups.pop(b), cv2.convexHull(outline.points).reshape(-1, 2)
            home = [a if each == b else each for each in home]
    return list(groups.values())


def _only_print_between(glass: Glass, a: Shape, b: Shape, both: Shape) -> bool:
    along, _, width = both.box
    if a.points.mean(axis=0) @ along > b.points.mean(axis=0) @ along:
        along = -along
    across = np.array([along[1], -along[0]])
    sideways = both.points @ across
    middle = across * (sideways.min() + sideways.max()) / 2
    start, stop = (a.points @ along).max(), (b.points @ along).min()
    if stop < start - 2 * width:  # side by side, either side of a line of print
        return True
    start, stop = min(start, stop) - MM, max(start, stop) + MM
    return judge_gap(glass, middle + start * along, middle + stop * along, width - 2) is Gap.PRINT


def _is_clump(shape: Shape, usual: float, sizes: Sizes) -> bool:
    if len(shape.points) < 3 * usual**2:
        return False
    fit = shape.lengthwise
    of_its_own_kind = np.sum(np.abs(sizes.widths / fit.width - 1) < SAME_WIDTH / 2) >= max(3, len(sizes.widths) / 5)
    too_wide = fit.width > DOUBLE * usual and not of_its_own_kind
    too_long = sizes.period and fit.length > OVERLONG * sizes.period and fit.width < (1 + SAME_WIDTH) * usual
    return bool(fit.astray > ASTRAY or too_wide or too_long)


def _without_slits(glass: Glass, shape: Shape) -> Shape:
    """The shape less the thin slits between its pieces, which the mask has closed as if they were print."""
    corner = shape.points.min(axis=0).astype(int) - 1
    x, y = (shape.points.astype(int) - corner).T
    paper, dark = np.zeros((2, y.max() + 2, x.max() + 2), np.uint8)
    paper[y, x], dark[y, x] = 1, glass.contrast[y + corner[1], x + corner[0]] < FIRM
    _, labels, boxes, _ = cv2.connectedComponentsWithStats(dark & cv2.erode(paper, None))
    slit = boxes[:, 2:4].max(axis=1) >= SLIT
    slit[0] = False
    return replace(shape, points=shape.points[~slit[labels[y, x]]])


def _as_piece(shape: Shape, usual: float | None) -> Fit | None:
    """None for a scrap."""
    fit = shape.lengthwise
    if usual and fit.length < OBLONG * max(usual, fit.width):
        fit = _stubby(shape, usual)
    if fit.length < SHORTEST or not 0.75 * NARROWEST <= fit.width <= WIDEST:
        return None
    as_the_others = usual and abs(fit.width / usual - 1) <= SAME_WIDTH
    slender = fit.length >= max(LEAST_SLENDER, OBLONG * fit.width)
    return fit if len(shape.points) >= FILLED * fit.length * fit.width and (as_the_others or slender) else None


def _stubby(shape: Shape, usual: float) -> Fit:
    """The fit whose two sides are straight and the usual width apart: such a piece may be wider than it is long."""
    angles = np.radians(np.arange(0, 180, 2))
    acrosses = np.array([np.cos(angles), np.sin(angles)])
    sideways = shape.points @ acrosses
    low, high = sideways.min(axis=0), sideways.max(axis=0)
    along_sides = np.minimum(
        np.clip(low + 2 - sideways, 0, 1).sum(axis=0), np.clip(sideways + 2 - high, 0, 1).sum(axis=0)
    )
    rows = np.ptp(sideways, axis=0)[(np.arange(len(angles)) + len(angles) // 2) % len(angles)] + 1
    across = acrosses[:, np.argmax(along_sides / rows - 3 * np.abs((high - low + 0.5) / usual - 1))]
    return shape.fit(np.array([-across[1], across[0]]))
