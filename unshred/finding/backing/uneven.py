"""Follow a backing whose colour changes across a pass: an open lid, a sleeve's glare, cardboard under a lamp."""

from dataclasses import replace
from typing import NamedTuple

import cv2
import numpy as np

from unshred.finding.backing.colour import Backing, max_channel
from unshred.finding.track import MM
from unshred.model.strip import BLACK, WHITE
from unshred.pictures import darkest_channel, kernel
from unshred.units import Array

# In levels of brightness, at 75 dpi.
LEAST_EDGE = 4  # how far a pixel at an edge differs from the blur round it. On a slope of light it does not.
GRAIN = 5  # times the backing's usual difference
STEP = 16  # the least step from backing to paper
STEEPEST_LIGHT, STEEPEST_CHROMA = 46, 16  # over two pixels; a blurred edge is still steeper than a glare
CHROMA = np.column_stack([np.eye(3) - 1 / 3, np.full(3, 128)])  # a transform of RGB that leaves out brightness
UNEVEN = 20  # dark print would be told from a backing that strays further
UNEVEN_SHARE = 0.002  # of the pass
PICTURE = 0.25  # share of a patch that lies on the lighter side of an edge, as light on the backing seldom does
SHADOW_LEFT = 0.6  # share of the light in the shadows that are too narrow to be evened
INK = 0.4  # of the light on a coloured backing; what is darker is print, even if it runs into a shadow with no edge
LEAST_PATCH = 30 * MM**2  # a smaller plain area is not taken for backing
GLARE = 0.6  # of the way from the backing to white paper, beyond which the two are hard to tell apart


class Evened(NamedTuple):
    """A pass whose backing has been brought to one colour.

    picture: RGB. Its paper's tones have shifted too, so it serves only to trace outlines.
    glare: a uint8 mask at 75 dpi of where the backing was nearly as light as paper.
    """

    picture: Array
    backing: Backing
    glare: Array


def plain_areas(small: Array) -> Array:
    """Return a uint8 mask of the parts of a coarse RGB picture that hold no edge, though their light may change."""
    detail = max_channel(cv2.absdiff(small, cv2.GaussianBlur(small, (0, 0), 1)))
    sharp = detail > max(LEAST_EDGE, GRAIN * np.percentile(detail[::3, ::3], 35))
    steep = max_channel(cv2.morphologyEx(small, cv2.MORPH_GRADIENT, None)) > STEEPEST_LIGHT
    steep |= max_channel(cv2.morphologyEx(cv2.transform(small, CHROMA), cv2.MORPH_GRADIENT, None)) > STEEPEST_CHROMA
    return 1 - cv2.morphologyEx((sharp | steep).view(np.uint8), cv2.MORPH_CLOSE, kernel(5))


def whiteness(small: Array) -> Array:
    """Return one uint8 plane in which paper is lighter than any backing, even a yellow one."""
    return cv2.addWeighted(darkest_channel(small), 0.5, cv2.cvtColor(small, cv2.COLOR_RGB2GRAY), 0.5, 0)


def filled(values: Array, known: Array) -> Array:
    """Return float32 `values`, carried smoothly from where `known` is 1 into where it is 0."""
    weight = known.astype(np.float32)
    return _pulled(values.astype(np.float32).reshape(*weight.shape, -1) * weight[..., None], weight)


def _pulled(total: Array, weight: Array) -> Array:
    """Return weighted sums as means, with their gaps filled from ever coarser copies (pull-push interpolation)."""
    if weight.min() > 0.5 or max(weight.shape) < 2:
        return total / np.maximum(weight, 1e-9)[..., None]
    half = cv2.pyrDown(weight)
    boost = np.minimum(4, 1 / np.maximum(half, 1e-9))
    coarser = _pulled(np.atleast_3d(cv2.pyrDown(total)) * boost[..., None], half * boost)
    return total + (1 - weight[..., None]) * np.atleast_3d(cv2.resize(coarser, weight.shape[::-1]))


def _bare_backing(small: Array, backing: Backing) -> Array:
    """Return a uint8 mask of the backing in a coarse picture: all that is reached from its colour across no edge."""
    # On black or grey, dark red print is lighter in one channel only.
    plain, light = plain_areas(small), whiteness(small) if backing.coloured else max_channel(small)
    # Flat grey print has no edge within it either, but it lies on the lighter side of the cut.
    lightest, darkest = cv2.dilate(light, None, iterations=2), cv2.erode(light, None, iterations=2)
    at_step = (plain == 0) & (lightest - darkest > STEP)
    is_lighter = light - darkest > lightest - light
    to_lighter, to_darker = (
        cv2.distanceTransform((~(at_step & side)).view(np.uint8), cv2.DIST_L1, 3) for side in (is_lighter, ~is_lighter)
    )
    is_print = to_lighter < to_darker
    alike = cv2.inRange(small, backing.colour - UNEVEN / 2, backing.colour + UNEVEN / 2) > 0
    # A dark picture can fade into the backing. It is told as a whole, by how much of it lies on that side.
    patches = cv2.connectedComponents(plain & ~alike, connectivity=4)[1]
    is_picture = np.bincount(patches.ravel(), is_print.ravel()) > PICTURE * np.bincount(patches.ravel())
    is_print |= ~alike & is_picture[patches]
    count, labels, boxes, _ = cv2.connectedComponentsWithStats(plain & ~is_print, connectivity=4)
    is_backing = (np.bincount(labels[alike], minlength=count) > 0) & (boxes[:, cv2.CC_STAT_AREA] > LEAST_PATCH)
    is_backing[0] = False
    return is_backing.take(labels).view(np.uint8)


def evened(picture: Array, small: Array, backing: Backing) -> Evened | None:
    """Return the pass with its backing brought to one colour, or None if it is even. A grey is brought to black."""
    is_ink = cv2.cvtColor(small, cv2.COLOR_RGB2GRAY) < INK * backing.colour.mean() * backing.coloured
    bare = _bare_backing(small, backing) & ~is_ink
    tolerance = UNEVEN * (2 if backing.coloured else 1)  # hue is little changed by light
    astray = cv2.inRange(small, backing.colour - tolerance, backing.colour + tolerance) == 0
    if np.mean(astray & bare.view(bool)) < UNEVEN_SHARE:
        return None
    # A shadow beside a strip says nothing of the light on its print.
    colours = filled(small, bare)
    colours = np.where(cv2.dilate(bare, None, iterations=3)[..., None], colours, cv2.blur(colours, (31, 31)))
    colours[is_ink] = backing.colour
    backing = replace(backing, colour=np.median(small[::3, ::3][bare[::3, ::3] > 0], axis=0), shadow=SHADOW_LEFT)
    usual = float(whiteness(np.array([[backing.colour]], np.uint8))[0, 0])
    glare = bare & (whiteness(small) > usual + GLARE * (WHITE - usual))
    if not backing.coloured:
        backing = Backing(np.full(3, float(BLACK)), shadow=SHADOW_LEFT)
    shift = cv2.resize((backing.colour - colours).round().astype(np.int16), picture.shape[1::-1])
    return Evened(cv2.add(picture, shift, dtype=cv2.CV_8U), backing, glare)
