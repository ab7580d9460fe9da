import io
import json
import shutil
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from pathlib import Path

import pikepdf
import pytest
from PIL import Image

from tests.making import as_far_as, largest_page, sizes
from unshred import Job, UnshredError
from unshred.errors import DamagedJobError
from unshred.files import checksum
from unshred.job.store.database import Store, read_arrays
from unshred.job.store.folder import Folder
from unshred.job.store.migrations import MIGRATIONS
from unshred.model.strip import ABSENT

FIXTURES = Path(__file__).parents[3] / "fixtures"


def laid_out(result):
    """Each page's strips in order, with their ways up."""
    return [[(strip["id"], strip["top"]) for strip in page["strips"]] for page in result["pages"]]


def said_then(version):
    return json.loads((FIXTURES / f"job-format-{version}/result.json").read_text())


@pytest.mark.parametrize("stored", sorted(FIXTURES.glob("job-format-*")), ids=lambda path: path.name)
def test_a_stored_job_of_each_version_opens_whole(stored, tmp_path):
    job = Job(shutil.copytree(stored, tmp_path / "job"))
    then = json.loads((job.folder / "result.json").read_text())
    assert as_far_as(then, job.result()) == then
    assert [(each.name, each.note) for each in job.passes()] == [("pass.jpg", "top of the bag")]
    assert [each.action for each in job.decisions()] == ["join", "cut"]
    job.run()
    job.save()
    assert laid_out(job.result()) == laid_out(then)
    assert largest_page(job)["joins"][0]["by"] == "operator"
    assert job.export("report", tmp_path / "report").exists()


def test_a_job_from_a_newer_version_is_refused_untouched(job):
    with closing(sqlite3.connect(job.folder / "job.sqlite")) as db:
        db.execute(f"PRAGMA user_version = {len(MIGRATIONS) + 1}")

    def contents():
        return {path: checksum(path) for path in job.folder.rglob("*") if path.is_file()}

    before = contents()
    with pytest.raises(UnshredError, match="newer unshred"):
        Job(job.folder)
    assert contents() == before


def test_a_migration_is_applied_once_and_whole_or_not_at_all(tmp_path):
    path, first = tmp_path / "db", "CREATE TABLE a (x); INSERT INTO a VALUES ('1;'); UPDATE a SET x = 1"

    def second(db, folder):
        db.execute("UPDATE a SET x = x + 1")

    Store(path, [first])
    with pytest.raises(UnshredError):
        Store(path, [first, second, "nonsense"])
    Store(path, [first, second])
    with Store(path, [first, second]).reading() as db:
        assert db.execute("SELECT x FROM a").fetchone()[0] == db.execute("PRAGMA user_version").fetchone()[0] == 2


@pytest.mark.parametrize(
    "change",
    ["UPDATE decisions SET operator = 'x'", "DELETE FROM decisions", "REPLACE INTO decisions SELECT * FROM decisions"],
)
def test_the_log_can_only_be_appended_to(tmp_path, change):
    store = Folder(old_job(2, tmp_path)).store
    with pytest.raises(sqlite3.IntegrityError, match="only appended to"), store.writing() as db:
        db.execute(change)


def old_job(version, tmp_path, *changes):
    """A copy of a stored job, which is changed in its own format by (SQL, values)."""
    folder = shutil.copytree(FIXTURES / f"job-format-{version}", tmp_path / "job")
    with closing(sqlite3.connect(folder / "job.sqlite")) as db, db:
        for change in changes:
            db.execute(*change)
    return folder


def test_the_solution_of_format_1_gains_the_arrays_that_it_lacked(tmp_path):
    with Folder(old_job(1, tmp_path)).store.reading() as db:
        stored = read_arrays(db, "solution")
    added = [stored[name].tolist() for name in ("sideways", "offsets", "by_operator")]
    assert added == [[0] * 4, [0] * 12, [False]]


