"""All that the default matcher keeps of a strip."""

import cv2
import numpy as np
from scipy.ndimage import maximum_filter1d

from unshred.finding.ink.ends import feed_log_odds, ink_at_ends, lines_at_ends, margins
from unshred.finding.ink.marks import marked_rows, marks
from unshred.finding.ink.tone import normalised, paper_colour
from unshred.matching.learned.channels import INK, facing, to_bytes
from unshred.matching.learned.coarse import LONGEST_PIECE, piece_spectrum, spectrum
from unshred.matching.learned.edge_view import CELL, INSIDE, rim_view, side_bands, smoothed_edges
from unshred.matching.learned.net import RIM_NET, SEAM_NET, run_net
from unshred.matching.learned.outline import END, attainable_agreement, describe_outline
from unshred.model.strip import WHITE, Strip
from unshred.units import Array

NEAR_CUT = 14  # pixels
FAINTEST_MARK, FAINTEST_SHADE = 35, 10  # grey levels from the paper
LUMA = (0.299, 0.587, 0.114)
REACH = 8  # cells round a mark that it changes
SAMPLE = 24  # cells


def describe(strip: Strip) -> dict[str, Array]:
    """Return arrays by name. Those with a leading 2 have the left side, turned half round, and then the right."""
    scanned, strip = strip, normalised(strip)
    spare = len(strip.picture) % (2 * CELL)
    rows = slice(spare // 2, len(strip.picture) - spare + spare // 2)
    edges = strip.edges[:, rows]
    bands = side_bands(cv2.cvtColor(strip.picture[rows], cv2.COLOR_RGB2GRAY), edges)
    seen = np.array([strip.seen[0, rows][::-1], strip.seen[1, rows]])
    cells = np.array([_cells(*side, float(paper_colour(strip) @ LUMA)) for side in zip(bands, seen, strict=True)])
    left, right = cells
    outline, roughness = describe_outline(edges, strip.seen[:, rows])
    marked = marks(scanned)[rows]
    near_cut = marked_rows(marked, edges, NEAR_CUT)
    layout = right[:, INK:-1] + facing(left[:, INK:-1])
    return (
        spectrum(cells[..., :INK], outline)
        | (_of_a_piece(bands, edges, seen, roughness, layout) if len(layout) <= LONGEST_PIECE else {})
        | {
            "ink": to_bytes(cells[..., :INK]),
            "outline": outline.astype(np.float16),
            "layout": to_bytes(layout),
            "way_up": np.array((right[:, -1] - left[:, -1]).sum() / 4),
            "feed": np.array(feed_log_odds(strip)),
            "ends": ink_at_ends(strip),
            "lines": lines_at_ends(strip),
            "margins": margins(strip, marked),
            "roughness": roughness,
            "marked": np.array([near_cut[0, ::-1], near_cut[1]]).reshape(2, -1, CELL).any(axis=2),
            "inked_rows": near_cut.sum(axis=1),
            "inked_band": marked_rows(marked, edges, INSIDE).sum(axis=1),
            "paper": paper_colour(scanned) * np.array([np.ones(3), WHITE / scanned.white.clip(1)]),
            "size": np.array([strip.width_mm, strip.length_mm]),
        }
    )


def _of_a_piece(bands: Array, edges: Array, seen: Array, roughness: Array, layout: Array) -> dict[str, Array]:
    """Return what only a short side needs, since a long one's ink and outline tell its neighbour without it."""
    left, right = smoothed_edges(edges)
    rim = run_net(RIM_NET, rim_view(bands, np.array([-left[::-1], right])))
    # A straight cut has no rim to tell, and nor has a guessed edge or a crushed corner.
    rim *= (
        np.sqrt(attainable_agreement(roughness, roughness))[:, None, None]
        * seen.reshape(2, -1, CELL).mean(2)[..., None]
    )
    rim[:, : END // CELL] = rim[:, -(END // CELL) :] = 0
    return {"rim": to_bytes(rim)} | piece_spectrum(layout, rim)


def _cells(band: Array, seen: Array, paper: float) -> Array:
    """The net's view of a side. It says the same of all bare paper, so it is shown only a sample of that."""
    columns = cv2.transpose(band)
    darkest, at_cut = columns[: INSIDE - 5].min(axis=0), columns[INSIDE - 5 : INSIDE - 2].min(axis=0)
    shaded = np.abs(columns[: INSIDE - 5].mean(axis=0, dtype=np.float32) - paper) > FAINTEST_SHADE
    busy = ((darkest < paper - FAINTEST_MARK) | shaded | (at_cut < paper / 2) | ~seen).reshape(-1, CELL).any(axis=1)
    bare = np.flatnonzero(~maximum_filter1d(busy, 2 * REACH + 1, mode="constant", cval=True))
    if len(bare) < 2 * SAMPLE:
        return run_net(SEAM_NET, band[None])[0]
    shown = np.ones(len(busy), bool)
    shown[bare] = False
    sample = bare[len(bare) // 2 :][:SAMPLE]
    shown[sample] = True
    found = run_net(SEAM_NET, band[shown.repeat(CELL)][None])[0]
    cells = np.empty((len(busy), found.shape[1]), np.float32)
    cells[shown] = found
    cells[bare] = cells[sample].mean(axis=0)
    return cells
