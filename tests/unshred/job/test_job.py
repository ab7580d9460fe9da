import json
import shutil

import numpy as np
import pytest
from PIL import Image

from benchmarks.repeats import worse
from benchmarks.soak import unlabelled
from benchmarks.truth import Figures, Truth
from tests.making import job_of, largest_page, letter_pieces, narrow_pass, sizes
from unshred import Job, UnshredError
from unshred.job.work import workers as work
from unshred.matching import learned
from unshred.pictures import save_picture


def add_pass(job, picture, path):
    save_picture(path, picture, 300)
    job.add(path)
    job.run()


def test_the_letter_is_rebuilt_upright_and_saved(job, letter):
    result = json.loads((job.folder / "result.json").read_text())
    assert Truth(letter / "truth.json").figures(result) == Figures(1, 1, 1, 0, 1)
    assert len(list(job.folder.glob("strips/*.png"))) == 12
    with Image.open(job.folder / "pages/page-001.png") as page:
        assert page.size == pytest.approx((12 * 2480 / 30, 3508), abs=40)
        assert page.info["dpi"] == pytest.approx((300, 300), abs=0.1)


def test_neither_the_order_of_arrival_nor_the_number_of_workers_matters(job, scans, tmp_path, monkeypatch):
    monkeypatch.setattr(work, "MOST_THREADS", 1)
    for scan in reversed(scans):
        other = job_of([scan], tmp_path / "other")
    assert unlabelled(other.result()) == unlabelled(job.result())


def test_a_new_pass_rescores_no_old_pair(job, tmp_path, monkeypatch):
    compared, score = [], learned.score

    def counted(these, those):
        compared.append((len(these), len(those)))
        return score(these, those)

    monkeypatch.setattr(learned.LearnedMatcher, "score", staticmethod(counted))
    add_pass(job, narrow_pass(letter_pieces()[21:23]).picture, tmp_path / "more.jpg")
    assert sorted(compared) == [(2, 2), (2, 12)]
    assert sizes(job) == [14]


def test_a_missing_pass_leaves_a_gap(scans, tmp_path):
    assert sizes(job_of(scans[::2], tmp_path)) == [4, 4]


def test_passes_of_different_resolutions_mix(scans, tmp_path):
    for scan, dpi in zip(scans, (200, 300, 600), strict=True):
        with Image.open(scan) as image:
            image.resize([side * dpi // 300 for side in image.size]).save(tmp_path / scan.name, dpi=(dpi, dpi))
    assert sizes(job_of(tmp_path.glob("*.jpg"), tmp_path / "job")) == [12]


def test_the_same_file_twice_is_a_duplicate(job, scans):
    assert [each.state for each in job.add(scans[0])] == ["done"]
    assert [each.state for each in job.add(scans[0], name="copy.jpg")] == ["duplicate"]
    status = job.status()
    assert (status.idle, status.passes, status.duplicates, status.strips) == (True, 3, 1, 12)


def test_blanks_are_set_aside_and_can_be_put_back(job, tmp_path):
    add_pass(job, narrow_pass(letter_pieces()[:2]).picture, tmp_path / "margin.jpg")
    assert [entry["reason"] for entry in job.result()["set_aside"]] == ["blank", "blank"]
    job.decide("put-back", "4-1")
    job.run()
    assert sizes(job) == [12, 1]


def test_a_page_is_complete_once_both_margins_are_there(job, tmp_path):
    assert largest_page(job)["state"] == "partial"
    for name, pieces in (("left.jpg", letter_pieces()[:9]), ("right.jpg", letter_pieces()[21:])):
        add_pass(job, narrow_pass(pieces).picture, tmp_path / name)
    assert [page["state"] for page in job.pages()] == ["complete"]


def test_a_strip_scanned_again_enters_no_page_twice_and_can_take_the_place_of_the_first(job, tmp_path):
    again = worse(narrow_pass(letter_pieces()[12:15], seed=8).picture, np.random.default_rng(0))
    add_pass(job, again, tmp_path / "again.jpg")
    repeats = job.result()["set_aside"]
    assert sizes(job) == [12]
    assert [entry["reason"] for entry in repeats] == ["repeat"] * 3
    before = [strip["id"] for strip in largest_page(job)["strips"]]
    repeat = repeats[0]
    job.decide("use-repeat", repeat["id"])
    for _ in range(2):
        after = [strip["id"] for strip in largest_page(job)["strips"]]
        assert after == [repeat["id"] if strip == repeat["repeat_of"] else strip for strip in before]
        job.run()


def test_a_second_copy_of_the_page_is_neither_merged_nor_mixed_in(job, tmp_path):
    add_pass(job, narrow_pass(letter_pieces(seed=2)[12:17]).picture, tmp_path / "copy.jpg")
    assert sizes(job) == [12, 5]


def test_a_pass_is_discarded_and_restored(job):
    before = job.result()
    job.decide("discard", 2)
    job.run()
    assert sizes(job) == [4, 4]
    assert [entry["reason"] for entry in job.result()["set_aside"]] == ["discarded"] * 4
    job.decide("restore", 2)
    job.run()
    assert job.result() == before


def test_a_pass_with_no_strips_fails_alone(job, tmp_path):
    add_pass(job, np.full((3500, 2500, 3), 250, np.uint8), tmp_path / "white.png")
    assert "not on white" in job.passes()[-1].reason
    assert (job.status().failed, sizes(job)) == (1, [12])


def test_a_job_can_be_moved(job, tmp_path):
    before = job.result()
    moved = Job(shutil.move(job.folder, tmp_path / "elsewhere é"))
    moved.save()
    assert moved.result() == before


def test_one_run_at_a_time(job):
    shutil.rmtree(job.folder / "pages")  # so that saving has work to report
    with pytest.raises(UnshredError, match="Another unshred"):
        job.save(progress=lambda *_: Job(job.folder).run())


def test_a_job_that_is_open_sees_the_paper_that_it_was_given_since(job):
    job.pages()
    Job(job.folder, paper=["100x150"])
    with job.state.viewing() as (_, view):
        assert [(each.short_mm, each.long_mm) for each in view.papers] == [(100, 150)]