def test_a_cut_that_format_2_stored_with_the_place_that_it_replaced_parts_the_strips(tmp_path):
    sides = "effect ->> '$.cuts[0][0]', effect ->> '$.cuts[0][1]'"
    placed = f"json_set(effect, '$.joins', json_array(json_array({sides}, 'placed', '')))"
    assert sizes(Job(old_job(2, tmp_path, [f"UPDATE decisions SET effect = {placed} WHERE action = 'cut'"]))) == [3, 1]


@pytest.mark.parametrize(
    ("earlier", "is_repeat"),
    [([], False), (["set-aside"], True), (["set-aside", "undo"], False), (["set-aside", "undo", "redo"], True)],
)
def test_what_format_1_put_back_is_no_repeat_unless_the_operator_had_set_it_aside(tmp_path, earlier, is_repeat):
    first, loose = (page["strips"][0]["id"] for page in said_then(1)["pages"])
    changes = [("UPDATE strips SET repeats = ? WHERE id = ?", (first, loose))]
    for action in (*earlier, "put-back"):
        target, effect = ("3", {}) if action in ("undo", "redo") else (loose, {"aside": {loose: action == "set-aside"}})
        row = action, json.dumps([target]), json.dumps(effect)
        changes.append(("INSERT INTO decisions VALUES (NULL, '', '', ?, ?, ?)", row))
    assert sizes(Job(old_job(1, tmp_path, *changes))) == ([3] if is_repeat else [3, 1])


def test_damage_that_stops_a_migration_is_named_and_changes_nothing(tmp_path):
    folder = old_job(2, tmp_path, ["UPDATE decisions SET effect = 'x' WHERE number = 2"])
    before = checksum(folder / "job.sqlite")
    with pytest.raises(DamagedJobError, match="backup"):
        Job(folder)
    assert checksum(folder / "job.sqlite") == before


def format_1_job_of_a_pdf(tmp_path, rotate):
    """The stored job, as if its picture had come in a PDF."""
    (picture,), file = (FIXTURES / "job-format-1/scans").iterdir(), io.BytesIO()
    Image.open(picture).save(file, "PDF", resolution=150, quality=95)
    with pikepdf.open(file) as pdf:
        pdf.pages[0].Rotate = rotate
        pdf.save(tmp_path / "scan.pdf")
    folder = old_job(
        1, tmp_path, ("UPDATE passes SET file = 'scan.pdf', sha256 = ?", [checksum(tmp_path / "scan.pdf")])
    )
    shutil.move(tmp_path / "scan.pdf", folder / "scans")
    return Job(folder)


@pytest.mark.parametrize("rotate", [0, 180])
def test_a_lost_picture_is_not_made_from_a_pdf_that_format_1_read_another_way_up(tmp_path, rotate):
    job = format_1_job_of_a_pdf(tmp_path, rotate)
    assert sizes(job) == [3, 1]
    folder, loose = Folder(job.folder), job.pages()[1]["strip"]
    folder.strip_file(loose).unlink()
    if rotate:
        with pytest.raises(UnshredError, match=r"read in another way.*cut pass 1 again"):
            folder.load_strip(loose)
        job.recut(1)
        job.run()
        assert (folder.load_strip(loose).picture == ABSENT).all()  # it is superseded, and its place is unknown
    assert job.passes()[0].reason is None
    assert [join["by"] for join in largest_page(job)["joins"]].count("operator") == 1
    assert all(folder.load_strip(strip["id"]) for page in job.result()["pages"] for strip in page["strips"])


def test_a_store_that_is_held_open_is_let_go_by_any_thread(tmp_path):
    log, holding = tmp_path / "job.sqlite-wal", ExitStack()
    holding.enter_context(Store(tmp_path / "job.sqlite").held_open())
    assert log.exists()
    with ThreadPoolExecutor() as other:
        other.submit(holding.close).result()
    assert not log.exists()
