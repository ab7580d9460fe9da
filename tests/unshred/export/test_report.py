import json
import shutil
import subprocess
from io import BytesIO

import pytest
from PIL import Image
from playwright.sync_api import sync_playwright
from pypdf import PdfReader

from benchmarks.running import QUIET
from tests.making import bin_of, largest_page, letter_pieces
from tests.unshred.export.helpers import cut_after, names_in, words_of
from unshred import Job, UnshredError
from unshred.export.error_rates import TRIALS
from unshred.finding.faults import ADVICE
from unshred.job.handover.details import CUSTODY_FIELDS
from unshred.job.handover.exporting import export_pages
from unshred.job.moving import move_pass
from unshred.job.state import JobState
from unshred.job.store.folder import Folder
from unshred.job.store.times import readable_times
from unshred.text import ocr


@pytest.fixture(autouse=True)
def no_text(monkeypatch):
    """Reading takes most of a report's time, and other tests cover it."""
    monkeypatch.setattr(ocr, "available", lambda: False)


@pytest.fixture(scope="module")
def rescanned_folder(solved_folder, tmp_path_factory):
    """The letter, whose first four strips were scanned again as pass 4."""
    folder = tmp_path_factory.mktemp("rescanned")
    job = Job(shutil.copytree(solved_folder, folder / "job"))
    job.add(next((bin_of(letter_pieces()[9:13], folder, 4, seed=5) / "scans").iterdir()), name="again.jpg")
    job.run()
    return job.folder


@pytest.fixture
def rescanned(rescanned_folder, tmp_path):
    return Job(shutil.copytree(rescanned_folder, tmp_path / "job"))


def test_all_the_paper_is_accounted_for(job, tmp_path):
    labels = cut_after(job, 4, 5, 8, 11)
    job.decide("set-aside", labels[11])
    job.change_handover(titles={labels[8]: "Privileged"}, ticks={labels[8]: False})
    report = job.export("report", tmp_path / "out")
    words = words_of(report)
    counts = f"Placed in these pages 7 Placed in pages left out 3 Loose 1 Set aside: by the operator 1 {labels[11]}"
    assert f"{counts} Strips found 12" in words
    assert "holds 2 pages, made of 7 strips" in words and "1 more page of 3 strips was rebuilt, and left out" in words
    assert not any(b"Privileged" in path.read_bytes() for path in report.parent.iterdir())
    assert all(place in words for place in ("are whole strips", "Exhibit Not recorded", "2 strips with ink are in no"))
    assert f"None is shown, since any may belong to a page that was left out: {labels[4]}, {labels[11]}." in words
    job.change_handover(ticks={labels[8]: True})
    job.export("report", tmp_path / "out")
    pictures = [name for name in names_in(report.parent) if name.startswith("strips/")]
    assert pictures == sorted(f"strips/{labels[place]}.png" for place in (4, 11))
    assert all(f'<img src="{name}"' in report.read_text() for name in pictures)
    assert Image.open(report.parent / pictures[0]).convert("L").getextrema()[0] < 100
    assert "Partial." in words and "In 2 pages print runs off an edge" in words
    assert f"Print runs off the right edge, at strip {labels[3]}" in words
    assert all(f">{label}</text>" in report.read_text() for label in labels[:4])
    subprocess.run(["sha256sum", "-c", "SHA256SUMS"], cwd=report.parent, capture_output=True, check=True)


def name_only_the_other_page(job, labels):
    return [labels[0]]


def untick(job, labels):
    job.change_handover(ticks={labels[11]: False})


def untick_and_discard(job, labels):
    untick(job, labels)
    job.decide("discard", 3)


def untick_and_take_apart(job, labels):
    untick(job, labels)
    for join in job.page(labels[11])["joins"]:
        job.decide("cut", *join["sides"])
    job.change_handover(titles={labels[0]: ""})


def untick_take_apart_and_mend(job, labels):
    untick_and_take_apart(job, labels)
    job.undo()


@pytest.mark.parametrize(
    "leave_out",
    [name_only_the_other_page, untick, untick_and_discard, untick_and_take_apart, untick_take_apart_and_mend],
)
def test_a_report_holds_no_paper_of_a_page_that_was_left_out(job, tmp_path, leave_out):
    labels = cut_after(job, 7, 8)
    job.note(1, "from the blue sack")
    job.note(3, "the lawyer's letter")
    job.export("report", tmp_path / "out", originals=True)
    report = job.export("report", tmp_path / "out", pages=leave_out(job, labels) or ())
    assert names_in(report.parent) == ["SHA256SUMS", "log.csv", "log.json", "page-001.png", "report.html"]
    assert not any(b"lawyer's" in path.read_bytes() for path in report.parent.iterdir())
    named = {
        name for each in json.loads((report.parent / "log.json").read_text())["decisions"] for name in each["pages"]
    }
    assert named == {job.page(labels[0])["name"]}
    words = words_of(report)
    assert all(each.sha256 in words for each in job.passes())
    assert ("blue sack" in words, "lawyer" in words, report.read_text().count("<img")) == (True, False, 1)


