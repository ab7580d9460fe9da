import shutil
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.making import job_of, largest_page, sizes
from unshred import Job, UnshredError
from unshred.job.decisions.actions import ACTIONS
from unshred.matching import learned


def seam(job, place=5):
    return largest_page(job)["joins"][place]["sides"]


def lefts(job):
    return [strip["left"] for strip in largest_page(job)["strips"]]


def test_a_cut_shows_at_once_and_holds_through_a_restart_and_a_new_model(job, monkeypatch):
    job.decide("cut", *seam(job, 3))
    assert sizes(job) == [8, 4]
    monkeypatch.setattr(learned, "REVISION", learned.REVISION + 1)
    again = Job(job.folder)
    again.run()
    assert again.status().idle
    assert sizes(again) == [8, 4]


def test_undo_and_redo_reach_back_through_restarts(job):
    job.decide("cut", *seam(job), operator="the examiner")
    job.run()
    Job(job.folder).undo()
    job.run()
    assert sizes(job) == [12]
    Job(job.folder).redo()
    assert sizes(job) == [6, 6]
    assert [each.action for each in job.decisions()] == ["cut", "undo", "redo"]
    assert job.decisions()[0].operator == "the examiner"


def test_a_contradiction_is_refused_with_the_reason(job):
    sides = seam(job)
    job.decide("join", *sides)
    with pytest.raises(UnshredError, match=r"contradicts decision 1 \(join"):
        job.decide("cut", *sides)


def test_a_stale_view_is_refused_only_for_the_sides_decided_since(job):
    near, far = seam(job, 2), seam(job, 8)
    job.decide("cut", *near, seen=0)
    job.decide("cut", *far, seen=0)
    with pytest.raises(UnshredError, match="out of date"):
        job.decide("join", *near, seen=0)


def test_placed_groups_are_one_page_but_no_join(scans, tmp_path):
    job = job_of(scans[::2], tmp_path)
    left, right = (job.page(page["strip"])["strips"] for page in job.pages())
    job.decide("place", left[-1]["right"], right[0]["left"])
    job.run()
    assert sizes(job) == [8]
    assert [len(page["strips"]) for page in job.result()["pages"]] == [4, 4]


def test_a_confirmed_page_stays_as_it_was_confirmed(job):
    before = lefts(job)
    job.decide("confirm", *before)
    job.run()
    assert (largest_page(job)["state"], lefts(job)) == ("confirmed", before)
    with pytest.raises(UnshredError, match="contradicts"):
        job.decide("cut", *seam(job))


def test_turning_a_page_and_a_strip(job):
    strips = largest_page(job)["strips"]
    job.decide("upright", strips[0]["right"])
    job.run()
    assert lefts(job) == [strip["right"] for strip in reversed(strips)]
    job.undo()
    job.decide("turn-strip", strips[4]["label"])
    job.run()
    assert lefts(job) == [strip["right" if place == 4 else "left"] for place, strip in enumerate(strips)]


def test_moving_a_strip(job):
    strips = largest_page(job)["strips"]
    job.decide("move", strips[0]["left"], strips[-1]["right"])
    job.run()
    assert lefts(job) == [strip["left"] for strip in strips[1:] + strips[:1]]


@settings(max_examples=12)
@given(st.randoms(use_true_random=True))
def test_any_decisions_keep_every_strip_once_and_can_all_be_undone(solved_folder, tmp_path_factory, random):
    job = Job(shutil.copytree(solved_folder, tmp_path_factory.mktemp("any") / "job"))
    before = job.result()
    ids = sorted(entry["id"] for entry in before["pages"][0]["strips"])
    choices = {"strip": ids, "side": [f"{each}:{side}" for each in ids for side in "LR"], "pass": [1, 2, 3]}
    for _ in range(12):
        action, (_, kinds, *_) = random.choice(list(ACTIONS.items()))
        with suppress(UnshredError):
            job.decide(action, *(random.choice(choices[kind]) for kind in kinds))
        if random.random() < 0.2:
            job.run()
        result = job.result()
        entries = [entry for page in result["pages"] for entry in page["strips"]] + result["set_aside"]
        assert sorted(entry["id"] for entry in entries) == ids
    for _ in job.decisions():
        job.undo()
    job.run()
    assert job.result() == before
