"""How Tesseract is found and run, and where its files lie."""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from types import SimpleNamespace

import pytest
from pytesseract import pytesseract

from tests.unshred.render.sheets import LINES, blank, written
from unshred import UnshredError, scratch
from unshred.job.solving import readings
from unshred.job.state import JobState
from unshred.job.work.workers import local_workers
from unshred.layout.groups import Size, laid_out
from unshred.model.join import Join, even_shifts
from unshred.model.side import Side
from unshred.text import ocr
from unshred.text.upright import Reading, letter_shapes

REAL = shutil.which("tesseract")
ONE_LINE = written(blank(1400, 400))[..., 0]


def wrapped(folder, script):
    """Write a `tesseract` that runs `script` for each picture, with the real one as $real. Return a PATH with it."""
    folder.mkdir(parents=True)
    (folder / "tesseract").write_text(f"#!/bin/sh\nreal={REAL}\n[ $1 = --list-langs ] && exec $real $1\n{script}\n")
    (folder / "tesseract").chmod(0o755)
    return f"{folder}{os.pathsep}{os.environ['PATH']}"


def read():
    return " ".join(word.text for word in ocr.find_words(ONE_LINE, 300, "eng"))


def test_windows_line_ends_change_nothing(tmp_path, monkeypatch):
    page = written(blank(1400, 700))[..., 0]
    way_up = ocr.orientation(page, 300, 30)
    monkeypatch.setenv("PATH", wrapped(tmp_path / "bin", r"""$real "$@" && sed -i 's/$/\r/' "$2".[to]s[vd]"""))
    assert read() == LINES[0]
    assert ocr.orientation(page, 300, 30) == way_up and way_up.script == "Latin"


@pytest.mark.parametrize(
    ("script", "why"),
    [
        ("exec sleep 30", "took over 1 seconds"),
        ("echo out of memory >&2; exit 1", "out of memory"),
        ('printf "level\\tpage" > "$2.tsv"; touch "$2.txt" "$2.osd"', "cut short"),
    ],
)
def test_a_failure_is_named_and_leaves_no_file(script, why, tmp_path, monkeypatch):
    monkeypatch.setattr(ocr, "TIME_LIMIT", 1)
    monkeypatch.setenv("PATH", wrapped(tmp_path / "bin", script))
    for ask in (read, lambda: ocr.orientation(ONE_LINE, 300, 30)):
        with scratch.kept_in(tmp_path), pytest.raises(UnshredError, match=why):
            ask()
    assert list(tmp_path.iterdir()) == [tmp_path / "bin"]


def test_its_files_are_private_in_the_job_and_the_host_keeps_its_settings(tmp_path, monkeypatch):
    note = f'echo "$OMP_THREAD_LIMIT $(stat -c %a "${{1%/*}}") $1" > {tmp_path}/seen; exec $real "$@"'
    monkeypatch.setenv("PATH", wrapped(tmp_path / "bin", note))
    monkeypatch.delenv("OMP_THREAD_LIMIT", raising=False)
    (job := tmp_path / "Müller [1]").mkdir()
    before = tempfile.gettempdir(), dict(os.environ)
    with scratch.kept_in(job):
        assert read() == LINES[0]
    threads, mode, picture = (tmp_path / "seen").read_text().strip().split(" ", 2)
    assert (threads, mode, Path(picture).parents[1]) == ("1", "700", job)
    assert not any(job.iterdir()) and (tempfile.gettempdir(), dict(os.environ)) == before


