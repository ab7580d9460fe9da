import pytest

from tests.making import job_of, largest_page, letter_pieces, narrow_pass, sizes
from unshred import Job, UnshredError
from unshred.matching import learned
from unshred.pictures import save_picture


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


def test_a_pass_is_not_restored_where_its_joins_would_split_a_confirmed_page(job):
    strips = largest_page(job)["strips"]
    a, c = strips[3], strips[8]
    job.decide("join", a["right"], strips[4]["left"])
    discard = job.decide("discard", 2)
    job.decide("join", a["right"], c["left"])
    job.run()
    job.decide("confirm", *lefts(job))
    for bring_back in (lambda: job.decide("restore", 2), lambda: job.undo(discard.number)):
        with pytest.raises(UnshredError, match="confirmed page"):
            bring_back()
    assert [(page["size"], page["state"]) for page in job.pages()] == [(8, "confirmed")]


def test_setting_a_repeat_in_use_aside_does_not_bring_the_old_scan_back(job, tmp_path):
    save_picture(tmp_path / "again.jpg", narrow_pass(letter_pieces()[14:15], seed=8).picture, 300)
    job.add(tmp_path / "again.jpg")
    job.run()
    for action, expected in (("use-repeat", [12]), ("set-aside", [6, 5]), ("put-back", [12])):
        job.decide(action, "4-1")
        job.run()
        assert sizes(job) == expected
    assert "4-1" in [strip["label"] for strip in largest_page(job)["strips"]]
    assert [entry["reason"] for entry in job.result()["set_aside"]] == ["repeat"]


def test_four_quarter_turns_bring_a_page_back(job):
    before, seen = lefts(job), []
    for _ in range(4):
        job.decide("turn-page", "1-1")
        seen.append((largest_page(job)["sideways"], lefts(job) == before))
    assert seen == [(True, True), (False, False), (True, False), (False, True)]
