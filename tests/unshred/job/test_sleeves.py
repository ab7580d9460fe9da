"""Two passes of one sleeve are recognised by their pieces, and each face is paired with the one behind it."""

import json
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image
from pypdf import PdfReader

from tests import making
from tests.sleeving import doubt_every_join, listed, scans_in, true_pairs, write_sleeves
from tests.unshred.export.helpers import names_in, words_of
from tests.web.screen import inner_piece
from unshred import Job
from unshred.errors import DecisionError
from unshred.hosting import display
from unshred.job.moving import move_pass
from unshred.synth.passes import Laid, write_bin
from unshred.synth.shredder import Piece, Shredder, shred
from unshred.synth.sleeves import cut_sheet, lay_in_sleeves


def behind(job):
    return {strip: entry["behind"] for strip, entry in listed(job).items()}


def test_every_face_is_paired_with_the_one_behind_it(two_sided, sleeves):
    assert len(scans_in(sleeves)) >= 4
    assert true_pairs(two_sided, sleeves) == [True] * two_sided.status().strips


def test_pairs_do_not_depend_on_names_or_order_or_on_what_comes_between(two_sided, sleeves, tmp_path):
    job, scans = Job(tmp_path / "mixed"), scans_in(sleeves)
    for number, scan in enumerate(scans[1::2] + scans[::2]):
        job.add(scan, name=f"{9 - number}.jpg")
        job.run()
    assert behind(job) == behind(two_sided)


def test_a_sleeve_scanned_twice_from_one_side_is_a_repeat_and_either_scan_pairs(sleeves, tmp_path):
    first, other_side = scans_in(sleeves)[:2]
    Image.open(first).rotate(180).save(again := tmp_path / "again.jpg", dpi=(300, 300), quality=95)
    job = making.job_of([first, again], tmp_path / "job")
    count = job.status().strips // 2
    assert not any(behind(job).values())
    assert sum(entry.get("reason") == "repeat" for entry in listed(job).values()) > count / 2
    job.add(other_side)
    job.run()
    assert true_pairs(job, sleeves) == [True] * 2 * count
    job.decide("discard", 1)
    assert sum(map(bool, behind(job).values())) == 2 * count
    assert first.name not in {entry["scan"] for entry in listed(job).values() if entry["behind"]}


def seams(job):
    """Who made each join, by the two strips."""
    pages = (job.page(page["strip"]) for page in job.pages())
    return {frozenset(s[:-2] for s in join["sides"]): join["by"] for page in pages for join in page["joins"]}


def a_seam(job):
    """The sides of a join, its strips, and the strips behind those."""
    sides = making.largest_page(job)["joins"][0]["sides"]
    strips = frozenset(side[:-2] for side in sides)
    return sides, strips, frozenset(map(behind(job).get, strips))


def test_a_piece_has_one_label_and_its_second_face_a_mark(two_sided):
    strips = listed(two_sided)
    for strip in strips.values():
        first, second = sorted((strip["label"], strips[strip["behind"]]["label"]))
        assert second == first + "b"
        assert strip["id"] in [each["id"] for each in two_sided.page(strip["label"])["strips"]]
    assert two_sided.page("2-1")["size"]  # the label that it had before it was paired


def test_a_decision_on_one_face_holds_on_the_other(two_sided):
    sides, front, back = a_seam(two_sided)
    two_sided.decide("join", *sides)
    assert seams(two_sided)[front] == seams(two_sided)[back] == "operator"
    back_sides = next(j["sides"] for j in two_sided.page(min(back))["joins"] if {s[:-2] for s in j["sides"]} == back)
    with pytest.raises(DecisionError, match="decision 1"):
        two_sided.decide("cut", *back_sides)
    two_sided.decide("cut", *back_sides, replace=[1])
    for _ in range(2):
        assert not {front, back} & seams(two_sided).keys()
        two_sided.run()
    two_sided.decide("set-aside", min(front))
    assert listed(two_sided)[behind(two_sided)[min(front)]]["reason"] == "operator"
    two_sided.decide("put-back", behind(two_sided)[min(front)])
    assert "reason" not in listed(two_sided)[min(front)]


def test_both_faces_are_confirmed_in_turn_and_the_report_counts_paper(two_sided, tmp_path):
    front = making.largest_page(two_sided)
    two_sided.decide("confirm", *(strip["left"] for strip in front["strips"]))
    two_sided.run()
    back = two_sided.page(front["behind"])
    assert back["state"] != "confirmed"
    assert sum(join["by"] == "operator" for join in back["joins"]) == len(front["joins"])
    report = two_sided.export("report", tmp_path / "report", originals=True).read_text()
    verified, count = making.unshred("verify", tmp_path / "report"), two_sided.status().strips
    assert verified.returncode == 0 and f"{count} of {count} strips have the same label" in verified.stdout
    recorded = json.loads((tmp_path / "report/log.json").read_text())["strips"]
    assert {each["id"]: each["label"] for each in recorded} == {
        s: each["label"] for s, each in listed(two_sided).items()
    }
    assert f"{two_sided.status().strips // 2} strips were found" in report
    assert "on the other face of the paper, by" in report and "2 pages have another of them on the other" in report
    captions = " ".join(
        word for each in PdfReader(tmp_path / "report/pages.pdf").pages for word in each.extract_text().split()
    )
    for note in (f"Page {each['name']} (no. {each['number']}) is on the other face" for each in (back, front)):
        assert note in report and note in captions and note in (tmp_path / "report/pages.txt").read_text()
    two_sided.decide("confirm", *(strip["left"] for strip in back["strips"]))
    assert two_sided.page(front["behind"])["state"] == "confirmed"


