"""What the operator is told about a pass."""

from collections.abc import Sequence

import cv2
import numpy as np

from unshred.strips.faults import ADVICE, Remark
from unshred.strips.find import FEWEST_PIXELS, PassContents
from unshred.units import Array

TOO_NARROW = (
    "These pieces are under 3 mm wide (security level P-5 or above). "
    "They hold too little print for unshred to put them back together."
)
CAMERA = (
    "This is a camera's photograph, which is not supported yet: perspective and uneven light spoil the joins. "
    "Scan the strips on a flatbed."
)
LIKE_CAMERA = "This looks like" + CAMERA.removeprefix("This is")
NONE_FOUND = "No strips were found in it."
TOO_SMALL = "The picture is too small. Scan at 300 dpi, and save it at its full size."
NO_BACKING = "It shows no backing. Lay the strips apart, under a plain black or coloured sheet: not on white."
NO_PLAIN_BACKING = "It shows no plain backing. Lay the strips apart, under a plain black or coloured sheet."
NO_PAPER = "It shows only the backing. Lay the strips on the glass first, and the backing over them."
LITTLE_PAPER = "Nothing on the backing has the shape of a strip. Lay strips flat and apart."

WHITE = 200  # the median brightness of a picture that shows the lid, or a whole sheet
BARE = 0.001  # share of the glass that dust covers
CAMERA_SHAPES = (4 / 3, 3 / 2, 16 / 9)
UNEVEN = 0.15  # how much dimmer the paper is in some parts of a photograph than in others
CONVERGING = 0.06  # how much narrower perspective makes strips at one end


def advise(
    picture: Array,
    contents: PassContents,
    faults: Sequence[str | None],
    remarks: Sequence[Remark],
    *,
    camera: bool = False,
) -> str | None:
    """What is wrong with a pass and what to do about it, or None. With no strips, it names the likeliest cause.

    faults: for each strip, a key of ADVICE or None. camera: whether the file says that a camera took it.
    """
    kinds = dict.fromkeys([fault for fault in faults if fault] + [remark.kind for remark in remarks])
    said = [ADVICE[kind] for kind in kinds]
    if camera or _looks_photographed(picture, contents):
        # Its scale is unknown, so sizes and faults would be guesses.
        said = [CAMERA if camera else LIKE_CAMERA]
    elif contents.too_narrow:
        return TOO_NARROW
    if not contents.strips:
        said = [NONE_FOUND, *(said or [_why_none(picture, contents)])]
    return " ".join(said) or None


def _why_none(picture: Array, contents: PassContents) -> str:
    if contents.mask is not None:
        return NO_PAPER if np.mean(contents.mask > 0) < BARE else LITTLE_PAPER
    if max(picture.shape[:2]) < FEWEST_PIXELS or contents.small is None:
        return TOO_SMALL
    return NO_BACKING if np.median(contents.small) > WHITE else NO_PLAIN_BACKING


def _looks_photographed(picture: Array, contents: PassContents) -> bool:
    """Whether it has a camera's shape and no resolution, and either uneven light or perspective."""
    shape = max(picture.shape[:2]) / min(picture.shape[:2])
    if contents.stated or contents.small is None or min(abs(shape / usual - 1) for usual in CAMERA_SHAPES) > 0.005:
        return False
    if contents.mask is not None:
        light = cv2.cvtColor(contents.small, cv2.COLOR_RGB2GRAY) * (contents.mask > 0)
        cells = [cell for band in np.array_split(light, 4) for cell in np.array_split(band, 4, axis=1)]
        whites = [np.percentile(cell[cell > 0], 90) for cell in cells if np.mean(cell > 0) > 0.1]
        if len(whites) > 3 and np.percentile(whites, 20) < (1 - UNEVEN) * max(whites):
            return True
    narrowing = []
    for strip in contents.strips:
        first, _, last = (np.median(part) for part in np.array_split(strip.edges[1] - strip.edges[0], 3))
        narrowing.append((last - first) / max(first, last, 1) * np.sign(np.sum(strip.spine[-1] - strip.spine[0])))
    return len(narrowing) > 2 and bool(abs(np.median(narrowing)) > CONVERGING)
