"""From a track in a pass to a straight picture of its strip."""

from dataclasses import replace

import cv2
import numpy as np
from scipy.interpolate import CubicSpline

from unshred.finding.backing.blacken import on_black
from unshred.finding.backing.colour import DEEPEST_SHADOW, Backing
from unshred.finding.ink.marks import NOTCH
from unshred.finding.locating.glass import SPECK, Glass
from unshred.finding.tracing.trace import trace_edge
from unshred.finding.track import Track, normals
from unshred.finding.windows import between
from unshred.model.strip import ABSENT, Strip, resample, stretch
from unshred.pictures import closed
from unshred.units import DPI, Array

MARGIN = 22  # pixels at 300 dpi kept on either side of the track
SPINE_POINTS = 33
STROKE = 9  # pixels at 300 dpi; print this thick at an end is still paper
TIP = 0.3  # share of the width; crushing has shortened a piece's ends
THINNEST_TIP, SHORTEST_TIP = 0.04, 2  # share of the width, and rows; a square end's blur is no tip
EDGE_STEPS = 32  # to a pixel. Finer digits are noise, and would triple the room that edges take
GUESSED = 25  # of 255: a pixel that owes more than this to a solid streak was not seen
LONGEST_STEM, BOLD = 61, 13  # pixels at 300 dpi: the height of body type, and the width of a heading's strokes
SLIGHT = 4  # pixels by which a track overstates the width


def flatten(glass: Glass, track: Track) -> Strip:
    """Return the strip that lies along `track`, straightened, on black, and with its edges traced."""
    picture, dpi, backing = glass.picture, glass.dpi, glass.backing
    centre, expected = _centre_line(track, glass.scale, picture.shape)
    half = int(np.ceil(np.abs(expected).max() + MARGIN * dpi / DPI))
    normal = normals(centre).astype(np.float32)
    across = np.arange(-half, half, dtype=np.float32) + 0.5
    steps = np.stack([np.ones_like(across), across])
    x, y = (np.column_stack([centre[:, axis], normal[:, axis]]).astype(np.float32) @ steps for axis in (0, 1))
    flat = cv2.remap(picture, x, y, cv2.INTER_CUBIC, borderValue=backing.colour.tolist())
    if track.blobs:
        coarse = ((axis + 0.5) / glass.scale - 0.5 for axis in (x, y))
        flat[_other_paper(glass, track, *coarse)] = backing.colour if flat.ndim == 3 else backing.colour[0]
    rows, (above, below), edges, seen = _trace_strip(flat, dpi, half + expected, backing, short=bool(track.blobs))
    whole, whole_edges = np.s_[rows.start - above : rows.stop + below], np.pad(edges, ((0, 0), (above, below)), "edge")
    flat = flat[whole]
    if glass.scan is not None:
        flat = _in_own_tones(flat, cv2.remap(glass.scan, x[whole], y[whole], cv2.INTER_CUBIC), whole_edges, backing)
    top, picture, bottom = np.split(on_black(flat, whole_edges, dpi, backing), [above, len(flat) - below])
    centre, normal, x, y = centre[rows], normal[rows], x[rows], y[rows]
    some = np.linspace(0, len(centre) - 1, SPINE_POINTS).round().astype(int)
    left, right = (centre[some] + normal[some] * (edge[some, None] - half) for edge in edges)
    strip = Strip(picture, edges, seen, dpi, (left + right) / 2, np.concatenate([left, right[::-1]]))
    strip = replace(strip, top_tip=top if above else None, bottom_tip=bottom if below else None)
    if glass.hidden is not None:
        hidden = (cv2.remap(glass.hidden, x, y, cv2.INTER_LINEAR) > GUESSED) & between(edges, 2 * half)
        picture[hidden] = ABSENT
        strip = replace(strip, hidden=hidden if hidden.any() else None)
    return strip


def _in_own_tones(evened: Array, scanned: Array, edges: Array, backing: Backing) -> Array:
    """Return a straight RGB picture with the paper as it was scanned, and the evened backing round it."""
    paper = between(edges, evened.shape[1])
    notch = round(NOTCH * np.median(edges[1] - edges[0]))
    for end in (np.s_[:notch], np.s_[: -notch - 1 : -1]):
        paper[end] &= np.logical_or.accumulate(backing.contrast(evened[end].copy()) > backing.threshold, axis=0)
    return cv2.copyTo(scanned, paper.view(np.uint8), evened.copy())