def lift_one(job):
    """Make one piece loose, and return its first label."""
    strip = inner_piece(making.largest_page(job))
    job.decide("lift", strip["id"])
    return strip["label"].removesuffix("b")


def test_a_piece_counts_once_wherever_a_person_is_told_how_much_paper_there_is(two_sided, sleeves, tmp_path):
    pieces = two_sided.status().strips // 2
    Image.open(scans_in(sleeves)[0]).rotate(180).save(again := tmp_path / "again.jpg", dpi=(300, 300), quality=95)
    said = making.unshred("reconstruct", again, "--out", two_sided.folder).stdout
    added = display.pass_summaries(two_sided)[-1]
    assert added["repeat"] and f"Strips: {pieces + added['strips'] - added['repeat']} found" in said
    two_sided.decide("discard", added["number"])
    counts = display.paper_counts(two_sided)
    assert counts["pieces"] == pieces
    label = lift_one(two_sided)
    assert display.summary(two_sided, "eng")["loose"] == counts["loose"] + 1
    assert [each["label"] for each in display.trays(two_sided) if not each["aside"]].count(label) == 1
    assert f"{label}b" not in [each["label"] for each in display.trays(two_sided)]


def test_a_report_that_leaves_a_page_out_removes_both_faces_of_an_earlier_ones_strays(two_sided, tmp_path):
    label = lift_one(two_sided)
    words = words_of(two_sided.export("report", tmp_path / "out"))
    assert f"What is left {display.paper_counts(two_sided)['loose']} strip" in words
    assert f"strips/{label}b.png" in names_in(tmp_path / "out")
    two_sided.export("report", tmp_path / "out", pages=["1"])
    assert not (tmp_path / "out/strips").exists()
    assert "other face" not in (tmp_path / "out/pages.txt").read_text()


def test_a_face_that_is_to_be_paired_stands_as_in_its_page(two_sided):
    strips = making.largest_page(two_sided)["strips"]
    for strip in ({each["left"].hand: each for each in strips}[hand] for hand in (0, 1)):
        (behind,) = (
            each for each in two_sided.page(strip["behind"]["id"])["strips"] if each["id"] == strip["behind"]["id"]
        )
        two_sided.decide("part", strip["id"])
        assert [each["left"] for each in display.faces_on_offer(two_sided, strip["id"])[:2]] == [
            strip["left"],
            behind["left"],
        ]
        two_sided.undo()


def test_a_seam_is_asked_about_on_the_face_that_has_print_at_it(two_sided):
    doubt_every_join(two_sided)
    with two_sided.state.viewing() as (_, view):
        asked = (each for each in two_sided.questions() if each.get("behind") and each["joined"])
        more_ink = [
            sum(map(view.has_ink, each["sides"])) - sum(map(view.has_ink, each["behind"]["sides"])) for each in asked
        ]
    assert min(more_ink) == 0 < max(more_ink)


def test_faces_are_parted_and_paired_by_hand(two_sided):
    before = behind(two_sided)
    front = min(a_seam(two_sided)[1])
    two_sided.decide("part", front)
    two_sided.run()
    assert behind(two_sided) == before | {front: None, before[front]: None}
    assert sum(each["single"] for each in display.pass_summaries(two_sided)) == 2
    own, best, *_ = display.faces_on_offer(two_sided, front)
    with pytest.raises(DecisionError, match="already"):
        two_sided.decide("pair", own["left"], next(s for s in before if s not in (front, before[front])) + ":L")
    with two_sided.state.viewing() as (_, view):
        found = next(pair for pair in view.rules.found if front in (pair.strip, pair.behind.strip))
    two_sided.decide("pair", own["left"], best["left"].opposite)
    with two_sided.state.viewing() as (_, view):
        assert view.rules.behind[front][:2] == (before[front], found.behind.turned)
    two_sided.undo()
    assert behind(two_sided)[front] is None
    two_sided.undo()
    assert behind(two_sided) == before


