"""The dashboard on a sheet that was scanned in sleeves."""

from filelock import FileLock
from playwright.sync_api import expect

from benchmarks.running import Running, wait_for
from tests.making import largest_page
from tests.sleeving import doubt_every_join, scans_in
from tests.web.screen import press


def test_it_asks_for_the_other_side_and_then_counts_the_pairs(tab, sleeves, tmp_path):
    page, errors = tab
    with Running("station", "--home", tmp_path / "home", "--watch", tmp_path / "inbox") as running:
        page.goto(running.link)
        first, second = scans_in(sleeves)[:2]
        page.locator("#files").set_input_files(first)
        expect(page.locator("#sleeve")).to_contain_text("scan the other side")
        page.locator("#files").set_input_files(second)
        expect(page.locator("#sleeve")).to_contain_text("paired with pass 1")
        expect(page.locator("#count-pieces")).to_have_text(str(running.get("/api/status")["strips"] // 2))
        page.get_by_title("Pass 2").click()
        expect(page.get_by_role("link", name="Strip 1-1b", exact=True)).to_have_text("1b")
        expect(page.locator(".facts")).to_contain_text("7b is 1-7b")
    assert not errors


def test_a_sheet_is_turned_over_and_its_faces_are_parted_and_paired(tab, two_sided):
    page, errors = tab
    strip = largest_page(two_sided)["strips"][3]
    with FileLock(two_sided.folder / "job.lock"), Running("review", two_sided.folder) as running:
        page.goto(f"{running.link}#/page/{strip['id']}")
        heading = page.locator(".panel h2")
        expect(heading).to_contain_text(f"Strip {strip['label']} ")
        page.keyboard.press("b")
        expect(heading).to_contain_text(f"Strip {strip['behind']['label']} ")
        press(page, "Part them")
        expect(page.locator("#toast")).to_contain_text("a label of its own pass")
        page.get_by_role("link", name="Pair it with its other face…").click()
        page.get_by_role("button", name="This one").first.click()
        expect(page.get_by_role("heading", name="lies behind")).to_contain_text(strip["label"])
    assert [each.action for each in two_sided.decisions()] == ["part", "pair"]
    assert not errors


def test_a_question_shows_both_faces_and_is_asked_once(tab, two_sided):
    page, errors = tab
    doubt_every_join(two_sided)
    asked = [each for each in two_sided.questions() if each["kind"] == "seam"]
    assert asked[0]["behind"]
    for first, second in ([two_sided.page(side[:-2]) for side in each["sides"]] for each in asked):
        assert first["behind"] != second["strip"]
    assert not {frozenset(each["sides"]) for each in asked} & {
        frozenset(each["behind"]["sides"]) for each in asked if each["behind"]
    }
    with FileLock(two_sided.folder / "job.lock"), Running("review", two_sided.folder) as running:
        page.goto(f"{running.link}#/review")
        expect(page.locator(".seam-cards .back")).to_contain_text(asked[0]["behind"]["labels"][1])
    assert not errors


def test_a_page_takes_its_other_face_into_a_document(tab, two_sided):
    page, errors = tab
    front, back = two_sided.handover()["pages"]
    with Running("review", two_sided.folder) as running:
        page.goto(running.link)
        expect(page.locator(".gallery a", has_text=f"Page {back['name']}")).to_contain_text(f"face: {front['name']}")
        page.get_by_role("link", name="Export", exact=True).click()
        expect(page.get_by_text(f"Other face: {front['name']}")).to_be_visible()
        page.get_by_label(f"Document of page {back['name']}").select_option(label="New document")
        expect(page.locator(".document [role=status]")).to_have_text("2 pages")
        (document,) = wait_for(lambda: two_sided.handover()["documents"])
    assert (document["sheets"], errors) == ([back["strip"], front["strip"]], [])