def test_pages_that_have_changed_since_they_were_chosen_are_not_exported(job, tmp_path):
    labels = cut_after(job, 6)
    chosen = {"pages": [labels[0]], "keys": [job.page(labels[0])["key"]]}
    export_pages(JobState(job.folder), "png", tmp_path / "out", **chosen)
    job.undo()
    with pytest.raises(UnshredError, match="have changed"):
        export_pages(JobState(job.folder), "png", tmp_path / "out", **chosen)


def test_originals_are_added_on_request_and_the_report_says_what_they_show(job, scans, tmp_path):
    labels = cut_after(job, 6)
    assert "original scans are not included" in words_of(job.export("report", tmp_path / "out"))
    assert not (tmp_path / "out/scans").exists()
    words = words_of(job.export("report", tmp_path / "out", pages=[labels[0]], originals=True))
    assert {path.read_bytes() for path in tmp_path.glob("out/scans/*")} == {scan.read_bytes() for scan in scans[:2]}
    assert "They show 2 strips that are not in this report's pages, which can include paper of pages that were" in words


def test_a_join_that_was_kept_is_credited_to_whoever_made_it(job, tmp_path):
    labels = cut_after(job, 8)
    moved, to = job.page(labels[8]), job.page(labels[0])["strips"][0]["left"]
    made = job.decide("move", moved["strips"][-1]["right"], to, *labels[8:11], operator="Ada")
    cut = job.decide("cut", *moved["joins"][0]["sides"], operator="Bo", replace=[made.number])
    assert {join["decision"] for join in job.page(labels[0])["joins"]} == {None, cut.number - 1}
    words = words_of(job.export("report", tmp_path / "out"))
    assert (words.count("Joined by Ada"), words.count("Joined by Bo")) == (3, 0)
    assert f"Bo Kept the rest of decision {made.number}" in words


def test_an_inherited_join_is_credited_to_the_scans_that_it_was_made_on(rescanned, tmp_path):
    job, old = rescanned, [strip["label"] for strip in largest_page(rescanned)["strips"]]
    joined = job.decide("join", *largest_page(job)["joins"][0]["sides"], operator="Ada")
    discarded = job.decide("discard", 1, operator="Bo")
    words = words_of(job.export("report", tmp_path / "out"))
    signed = f"by Ada at {readable_times(joined.time)}"
    assert f"Inherited, and not checked on these scans. Joined: {old[0]} and {old[1]}, {signed}" in words
    assert f"taken the place of {old[0]}, as pass 1 was discarded by Bo at {readable_times(discarded.time)}" in words
    assert f"Discarded by Bo at {readable_times(discarded.time)}" in words
    assert not (tmp_path / "out/strips").exists()  # the paper of that pass is in the page

    job.decide("confirm", *(strip["left"] for strip in largest_page(job)["strips"]), operator="Cy")
    page = words_of(job.export("report", tmp_path / "out")).partition("12 strips.")[2].partition("Decisions")[0]
    assert page.count("Joined by Cy") == 11 and "Ada" not in page


def test_a_swap_after_confirmation_is_told_and_every_step_is_signed(rescanned, tmp_path):
    job = rescanned
    job.decide("confirm", *(strip["left"] for strip in largest_page(job)["strips"]), operator="Ada")
    assert "Confirmed by Ada" in words_of(job.export("report", tmp_path / "out"))
    repeat = job.result()["set_aside"][0]
    swap, undo, redo = (
        job.decide("use-repeat", repeat["id"], operator="Bo"),
        job.undo(operator="Cy"),
        job.redo(operator="Di"),
    )
    words, old = words_of(job.export("report", tmp_path / "out")), job.page(repeat["repeat_of"])["label"]
    assert "Confirmed by" not in words and "Not confirmed as it now stands" in words
    assert (
        f"Scan {repeat['label']} has since taken the place of {old}, swapped by Bo at {readable_times(swap.time)}"
        in words
    )
    assert f"{readable_times(swap.time)} Bo Swapped scans: {repeat['label']} took the place of {old} A 3 " in words
    assert (
        f"{readable_times(undo.time)} Cy Undid decision 2" in words
        and f"{readable_times(redo.time)} Di Redid decision 2" in words
    )


