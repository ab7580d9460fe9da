import json
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from tests.making import as_far_as, largest_page, sizes
from unshred import Job, UnshredError
from unshred.files import checksum
from unshred.job.store.database import MIGRATIONS, Store

FIXTURES = Path(__file__).parents[3] / "fixtures"


@pytest.mark.parametrize("stored", sorted(FIXTURES.glob("job-format-*")), ids=lambda path: path.name)
def test_a_stored_job_of_each_version_opens_whole(stored, tmp_path):
    job = Job(shutil.copytree(stored, tmp_path / "job"))
    then = json.loads((job.folder / "result.json").read_text())
    assert as_far_as(then, job.result()) == then
    assert [(each.name, each.note) for each in job.passes()] == [("pass.jpg", "top of the bag")]
    assert [each.action for each in job.decisions()] == ["join", "cut"]
    job.run()
    job.save()
    assert sizes(job) == [3, 1]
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


def test_a_migration_is_applied_whole_or_not_at_all(tmp_path):
    path, first, second = tmp_path / "db", "CREATE TABLE a (x); INSERT INTO a VALUES (1)", "UPDATE a SET x = x + 1"
    Store(path, [first])
    with pytest.raises(UnshredError):
        Store(path, [first, f"{second}; nonsense"])
    with Store(path, [first, second]).reading() as db:
        assert db.execute("SELECT x FROM a").fetchone()[0] == db.execute("PRAGMA user_version").fetchone()[0] == 2
