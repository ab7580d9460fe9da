from functools import cache

import cv2
import numpy as np
import pytest
from PIL import Image

from tests.making import letter_page, narrow_pass, sizes
from tests.unshred.job.test_repeats import add, part
from unshred import Job
from unshred.job.store.folder import Folder
from unshred.synth.shredder import Shredder, shred

PAPER = ["100x148"]


@cache
def strips(cut="ragged", top=700, rows=1748):
    shredder = Shredder.ragged() if cut == "ragged" else Shredder()
    return shred(letter_page()[top : top + rows, 700:1530], shredder, np.random.default_rng(top))[1:9]


def scan(pieces, scale=1):
    return cv2.resize(narrow_pass(pieces).picture, None, fx=scale, fy=scale, interpolation=cv2.INTER_CUBIC)


def resolutions(job):
    with Folder(job.folder).store.reading() as db:
        return [row["dpi"] for row in db.execute("SELECT dpi FROM passes ORDER BY number")]


@pytest.mark.parametrize(("cut", "scale", "step"), [("ragged", 0.96, 1), ("ragged", 0.96, -1), ("clean", 1.02, 1)])
def test_two_scales_are_brought_to_the_one_that_fits_the_paper(tmp_path, cut, scale, step):
    job = Job(tmp_path / "job", paper=PAPER)
    for picture in [scan(strips(cut)[:4], scale), scan(strips(cut)[4:])][::step]:
        add(job, picture)
    assert resolutions(job)[::step] == pytest.approx([300 * scale, 300], abs=0.6)
    assert sizes(job) == [8]
    before = job.result()
    Job(job.folder).run()
    assert job.result() == before


def test_a_resolution_that_was_guessed_from_the_wrong_paper_gives_way(tmp_path):
    """The sheet is 6% shorter than the job's paper, as Letter is than A4, and neither file states a resolution."""
    job = Job(tmp_path / "job", paper=["100x157"])
    for name, picture in (("small.png", scan(strips()[:4], 0.96)), ("true.png", scan(strips()[4:]))):
        Image.fromarray(picture).save(tmp_path / name)
        job.add(tmp_path / name)
    job.run()
    assert resolutions(job) == pytest.approx([288, 300], abs=0.6)


@pytest.mark.parametrize(
    "others",
    [lambda: strips(top=1300, rows=1700)[4:], lambda: [part(piece, np.s_[25:-25]) for piece in strips()[4:]]],
    ids=["another sheet", "clipped"],
)
def test_strips_that_are_truly_shorter_keep_their_scale(tmp_path, others):
    job = add(Job(tmp_path / "job", paper=PAPER), scan(strips()[:4]), scan(others()))
    assert resolutions(job) == pytest.approx([300, 300], abs=0.01)