def test_a_pass_that_is_discarded_cut_again_or_moved_leaves_the_other_usable(two_sided, tmp_path):
    before, joined = behind(two_sided), seams(two_sided).keys()
    first = {strip["id"] for strip in display.pass_detail(two_sided, 1)["strips"]}
    two_sided.recut(2)
    two_sided.run()
    assert behind(two_sided) == before
    two_sided.decide("discard", 2)
    two_sided.run()
    assert not any(map(behind(two_sided).get, first))
    two_sided.decide("restore", 2)
    assert behind(two_sided) == before
    move_pass(two_sided.state, 2, Job(tmp_path / "other").state.folder, "somebody")
    two_sided.run()
    assert behind(two_sided) == {s: None if s in first else other for s, other in before.items() if other not in first}
    assert any(seam & first for seam in seams(two_sided).keys() & joined)


def test_a_blank_back_is_no_page_and_no_warning_but_is_exported_if_asked(tmp_path):
    job = making.job_of(scans_in(write_sleeves(tmp_path, blank_back=True)), tmp_path / "job")
    front = making.largest_page(job)
    job.decide("confirm", *(strip["left"] for strip in front["strips"]))
    job.run()
    blanks = [strip for strip in listed(job).values() if strip.get("reason") == "blank"]
    assert len(blanks) >= job.status().strips / 2
    assert all(each["blank"] <= each["single"] <= 1 for each in display.pass_summaries(job))
    assert not any(strip["advice"] for strip in display.pass_detail(job, 1)["strips"] if strip["behind"])
    back = job.page(front["behind"])
    assert {strip["id"]: strip["column"] for strip in back["strips"]} == {
        strip["behind"]["id"]: front["strips"][-1]["column"] - strip["column"] for strip in front["strips"]
    }
    for asked, names in ((False, ["page-001.png"]), (True, ["page-001.back.png", "page-001.png"])):
        out = job.export("png", tmp_path / str(asked), pages=["1"], blank_backs=asked)
        assert sorted(path.name for path in out.glob("*.png")) == names
    assert len(list(job.export("documents", tmp_path / "pdfs", pages=["1"], blank_backs=True).glob("*.pdf"))) == 1
    words = words_of(job.export("report", tmp_path / "report", pages=["1"], blank_backs=True, originals=True))
    assert "1 confirmed by an operator; 1 blank, the back of another page." in words
    others = display.paper_counts(job)["pieces"] - front["size"]
    assert f"They show {others} strip" in words


@pytest.fixture(scope="module")
def turned_by_hand(tmp_path_factory):
    """A job of two sheets' long strips, with the fronts in two passes and the backs, laid anew, in two more."""
    rng, page, folder = np.random.default_rng(5), making.letter_page(), tmp_path_factory.mktemp("by-hand")
    passes = []
    for number, (left, rows) in enumerate(((400, 1900), (1100, 2300))):
        front, back = (page[top : top + rows, left : left + 300 * (number + 2)].copy() for top in (560, 1100))
        sheet = cut_sheet(front, back, lambda page, rng: shred(page, Shredder.ragged(), rng), rng)
        fronts, backs = zip(*sheet, strict=True)
        backs = [
            replace(each, picture=each.picture[:, ::-1].copy(), cover=each.cover[:, ::-1].copy()) for each in backs
        ]
        for face, pieces in enumerate((fronts, backs)):
            laid = making.narrow_pass(pieces, seed=10 * number + face)
            passes.append(Laid(laid.picture, [each | {"piece": f"{number}/{each['index']}"} for each in laid.strips]))
    write_bin(passes, folder)
    return making.job_of(scans_in(folder), folder / "job"), folder


def test_whole_strips_that_were_turned_by_hand_pair_by_their_outline(turned_by_hand):
    job, folder = turned_by_hand
    assert true_pairs(job, folder) == [True] * job.status().strips
    with job.state.viewing() as (_, view):
        # A sheet's outer strips have one straight side, so only the mirrored pages pair them.
        assert job.status().strips / 2 < len(view.rules.behind) < len(view.behind)


def test_a_sheet_is_handed_over_as_its_front_and_then_its_back(turned_by_hand):
    job, _ = turned_by_hand
    order = [page["strip"] for page in job.handover()["pages"]]
    assert [job.page(strip)["behind"] for strip in order] == [order[1], order[0], order[3], order[2]]


def test_the_other_side_of_a_sleeve_is_no_repeat_though_the_sheet_has_one_print_on_both_faces(tmp_path):
    rng, page = np.random.default_rng(2), making.letter_page()[600:2500, 400:1300]

    def cut_evenly(page, _):
        return [
            Piece(page[:, x : x + 90].copy(), np.ones((len(page), 90), np.float32), (x, x + 90), True, 12)
            for x in range(0, 900, 90)
        ]

    write_bin(lay_in_sleeves([cut_sheet(page, page, cut_evenly, rng)], rng, glass=(2400, 0)), tmp_path)
    job = making.job_of(scans_in(tmp_path), tmp_path / "job")
    assert true_pairs(job, tmp_path) == [True] * 20
    assert not any(each["repeat"] for each in display.pass_summaries(job))
