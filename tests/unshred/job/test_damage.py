"""Damaged scans, cached pictures and stores are noticed, and lose nothing that can be saved."""

import shutil
import sqlite3
from contextlib import closing, suppress

import numpy as np
import pytest

from tests.making import sizes
from unshred import Job, UnshredError
from unshred.errors import DamagedJobError, DamagedScanError
from unshred.job.moving import move_pass
from unshred.job.pages import drawing, overview
from unshred.job.state import JobState
from unshred.job.store.folder import Folder
from unshred.text import ocr

SPOILS = {
    "truncated": lambda data: data[: len(data) // 2],
    "zeroed": lambda data: data[: len(data) // 2] + bytes(40) + data[len(data) // 2 + 40 :],
    "emptied": lambda data: b"",
}
spoils = pytest.mark.parametrize("spoil", SPOILS.values(), ids=SPOILS)


def damage(path, spoil):
    path.write_bytes(spoil(path.read_bytes()))


@spoils
def test_a_damaged_scan_is_never_used_and_its_original_repairs_it(job, scans, tmp_path, spoil, monkeypatch):
    monkeypatch.setattr(ocr, "available", lambda: False)
    copy, right, before = Folder(job.folder).scan(1).path, Folder(tmp_path / "right"), job.result()
    damage(copy, spoil)
    for attempt in (
        lambda: move_pass(JobState(job.folder), 1, right),
        lambda: job.export("report", tmp_path / "out"),
        lambda: job.export("report", tmp_path / "out", originals=True),
    ):
        with pytest.raises(DamagedScanError, match=r"copy of pass-001.jpg.*has changed.*Add the original"):
            attempt()
    assert (Job(right.root).passes(), list(right.scans.iterdir())) == ([], [])
    assert [each.state for each in Job(right.root).add(copy)] == ["failed"]
    job.recut(1)
    job.run()
    assert (job.result(), "has changed" in job.passes()[0].reason) == (before, True)

    job.add(scans[0])
    assert (copy.read_bytes(), job.status().queued) == (scans[0].read_bytes(), 1)
    job.run()
    assert ([(each.state, each.reason) for each in job.passes()], sizes(job)) == ([("done", None)] * 3, [12])


def test_a_pass_whose_scan_was_damaged_in_the_queue_is_cut_once_that_is_repaired(scans, tmp_path):
    job = Job(tmp_path / "job")
    job.add(scans[0])
    damage(Folder(job.folder).scan(1).path, SPOILS["zeroed"])
    job.run()
    assert (job.passes()[0].state, job.status().strips) == ("failed", 0)
    with pytest.raises(DamagedScanError):
        job.retry(1)
    job.add(scans[0], name="another name.jpg")
    job.run()
    assert ([each.state for each in job.passes()], sizes(job)) == (["done", "duplicate"], [4])


@spoils
def test_damaged_pictures_are_made_again(job, spoil):
    state = JobState(job.folder)
    with state.viewing() as (_, view):
        (page,) = view.pages

    def pictures():
        job.save()
        drawn = drawing.page_picture(state.folder, page, 75, ".jpg"), drawing.page_layout(state.folder, page, 75)
        return *drawn, state.folder.pass_picture(1), (job.folder / "pages/page-001.png").read_bytes()

    before = pictures()
    for folder in ("cache", "pages"):
        for path in (job.folder / folder).iterdir():
            damage(path, spoil)
        assert pictures() == before


def test_a_preview_from_an_older_release_is_used_unless_it_is_cut_short(job):
    folder = Folder(job.folder)
    preview = folder.pass_picture(1)
    folder.scan(1).path.unlink()
    for stored, shown in ((preview, preview), (preview[:-500], None)):
        folder.pass_preview(1).write_bytes(stored)
        assert folder.pass_picture(1) == shown


def test_a_job_that_has_lost_its_store_is_not_started_afresh(job):
    (job.folder / "job.sqlite").unlink()
    with pytest.raises(DamagedJobError, match="it is missing"):
        Job(job.folder)
    assert not (job.folder / "job.sqlite").exists()


def read_everything(folder):
    job = Job(folder)
    state = job.state

    def passes():
        with state.viewing() as (db, view):
            return overview.pass_summaries(db, view), overview.pass_detail(db, view, 1)

    readers = [job.status, job.passes, job.result, job.decisions, job.handover, job.questions, passes]
    readers.append(state.folder.identity)
    for reader in (*readers, lambda: job.pages(search="the"), lambda: job.page("1-1"), job.undo):
        with suppress(UnshredError):
            reader()


def damaged_stores(path, rng, count):
    """Each time, the store has another kind of nonsense in one of its cells, or a row less."""
    with closing(sqlite3.connect(path)) as db:
        for (name,) in db.execute("SELECT name FROM sqlite_master WHERE type = 'trigger'").fetchall():
            db.execute(f"DROP TRIGGER {name}")  # damage heeds none
        tables = [name for (name,) in db.execute("SELECT name FROM sqlite_master WHERE type = 'table'")]
        rows = {table: db.execute(f"SELECT rowid, * FROM {table}") for table in tables}
        cells = [
            (table, column[0], row[0], value)
            for table, cursor in rows.items()
            for row in cursor.fetchall()[: None if table in ("settings", "arrays") else 1]
            for column, value in zip(cursor.description[1:], row[1:], strict=True)
        ]
    intact = path.read_bytes()
    for number in rng.permutation(len(cells) * 8)[:count]:
        table, column, row, value = cells[number // 8]
        halved = value[: len(value) // 2] if isinstance(value, str | bytes) else 10**9
        nonsense = ["x", b"\xff\x00", -7, "[1]", '{"a": 1}', "null", halved, None][number % 8]
        change = f"DELETE FROM {table}" if nonsense is None else f'UPDATE {table} SET "{column}" = :nonsense'
        path.write_bytes(intact)
        with suppress(sqlite3.IntegrityError):
            with closing(sqlite3.connect(path)) as db, db:
                db.execute(f"{change} WHERE rowid = :row", {"nonsense": nonsense, "row": row})
            yield table, column, row, nonsense


def test_whatever_a_damaged_store_holds_it_raises_only_our_errors(job):
    job.decide("cut", *job.page("1-1")["joins"][3]["sides"])
    job.change_handover(titles={"1-1": "Letter"}, case="17")
    for _ in damaged_stores(job.folder / "job.sqlite", np.random.default_rng(1), 60):
        read_everything(job.folder)


@pytest.mark.parametrize("stored", ["job-format-1", "job-format-2", None])
def test_a_fault_of_our_own_is_not_laid_to_an_intact_store(job, stored, pytestconfig, tmp_path):
    folder = shutil.copytree(pytestconfig.rootpath / "fixtures" / stored, tmp_path / "old") if stored else job.folder
    with pytest.raises(KeyError), JobState(folder).viewing():
        raise KeyError