@pytest.mark.parametrize("out", ["out", "out/case.html"])
def test_a_second_report_replaces_the_first_and_touches_nothing_else(job, tmp_path, out):
    labels = cut_after(job, 4, 5)
    job.export("report", tmp_path / out, pages=[f"{labels[0]}=Kept", f"{labels[11]}=Dropped"], originals=True)
    files = tmp_path / ("out" if out == "out" else "out/case-files")
    for name in ("notes.txt", "page-009.png", "scans/mine.jpg"):
        (files / name).write_text("mine")
    shutil.copy(files / "page-001-Dropped.png", files / "page-001-final.png")
    job.undo()
    job.export("report", tmp_path / out, pages=[labels[0]], originals=True)
    own = {"report.html", "SHA256SUMS"} if out == "out" else set()
    kept = {"notes.txt", "page-009.png", "scans/mine.jpg", "page-001-final.png"}
    assert set(names_in(files)) == {
        "page-002.png",
        "log.csv",
        "log.json",
        f"scans/{job.passes()[0].sha256}.jpg",
        *own,
        *kept,
    }


def test_pictures_replace_an_earlier_report(job, tmp_path):
    job.export("report", tmp_path / "out")
    assert names_in(job.export("png", tmp_path / "out")) == ["page-001.png"]


def test_pictures_replace_earlier_pictures(job, tmp_path):
    cut_after(job, 4)
    assert names_in(job.export("png", tmp_path / "out", pages=["1=A", "2"])) == ["page-001-A.png", "page-002.png"]
    assert names_in(job.export("png", tmp_path / "out", pages=["1"])) == ["page-001.png"]


def test_a_report_is_still_whole_after_one_pass_was_moved_away_and_another_cut_again(job, tmp_path):
    labels = cut_after(job, 10)
    job.undo()
    job.decide("join", *largest_page(job)["joins"][0]["sides"], operator="Ada")
    move_pass(JobState(job.folder), 3, Folder(tmp_path / "other"), "Bo")
    assert job.recut(1) == [1]
    job.run()
    words = words_of(job.export("report", tmp_path / "out", originals=True))
    assert "Strips found 8" in words and "Moved to another job by Bo" in words and "Joined by Ada" in words
    assert f"Ruled out a join of {labels[9]}:" in words and "Bo Moved pass 3 to another job" in words
    assert "by decision 2" in words and len(names_in(tmp_path / "out/scans")) == 2


def test_the_error_rates_are_those_of_the_results_with_the_worst_among_them(pytestconfig):
    measured = []
    for block in (pytestconfig.rootpath / "docs/results.md").read_text().split("\n\n"):
        head, *rows = [[cell.strip() for cell in line.split("|")[1:-1]] for line in block.splitlines() or [""]]
        if {"seams", "precision", "sure_precision"} <= set(head):
            columns = [head.index(name) for name in ("seams", "precision", "sure_precision")]
            measured += [(row[0], *(float(row[column]) for column in columns)) for row in rows[1:]]
    stated = [trial for trials in TRIALS.values() for trial in trials]
    for trial in stated:
        assert [row for row in measured if row[0] == trial.row] == [trial[:4]]
    assert min(trial.sure_precision for trial in stated) == min(sure_precision for *_, sure_precision in measured)


def test_crumbs_and_clumps_are_counted_and_advice_is_left_out(job, tmp_path):
    with job.state.folder.store.writing() as db:
        remarks = json.dumps([{"kind": kind, "outline": []} for kind in ("crumb", "crumb", "piece", "dark")])
        advice = " ".join(ADVICE[kind] for kind in ("crumb", "piece", "dark"))
        db.execute("UPDATE passes SET remarks = ?, reason = ?", (remarks, advice))
    job.decide("discard", 3)
    words = words_of(job.export("report", tmp_path / "out"))
    assert "also show 4 crumbs and 2 clumps," in words and "it again" not in words
    assert "Left out: 2 crumbs, 1 clump. Some dark print could not be told from the backing. Used. 2 " in words


def test_the_first_printed_sheet_is_the_whole_summary_however_long_the_custody_record(job, tmp_path):
    labels = cut_after(job, 4, 5, 8)
    long = "Wm Müller & Sons " * 60
    custody = dict.fromkeys(CUSTODY_FIELDS, long[:200]) | {"description": long[:1000], "exhibit": f"<b>{long[:190]}"}
    job.change_handover(case=long[:200], custody=custody, ticks={labels[0]: False})
    report = job.export("report", tmp_path / "out", originals=True, clean=True)
    with sync_playwright() as playwright:
        tab = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=QUIET.split()).new_page()
        tab.goto(report.as_uri())
        first, second, *_ = (" ".join(each.extract_text().split()) for each in PdfReader(BytesIO(tab.pdf())).pages)
    for words in ("<b>Wm", "What was received", "What was rebuilt", "What is doubtful", "What is left", "writes above"):
        assert words in first
    assert "The pages" in second[:40]
