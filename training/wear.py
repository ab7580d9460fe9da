"""What printers, copiers and fax machines do to a page before it is shredded, and scanners after."""

import cv2
import numpy as np

from unshred.synth.noise import texture
from unshred.units import Array


def worn(page: Array, rng: np.random.Generator, *, photograph: bool) -> Array:
    """A grey page after one random history."""
    ink = 1 - page.astype(np.float32) / max(float(page.max()), 1)
    if photograph:
        ink = ink ** rng.uniform(0.6, 1.8)
    elif rng.random() < 0.55:
        ink = _copied(ink, rng)
    if rng.random() < 0.25:
        ink = _speckled(ink, rng)
    if rng.random() < (0.35 if photograph else 0.18):
        ink = _halftoned(ink, rng, photograph)
    ink = ink * (1 + rng.uniform(0, 0.1) * texture(ink.shape, 2, rng))
    paper = 255 if rng.random() < 0.5 else rng.uniform(205, 255)
    toner = rng.uniform(5, 70) if rng.random() < 0.85 else rng.uniform(70, 150)
    return (paper - np.clip(ink, 0, 1) * (paper - toner)).astype(np.uint8)


def sharpened(picture: Array) -> Array:
    return cv2.addWeighted(picture, 1.7, cv2.GaussianBlur(picture, (0, 0), 1.2), -0.7, 0)


def compressed(grey: Array, rng: np.random.Generator) -> Array:
    """After a round trip through JPEG."""
    jpeg = cv2.imencode(".jpg", grey, [cv2.IMWRITE_JPEG_QUALITY, int(rng.integers(60, 96))])[1]
    return np.asarray(cv2.imdecode(jpeg, cv2.IMREAD_GRAYSCALE))


def _copied(ink: Array, rng: np.random.Generator) -> Array:
    """Blurred and thresholded, so that strokes thicken or break, and sometimes at a fax's resolution."""
    shape = ink.shape
    ink = cv2.GaussianBlur(ink, (0, 0), rng.uniform(0.6, 2.0))
    ink += np.sqrt(ink) * (rng.uniform(0, 0.2) * texture(shape, rng.uniform(1.5, 4), rng))
    if rng.random() < 0.35:
        across, down = rng.uniform(0.45, 0.8), rng.uniform(0.3, 0.8)
        ink = cv2.resize(ink, None, fx=across, fy=down, interpolation=cv2.INTER_AREA)
    level = rng.uniform(0.15, 0.52) * (1 + rng.uniform(0, 0.2) * texture(ink.shape, 200, rng))
    ink = (ink > np.maximum(level, 0.08)).astype(np.float32)
    return cv2.resize(ink, shape[::-1], interpolation=cv2.INTER_LINEAR)


def _speckled(ink: Array, rng: np.random.Generator) -> Array:
    """Toner dust, in clouds and in streaks down the page."""
    cloud = texture(ink.shape, rng.uniform(60, 400), rng) + texture((1, ink.shape[1]), rng.uniform(20, 200), rng)
    level = rng.uniform(2.0, 3.8) - rng.uniform(0, 0.6) * cloud
    return np.maximum(ink, np.clip(3 * (texture(ink.shape, rng.uniform(2, 6), rng) - level), 0, 1))


def _halftoned(ink: Array, rng: np.random.Generator, photograph: bool) -> Array:
    if not photograph:
        ground = rng.uniform(0, 0.14)
        ink = ground + cv2.GaussianBlur(ink, (0, 0), 0.9) * rng.uniform(0.5, 0.9)
    y, x = (np.arange(size, dtype=np.float32) * (np.pi / 2.2) for size in ink.shape)
    pitch = np.float32(rng.uniform(0.6, 1.2))
    screen = 0.5 + 0.5 * np.cos(y * pitch)[:, None] * np.cos(x * pitch) + 0.05 * texture(ink.shape, 1.5, rng)
    return cv2.GaussianBlur(np.clip(4 * (ink - screen) + 0.5, 0, 1), (0, 0), 0.5)
