"""All that the default matcher keeps of a strip."""

import cv2
import numpy as np

from unshred.matchers.learned.bands import CELL, side_bands
from unshred.matchers.learned.channels import INK, facing
from unshred.matchers.learned.coarse import spectrum
from unshred.matchers.learned.net import run_net
from unshred.matchers.learned.outline import describe_outline
from unshred.strips import Strip
from unshred.strips.ink import marks, paper_colour
from unshred.units import DPI, Array

NEAR_CUT = 14  # pixels


def describe(strip: Strip) -> dict[str, Array]:
    """Arrays by name. Those with a leading 2 have the left side, turned half round, and then the right."""
    strip = strip.at(DPI)
    spare = len(strip.picture) % (2 * CELL)
    rows = slice(spare // 2, len(strip.picture) - spare + spare // 2)
    edges = strip.edges[:, rows]
    cells = run_net(side_bands(cv2.cvtColor(strip.picture[rows], cv2.COLOR_RGB2GRAY), edges))
    left, right = cells
    outline, roughness = describe_outline(edges, strip.seen[:, rows])
    marked = side_bands(marks(strip)[rows].view(np.uint8), edges)
    return spectrum(cells[..., :INK], outline) | {
        "ink": cells[..., :INK].astype(np.float16),
        "outline": outline.astype(np.float16),
        "layout": (right[:, INK:-1] + facing(left[:, INK:-1])).astype(np.float16),
        "way_up": np.array((right[:, -1] - left[:, -1]).sum() / 4),
        "roughness": roughness,
        "inked_rows": marked[..., -4 - NEAR_CUT :].any(axis=2).sum(axis=1),
        "inked_band": marked.any(axis=2).sum(axis=1),
        "paper": paper_colour(strip),
        "size": np.array([strip.width_mm, strip.length_mm]),
    }