def test_what_a_kill_leaves_is_not_in_the_temporary_folder_and_goes_at_the_next_use(tmp_path, monkeypatch):
    for name in ("tmp", "cache"):
        (tmp_path / name).mkdir()
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    monkeypatch.setattr(scratch, "_default", None)
    deadly = {"PATH": wrapped(tmp_path / "bin", "kill -9 $PPID"), "TMPDIR": str(tmp_path / "tmp")}
    program = "import numpy; from unshred.text import ocr; ocr.find_words(numpy.zeros((9, 9), 'u1'), 300, 'eng')"
    assert subprocess.run([sys.executable, "-c", program], env=os.environ | deadly).returncode == -9
    (left,) = (tmp_path / "cache").rglob("*.pgm")
    assert not any((tmp_path / "tmp").iterdir())
    with scratch.private_folder() as in_use:
        assert read() == LINES[0]
        assert list(left.parents[1].iterdir()) == [in_use]


def test_a_deleted_job_is_not_made_again(tmp_path):
    with scratch.kept_in(tmp_path / "gone"), pytest.raises(UnshredError, match="gone"):
        read()
    assert not any(tmp_path.iterdir())


def test_it_is_found_where_its_installer_put_it(tmp_path, monkeypatch):
    wrapped(tmp_path / "Program Files/Tesseract-OCR", 'exec $real "$@"')
    monkeypatch.setattr(pytesseract, "tesseract_cmd", "tesseract")
    monkeypatch.setenv("PATH", str(tmp_path))
    assert "was not found" in ocr.trouble()
    monkeypatch.setenv("PROGRAMFILES", str(tmp_path / "Program Files"))
    with scratch.kept_in(tmp_path):
        assert ocr.trouble() is None and read() == LINES[0]


@pytest.mark.parametrize(
    ("has", "language", "said"),
    [
        ("eng", "eng", ["for osd,", "on their side", "tesseract-ocr-osd"]),
        ("osd", "eng", ["for eng,", "no text", "tesseract-ocr-eng"]),
        ("osd deu", "deu", ["for eng,", "little print"]),
        ("osd eng", "eng+chi_sim", ["for chi_sim,", "no text", "tesseract-ocr-chi-sim"]),
    ],
)
def test_missing_data_is_named_with_its_cost_and_its_remedy(has, language, said, tmp_path, monkeypatch):
    for name in has.split():
        (tmp_path / f"{name}.traineddata").touch()
    monkeypatch.setenv("TESSDATA_PREFIX", str(tmp_path))
    assert all(each in ocr.trouble(language) for each in said)


def test_the_way_up_is_asked_again_after_a_failure_and_once_missing_data_is_installed(job, tmp_path, monkeypatch):
    monkeypatch.setattr("unshred.text.upright.LIKELY", 1)  # so narrow a page has few letters
    state = JobState(job.folder)
    with state.viewing() as (_, view):
        page = view.pages[0]

    def strength():
        with local_workers(None, job.folder) as workers:
            return readings.ask(state.folder, workers, letter_shapes, [page.turned()])[0].strength

    with monkeypatch.context() as patch:
        patch.setattr(ocr, "has_data", lambda name: name != "osd")
        assert strength() == 0
    with monkeypatch.context() as patch:
        patch.setenv("PATH", wrapped(tmp_path / "bin", "exit 1"))
        assert strength() == 0
    assert strength() > 0


def test_a_page_is_read_again_once_it_is_turned_or_has_grown_much_and_not_for_each_piece(job, monkeypatch):
    def row_of(count):
        sizes = {f"{n:03}": Size(4, 38) for n in range(count)}
        joins = [Join(Side(f"{n:03}:R"), Side(f"{n + 1:03}:L"), "machine", 1, even_shifts(0)) for n in range(count - 1)]
        return next(laid_out(sizes, joins).pages(sizes))

    def reader(picture):
        read.append(picture)
        return Reading(0, 1)

    read = []
    monkeypatch.setattr(readings.drawing, "render", lambda _, page, *__, **___: SimpleNamespace(picture=page))
    with local_workers(None, job.folder) as workers:
        for page in (*map(row_of, range(200, 210)), row_of(200).turned(), row_of(300)):
            assert readings.ask(JobState(job.folder).folder, workers, reader, [page]) == [Reading(0, 1)]
    assert len(read) <= 4
    assert read[-2:] == [row_of(200).turned(), row_of(300)]
