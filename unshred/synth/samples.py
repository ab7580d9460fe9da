"""A few passes for a newcomer who has no scanner."""

import textwrap
from collections.abc import Iterator

import numpy as np
from PIL import Image, ImageDraw

from unshred.synth.materials import Materials, font
from unshred.synth.pages import BLUE_INK, TONER, make_page
from unshred.synth.passes import Laid, lay
from unshred.synth.shredder import Shredder, shred
from unshred.units import Array

LETTER = """\
To whoever finds this page,
You are reading a sheet that was cut into thirty strips. They were shuffled with the strips of two other \
sheets, half of them were turned upside down, and all were laid under a black backing in no order at all.
Nothing told the station how many pages there were. It traced the edge of every strip, and looked for the \
one other edge whose tear is the mirror of it and whose letters carry on where these break off.
Each join has a confidence. Where the station is unsure it says so, and where a neighbour is missing it \
leaves the gap, because a wrong join that looks certain is worse than no join.
To try your own paper, lay the strips face down on the glass, side by side and not touching. Cover them \
with a plain black sheet and press Scan. Pages will form while you lay out the next pass.
Strips from one clump were often neighbours, so work through a bag clump by clump. Keep every pass in a \
flat sleeve, in case you need to find the paper again.
With good wishes for the work,"""


def sample_pages(rng: np.random.Generator) -> list[Array]:
    return [_letter(rng), make_page("table", rng, colour=True), make_page("handwritten", rng, colour=True)]


def sample_passes() -> Iterator[Laid]:
    rng = np.random.default_rng(7)
    return lay([shred(page, Shredder.ragged(), rng) for page in sample_pages(rng)], rng)


def _letter(rng: np.random.Generator) -> Array:
    page = Image.new("RGB", (2480, 3508), (250, 250, 248))
    draw, face = ImageDraw.Draw(page), Materials().font_file("latin", rng)
    draw.text((260, 280), "A letter from the shredder", TONER, font(face, 130))
    draw.line((260, 470, 2220, 470), TONER, 5)
    y = 620
    for paragraph in LETTER.splitlines():
        for line in textwrap.wrap(paragraph, 66):
            draw.text((260, y), line, TONER, font(face, 60))
            y += 88
        y += 60
    draw.text((260, y), "the sample page", BLUE_INK, font(Materials().font_file("hand", rng), 110))
    return np.asarray(page)