def _other_paper(glass: Glass, track: Track, x: Array, y: Array) -> Array:
    """Return which of the coarse points (x, y) lie on or beside paper that is not the track's."""
    left, top = (max(0, int(axis.min()) - 1) for axis in (x, y))
    labels = glass.labels[top : int(y.max()) + 3, left : int(x.max()) + 3]
    own = np.isin(labels, track.blobs).view(np.uint8)
    others = ((labels > 0) & (glass.boxes[labels, cv2.CC_STAT_AREA] > SPECK)).view(np.uint8) & ~own
    others = cv2.dilate(others, None) & ~own
    track.paint(inside := np.zeros_like(own), grow=0, origin=(left, top))
    others[(inside > 0) & (labels == 0)] = 0
    return cv2.remap(others, x - left, y - top, cv2.INTER_NEAREST) > 0


def _trace_strip(
    flat: Array, dpi: float, expected: Array, backing: Backing, *, short: bool = False
) -> tuple[slice, tuple[int, int], Array, Array]:
    """Return the rows of a straight picture that are the strip's, its tip_rows, and its edges and seen.

    A tip begins where the paper covers under half the width, so that a column's pieces just meet without theirs.
    """
    standard = resample(flat, DPI / dpi)
    contrast = backing.contrast(standard)
    if backing.coloured and DEEPEST_SHADOW < backing.shadow < 1:  # deeper shadows are not told from ink by hue
        contrast = _without_edge_shadows(contrast, standard, backing)
    height, width = contrast.shape
    scale = flat.shape[1] / width
    left, right = stretch(expected, height) / scale
    left, left_seen = trace_edge(cv2.flip(contrast, 1), width - left, backing, short=short)
    right, right_seen = trace_edge(contrast, right, backing, short=short)
    edges = np.array([width - left, right])
    inside = between(edges, width)
    covered, full = (contrast > backing.threshold).view(np.uint8), _row_counts(inside)
    if short:
        covered = closed(covered, STROKE)
        full = np.maximum(full, np.ptp(stretch(expected, height), axis=0) / scale - SLIGHT)
    cover = stretch((_row_counts(covered & inside) / np.maximum(full, 1))[None], len(flat))[0]
    paper = np.flatnonzero(cover > (TIP if short else 0.5))
    rows = slice(paper[0], paper[-1] + 1) if len(paper) > len(flat) / 20 else slice(0, len(flat))
    seen = stretch(np.array([left_seen, right_seen]), len(flat)) > 0.5
    edges = stretch(edges, len(flat))[:, rows] * scale
    deepest = round(NOTCH * float(np.median(edges[1] - edges[0])))
    tips = _tip_rows(cover[: rows.start][::-1][:deepest]), _tip_rows(cover[rows.stop :][:deepest])
    return rows, tips, np.round(edges * EDGE_STEPS) / EDGE_STEPS, seen[:, rows]


def _tip_rows(cover: Array) -> int:
    """Return how many rows beyond an end hold its tip, given the share of each that is paper, from the end on."""
    rows = int(np.logical_and.accumulate(cover > THINNEST_TIP).sum())
    return rows if rows >= SHORTEST_TIP else 0


def _without_edge_shadows(contrast: Array, picture: Array, backing: Backing) -> Array:
    """Return the contrast less the shadow under a lifted edge, which is as dark as ink, but long and thin."""
    grey, level = cv2.cvtColor(picture, cv2.COLOR_RGB2GRAY), backing.colour.mean()
    is_bold = closed(grey, BOLD) < backing.shadow * level
    return contrast * ((closed(grey, LONGEST_STEM, 1) > level) | is_bold)


def _row_counts(mask: Array) -> Array:
    return cv2.reduce(mask.view(np.uint8), 1, cv2.REDUCE_SUM, dtype=cv2.CV_32S)[:, 0]


def _centre_line(track: Track, scale: float, shape: tuple[int, ...]) -> tuple[Array, Array]:
    """Return points a pixel apart along the track and a little beyond, and the (2, n) offsets of its sides there."""
    points = (track.centre + 0.5) * scale - 0.5
    outward = points[[0, -1]] - points[[1, -2]]
    outward *= (np.maximum(track.overrun, 0.5) * scale / np.linalg.norm(outward, axis=1))[:, None]
    points = np.vstack([points[0] + outward[0], points, points[-1] + outward[1]])
    distance = np.append(0, np.cumsum(np.linalg.norm(np.diff(points, axis=0), axis=1)))
    along = np.arange(distance[-1])
    centre = CubicSpline(distance, points, bc_type="natural")(along)
    expected = np.outer([-0.5, 0.5], np.interp(along, distance[1:-1], track.width * scale))
    if track.shift is not None:
        expected += np.interp(along, distance[1:-1], track.shift * scale)
    on_glass = np.flatnonzero(((centre > -0.5) & (centre < np.array(shape[1::-1]) - 0.5)).all(axis=1))
    rows = slice(on_glass[0], on_glass[-1] + 1)
    return centre[rows], expected[:, rows]
