"""What lies behind the strips, and how far each pixel is from it."""

from dataclasses import dataclass

import cv2
import numpy as np

from unshred.units import Array

COLOURED = 40  # least chroma, in levels, at which hue tells backing from paper better than shade does
DARK = 90
PALE = 190  # a colour with every channel above this is paper, or the scanner's lid
SAME_COLOUR = 30
LEAST_SHARE = 0.06


@dataclass(frozen=True)
class Backing:
    colour: Array  # RGB

    @property
    def coloured(self) -> bool:
        return bool(np.linalg.norm(self.colour - self.colour.mean()) >= COLOURED)

    @property
    def threshold(self) -> int:
        """The contrast at which a sharp pixel is paper: on black it is low, so that grey print counts."""
        return 120 if self.coloured else 56

    def contrast(self, picture: Array) -> Array:
        """0 on backing, up to 255 on paper. On a coloured backing ink is paper too, and a shadow is not."""
        if self.coloured:
            chroma = self.colour - self.colour.mean()
            return cv2.transform(picture, np.append(-255 * chroma / (chroma @ chroma), 255)[None])
        red, green, blue = (
            cv2.absdiff(channel, np.array([level], float))
            for channel, level in zip(cv2.split(picture), self.colour.round(), strict=True)
        )
        return cv2.max(cv2.max(red, green), blue)


def detect_backing(picture: Array) -> Backing | None:
    """The commonest plain colour that is not paper, from a small RGB picture of a pass."""
    spread = cv2.morphologyEx(picture, cv2.MORPH_GRADIENT, np.ones((3, 3), np.uint8))[::3, ::3]
    plain = picture[::3, ::3][spread.max(axis=2) < SAME_COLOUR]
    least = LEAST_SHARE * spread[..., 0].size
    colours = [(colour, count) for colour, count in _commonest(plain) if count >= least]
    choices = [(colour, count) for colour, count in colours if colour.min() < PALE]
    if not choices:
        return None
    # Tinted paper can cover more of the glass than the black between the strips does.
    colour, _ = max(choices, key=lambda choice: choice[1] * (3 if choice[0].max() < DARK else 1))
    return Backing(colour)


def _commonest(samples: Array, most: int = 4) -> list[tuple[Array, int]]:
    found = []
    samples = samples.astype(np.int16)
    while len(samples) and len(found) < most:
        cells = (samples >> 4) @ np.array([256, 16, 1])
        colour = np.median(samples[cells == np.bincount(cells).argmax()], axis=0)
        near = np.abs(samples - colour).max(axis=1) < SAME_COLOUR
        found.append((np.median(samples[near], axis=0), int(near.sum())))
        samples = samples[~near]
    return found
