"""Short strips: cross-cut pieces, and parts of broken strips. Each is one blob, or a few that print has parted."""

from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np
from scipy.ndimage import maximum_filter1d, minimum_filter1d
from scipy.spatial import KDTree

from unshred.strips.gaps import Gap, judge_gap
from unshred.strips.glass import SPECK, Glass
from unshred.strips.track import COARSE_DPI, LONG, NARROWEST, WIDEST, Track
from unshred.units import Array, pixels

MM = pixels(1, COARSE_DPI)
SHORTEST = 2.5 * MM
STUBBY = 2.0  # length over width, below which a piece's direction is not evident from its shape
LEAST_SLENDER = 10 * MM  # a shorter piece must be as wide as the others
SAME_WIDTH = 0.2  # share of the usual width
WIDEST_PRINT = 12 * MM  # the longest stretch of dark print that is bridged
STRAY = 0.8 * MM  # how much wider a piece gets when a part of its own is added
BENT = 15 * MM  # a longer piece may be curved
FILLED = 0.35  # share of its area that a piece shows as paper, at least


@dataclass(frozen=True)
class Shape:
    """Some paper: the blobs that it lies in, and its pixels as (n, 2) float32 points (x, y)."""

    blobs: tuple[int, ...]
    points: Array

    @cached_property
    def box(self) -> tuple[Array, float, float]:
        """The smallest rectangle round it: a unit vector along it, its length and its width."""
        _, (first, second), degrees = cv2.minAreaRect(self.points)
        angle = np.radians(degrees if first >= second else degrees + 90)
        return np.array([np.cos(angle), np.sin(angle)]), max(first, second) + 1, min(first, second) + 1

    def __add__(self, other: "Shape") -> "Shape":
        return Shape(self.blobs + other.blobs, np.concatenate([self.points, other.points]))


def find_pieces(glass: Glass, long_tracks: list[Track]) -> list[Track]:
    """The strips among the paper that `long_tracks` leave over."""
    shapes = _left_over(glass, long_tracks)
    widths = [(float(np.median(track.width)), track.length) for track in long_tracks]
    for shape in shapes:
        _, length, width = shape.box
        if length > STUBBY * width and NARROWEST <= width <= WIDEST:
            widths.append((float(np.median(_fit(shape, shape.box[0]).width)), length))
    usual = _weighted_median(*np.transpose(widths)) if widths else None
    if not glass.backing.coloured:
        shapes = _joined_across_print(glass, shapes, usual)
    tracks = (_track(shape, usual) for shape in shapes)
    return [track for track in tracks if track]


def _left_over(glass: Glass, tracks: list[Track]) -> list[Shape]:
    """The blobs that no track runs through."""
    claimed = np.zeros_like(glass.mask)
    for track in tracks:
        track.paint(claimed, grow=1)
    areas = glass.boxes[:, cv2.CC_STAT_AREA]
    taken = np.bincount(glass.labels[claimed > 0], minlength=len(areas))
    small = glass.boxes[:, 2:4].max(axis=1) < 2 * LONG
    free = np.flatnonzero((areas >= SPECK) & (taken < 0.1 * areas) & small)
    return [Shape((label,), glass.points(label)) for label in free.tolist() if label]


def _weighted_median(values: Array, weights: Array) -> float:
    order = np.argsort(values)
    return float(values[order][np.searchsorted(np.cumsum(weights[order]), weights.sum() / 2)])


def _joined_across_print(glass: Glass, shapes: list[Shape], usual: float | None) -> list[Shape]:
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
        widest = max(groups[a].box[2], groups[b].box[2], (usual or 0) + STRAY / 2)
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


def _track(shape: Shape, usual: float | None) -> Track | None:
    """The shape's track, if it is a piece of a strip and no scrap."""
    along, length, width = shape.box
    if usual and length < STUBBY * usual and abs(length - usual) < abs(width - usual):
        along, length = np.array([along[1], -along[0]]), width
    if length < SHORTEST:
        return None
    track = _fit(shape, along)
    width = float(np.median(track.width))
    if not 0.75 * NARROWEST <= width <= WIDEST or len(shape.points) < FILLED * length * width:
        return None
    as_the_others = usual and abs(width / usual - 1) <= SAME_WIDTH
    return track if as_the_others or length >= max(LEAST_SLENDER, STUBBY * width) else None


def _fit(shape: Shape, along: Array) -> Track:
    """The track of a shape that runs roughly in the direction `along`."""
    along = along if along[1] + 0.5 * along[0] >= 0 else -along
    across = np.array([along[1], -along[0]])
    down, sideways = shape.points @ along, shape.points @ across
    top, length = down.min(), np.ptp(down)
    rows = ((down - top) / 2).astype(int)
    left, right = np.full(rows.max() + 1, np.inf), np.full(rows.max() + 1, -np.inf)
    np.minimum.at(left, rows, sideways - 0.5)
    np.maximum.at(right, rows, sideways + 0.5)
    # Ink bites into the sides, and the ends narrow.
    left = maximum_filter1d(minimum_filter1d(left, 3), 3)
    right = minimum_filter1d(maximum_filter1d(right, 3), 3)
    shown = np.flatnonzero(right > left)
    places, widths, middles = top + 2 * shown + 1, (right - left)[shown], (right[shown] + left[shown]) / 2
    width = np.percentile(widths, 60, method="nearest")
    full = np.abs(widths - width) <= max(1.5, 0.08 * width)
    span = np.ptp(places[full])
    degree = 2 if span > max(BENT, 0.6 * length) else 1 if span > max(width, 0.4 * length) else 0
    course = np.polyfit(places[full] - top, middles[full], degree)
    steps = np.linspace(0, max(length, 1), max(3, round(length / 6)))
    centre = np.outer(top + steps, along) + np.outer(np.polyval(course, steps), across)
    return Track(centre, np.full(len(steps), widths[full].mean() - 0.5), overrun=(2, 2), blobs=shape.blobs)
