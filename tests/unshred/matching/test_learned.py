from importlib.resources import files

import numpy as np
import pytest

from benchmarks import run
from benchmarks.bins import EVERY_KIND, TYPESET, Bin
from benchmarks.described import Described
from benchmarks.misses import true_contacts
from benchmarks.truth import Truth
from tests.making import job_of, letter_page, narrow_pass
from unshred.finding import find_strips
from unshred.matching.learned import LearnedMatcher
from unshred.matching.learned.channels import from_bytes, to_bytes
from unshred.matching.learned.net import RIM_NET, SEAM_NET
from unshred.matching.learned.refine import EVIDENCE
from unshred.synth.shredder import Shredder, shred


def figures(folder):
    job = job_of((folder / "scans").iterdir(), folder / "job")
    assert {entry["reason"] for entry in job.result()["set_aside"]} <= {"blank"}
    return Truth(folder / "truth.json").figures(job.result())


def test_stored_cells_keep_small_numbers_as_well_as_large_ones():
    cells = np.outer([-1, 1], np.geomspace(0.002, 8, 32)).astype(np.float32)
    assert from_bytes(to_bytes(cells)) == pytest.approx(cells, rel=0.25)
    assert from_bytes(to_bytes(cells))[:, 16:] == pytest.approx(cells[:, 16:], rel=0.06)


def test_the_nets_are_small():
    assert sum(files("unshred.matching.learned").joinpath(net).stat().st_size for net in (SEAM_NET, RIM_NET)) < 5e6


def test_rims_tell_the_neighbours_of_real_pieces_from_another_shredder(corpus):
    darpa = Described.of(corpus / "darpa")
    kept = np.flatnonzero([bool(place.page) for place in darpa.places])
    problem = darpa.problem(kept)
    true = true_contacts(darpa, kept, problem)
    true = true[np.abs(true[:, 2]) < 200]
    strangers = np.column_stack([true[:, 0], np.roll(true[:, 1], len(true) // 2), true[:, 2]])
    own, others = (problem.look(contacts)[:, EVIDENCE.index("rim")] for contacts in (true, strangers))
    assert len(true) > 50
    assert np.mean(own[:, None] > others) > 0.8


@pytest.mark.parametrize("rows", [slice(None), slice(1200, 1648)], ids=["whole strips", "pieces"])
def test_a_seam_scores_the_same_whichever_way_up_its_strips_lie(rows):
    matcher = LearnedMatcher()
    shredded = shred(letter_page()[rows], Shredder.ragged(), np.random.default_rng(1))
    strips = find_strips(narrow_pass(shredded[10:12]).picture, 300).strips
    first, second, turned = (matcher.describe(strip) for strip in (*strips, strips[1].turned()))
    scores = matcher.score([first], [second])[0]
    assert np.sort(scores.ravel())[-1] > 3 * np.sort(scores.ravel())[-2]
    assert matcher.score([second], [first])[0] == pytest.approx(scores.T, abs=0.1)
    assert matcher.score([first], [turned])[0][:, ::-1] == pytest.approx(scores, abs=0.1 * float(scores.max()))


@pytest.mark.parametrize(
    ("pages", "seams", "precision"),
    [
        (Bin(EVERY_KIND, 5, colour=True, widths_mm=(7, 12, 9, 6, 10)), 0.97, 0.99),
        (Bin(TYPESET, 3, cut="clean"), 0.9, 0.97),
        (Bin(("picture",), 2, cut="clean", colour=True), 0.95, 0.97),
        (Bin(("form",), 2, twins="filled in", lose=0.3), 0.95, 0.98),
    ],
    ids=["every kind", "clean cuts", "clean cuts of photographs", "look-alikes with strips lost"],
)
def test_accuracy_on_a_generated_bin(pages, seams, precision, tmp_path):
    found = figures(pages.write(tmp_path, 11))
    assert found.seams >= seams
    assert found.precision >= precision
    assert found.sure_and_wrong == 0


def test_cyrillic_pages_stand_upright(tmp_path):
    assert figures(Bin(script="cyrillic", pages=3).write(tmp_path, (1, 7))).upright == 1


def test_accuracy_on_real_strips(corpus, tmp_path):
    folder = run.lay_out(corpus, run.SETS, tmp_path / "bin", "--seed", "3", "--pages", "2", "--glass", "297")
    found = run.measure(corpus, folder, tmp_path / "job")
    assert found["found"] >= 0.99
    assert found["seams"] >= 0.96
    assert found["precision"] >= 0.98
    assert found["sure_precision"] >= 0.99


def test_real_passes_on_black(corpus, tmp_path):
    (page,) = job_of((corpus / "liang").glob("*.jpg"), tmp_path).result()["pages"]
    assert [strip["scan"] for strip in page["strips"]] == ["11.jpg", "14.jpg", "10.jpg"]
