"""What real pages have and generated ones lack: empty areas, figures, stray lines and black bars."""

import cv2
import numpy as np

from unshred.synth.materials import Materials
from unshred.synth.noise import texture, wave
from unshred.units import Array


def varied(page: Array, rng: np.random.Generator, materials: Materials) -> Array:
    """A grey page of text with some of them."""
    page = _thinned(page, rng) if rng.random() < 0.4 else page.copy()
    if rng.random() < 0.1:
        _add_figures(page, rng, materials)
    if rng.random() < 0.25:
        _add_lines(page, rng)
    if rng.random() < 0.1:
        _add_bars(page, rng)
    return page


def _thinned(page: Array, rng: np.random.Generator) -> Array:
    """Whole words removed: the hard seams are those that few strokes cross."""
    paper = int(page.max())
    words = cv2.dilate((page < paper - 30).view(np.uint8), np.ones((5, 13), np.uint8))
    _, labels, _, centres = cv2.connectedComponentsWithStats(words)
    field = cv2.resize(texture((page.shape[0] // 8, 6), rng.uniform(2, 6), rng), page.shape[::-1])
    x, y = np.nan_to_num(centres).astype(int).T
    kept = field[y, x] + rng.normal(0, 0.3, len(x)) > rng.uniform(-0.5, 0.8)
    return np.where(kept[labels], page, np.uint8(paper))


def _add_figures(page: Array, rng: np.random.Generator, materials: Materials) -> None:
    top, height = rng.integers(len(page) // 2), rng.integers(250, 700)
    rows, left = page[top : top + height], int(rng.integers(400))
    rows[:] = page.max()
    while left < page.shape[1] - 100:
        area = rows[:, left : left + rng.integers(200, 1100)]
        photograph = materials.photograph(rng)
        x, y = (int(rng.integers(side // 2)) for side in photograph.size)
        part = photograph.resize(area.shape[::-1], box=(x, y, x + photograph.width // 2, y + photograph.height // 2))
        area[:] = np.minimum(np.asarray(part.convert("L")), page.max())
        left += area.shape[1] + int(rng.integers(15, 150))


def _add_lines(page: Array, rng: np.random.Generator) -> None:
    height, width = page.shape
    for _ in range(rng.integers(1, 7)):
        x, y, shape = rng.integers(width), rng.integers(height), rng.random()
        if shape < 0.35:
            points = np.array([[x, 0], [x + rng.normal(0, 10), height]])
        elif shape < 0.7:
            points = np.array([[x - rng.integers(width), y], [x + rng.integers(width), y + rng.normal(0, 12)]])
        else:
            points = np.column_stack([x + 250 * wave(400, 40, rng), y + 120 * wave(400, 30, rng)])
        shade, weight = int(rng.choice([25, 25, 130])), int(rng.choice([1, 2, 3, 5, 9]))
        cv2.polylines(page, [(16 * points).astype(np.int32)], False, shade, weight, cv2.LINE_AA, 4)


def _add_bars(page: Array, rng: np.random.Generator) -> None:
    """Redactions, punched holes and reversed headings."""
    for _ in range(rng.integers(1, 5)):
        x, y = (int(rng.integers(size)) for size in page.shape[::-1])
        if rng.random() < 0.5:
            cv2.circle(page, (x, y), int(rng.uniform(15, 70)), 22, -1, cv2.LINE_AA)
        else:
            area = page[y : y + rng.integers(10, 160), x : x + rng.integers(100, 1200)]
            area[:] = (int(page.max()) + 22 - area.astype(int)).clip(0, 255)
