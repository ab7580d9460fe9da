"""A picture of one seam, joined or not, for a person to judge."""

import cv2
import numpy as np
from scipy.ndimage import gaussian_filter1d

from unshred.job.pool import align
from unshred.job.store.folder import Folder
from unshred.job.view import View
from unshred.matching.base import Matcher
from unshred.model.join import Join
from unshred.model.layout import laid_out
from unshred.model.side import Side, sides_of
from unshred.render.page import ABSENT, render_page
from unshred.strips.ink import marked_rows, marks
from unshred.units import DPI, Array

CONTEXT = 2  # further strips on either side
HALF_WIDTH, BEYOND, NEAR_CUT = 230, 120, 44  # pixels at 300 dpi


def closeup(folder: Folder, matcher: Matcher, view: View, first: Side, second: Side) -> Array:
    """The seam runs down the middle, between each side's neighbours, the way up that `first`'s page stands."""
    seam = view.join_between(first, second) or Join(first, second, "machine", 0, align(folder, matcher, first, second))
    joins, sides = [seam], [first, second]
    for _ in range(CONTEXT):
        beyond = [join for side in sides for join in view.joins_of(side.strip_id) if join.first != side]
        joins, sides = joins + beyond, [join.second for join in beyond]
    page = next(laid_out(view.rules.sizes, joins).pages([first.strip_id]))
    if (first in page.lefts) != _is_left(view, first):
        page = page.turned()
    drawn = render_page(page, [folder.load_strip(strip_id) for strip_id in page.ids], DPI, level=False)
    line = drawn.seams[[join.pair for join in page.joins].index(seam.pair)]
    middle, top, bottom = round(float(line[:, 0].mean())), round(line[:, 1].min()), round(line[:, 1].max())
    padded = cv2.copyMakeBorder(drawn.picture, 0, 0, HALF_WIDTH, HALF_WIDTH, cv2.BORDER_CONSTANT, value=(ABSENT,) * 3)
    return padded[max(0, top - BEYOND) : bottom + BEYOND, middle : middle + 2 * HALF_WIDTH]


def inkiest_place(folder: Folder, view: View, side: Side) -> float:
    """Where most strokes reach a side, from 0 at the top of its page to 1."""
    strip = folder.load_strip(side.strip_id).at(DPI)
    inked = marked_rows(marks(strip), strip.edges, NEAR_CUT)[side.hand]
    strokes = gaussian_filter1d(np.abs(np.diff(inked.astype(float))), 150, mode="constant")
    place = float(strokes.argmax() / len(strokes)) if strokes.any() else 0.5
    return place if _is_left(view, sides_of(side.strip_id)[0]) else 1 - place


def _is_left(view: View, side: Side) -> bool:
    return side in view.find_page(side.strip_id).lefts
