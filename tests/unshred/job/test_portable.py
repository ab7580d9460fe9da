"""What Windows needs, as far as it can be tried here, and a job's identity."""

import re
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path, PureWindowsPath

import pytest

from tests.making import sizes
from unshred import Job, files
from unshred.job.state import JobState
from unshred.job.store.database import file_address
from unshred.text import ocr


def test_sqlite_is_given_no_host_for_a_network_path(tmp_path):
    assert (
        file_address(PureWindowsPath(r"\\server\share\a b#\job.sqlite")) == "file:////server/share/a%20b%23/job.sqlite"
    )
    assert file_address(PureWindowsPath(r"C:\é\job.sqlite")) == "file:///C:/%C3%A9/job.sqlite"
    with closing(sqlite3.connect(file_address(Path(f"/{tmp_path}/100% ?.sqlite")), uri=True)):
        assert (tmp_path / "100% ?.sqlite").exists()


def test_a_file_that_is_in_use_for_a_moment_is_still_replaced(tmp_path, monkeypatch):
    in_use, replace = PermissionError(), Path.replace
    in_use.winerror = 32
    refusals = [in_use] * 2

    def replace_unless_in_use(source, target):
        if refusals:
            raise refusals.pop()
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", replace_unless_in_use)
    files.save_bytes(tmp_path / "file", b"new")
    refusals.append(PermissionError())
    with pytest.raises(PermissionError):
        files.save_bytes(tmp_path / "file", b"newer")
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"new"]


def test_no_name_in_a_job_or_an_export_is_one_that_windows_forbids(job, solved_folder, tmp_path, monkeypatch):
    monkeypatch.setattr(ocr, "available", lambda: False)
    job.add(solved_folder / "pages/page-001.png", name='CON.<>:"|?*')
    job.export("report", tmp_path / "out", pages=['1=NUL <>:"/\\|?* .'], originals=True)
    names = [path.name for path in tmp_path.rglob("*")]
    assert "page-001-NUL.png" in names
    assert [name for name in names if not re.fullmatch(r"[\w.-]*\w", name) or PureWindowsPath(name).is_reserved()] == []


def test_a_job_keeps_its_identity_and_its_pages_wherever_it_is_carried(job, tmp_path):
    identity = JobState(job.folder).folder.identity()
    carried = shutil.move(job.folder, tmp_path / "élsewhere #1")
    shutil.rmtree(carried / "cache")
    assert (JobState(carried).folder.identity(), sizes(Job(carried))) == (identity, [12])
    assert JobState(job.folder).folder.identity() != identity
    assert not any(bytes(tmp_path) in path.read_bytes() for path in carried.rglob("*.*") if path.is_file())
