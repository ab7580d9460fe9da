import shutil

import pytest
from pypdf import PdfReader

from station.daemon import outbox as module
from station.daemon.outbox import Outbox
from station.daemon.serving import run_station
from station.daemon.station import RunningStation
from station.home.home import Home
from station.settings import load_settings
from tests.unshred.export.helpers import cut_after, names_in
from unshred import UnshredError
from web.station import SAMPLES_JOB


def test_a_confirmed_document_is_written_once_for_each_version(solved_folder, tmp_path, monkeypatch):
    monkeypatch.setattr(module, "RETRY_SECONDS", 0)
    home, folder = Home(tmp_path / "home"), tmp_path / "outbox"
    shutil.copytree(solved_folder, home.jobs / "default")
    job, outbox = home.job("default"), Outbox(folder, home)

    def confirm():
        return job.decide("confirm", *(strip["left"] for strip in job.page(labels[-1])["strips"]))

    def versions():
        outbox.write_due()
        return [name.removesuffix(".pdf").split()[-1] for name in names_in(folder)]

    labels = cut_after(job, 9)
    job.change_handover(documents=[{"title": "../Will", "sheets": ["B"], "confirmed": True}], case="17/26")
    assert (versions(), outbox.notices()) == ([], [])
    confirm()
    assert versions() == [] and "is not there" in outbox.notices()[0]
    folder.mkdir(mode=0o750)
    assert (versions(), outbox.notices()) == (["v1"], [])
    (first,) = folder.iterdir()
    assert first.name.startswith("17-26 - Will - ") and first.stat().st_mode & 0o777 == 0o640
    assert PdfReader(first).metadata.title == "17/26: ../Will"
    first.unlink()  # as an archive does
    job.undo()
    confirm()
    assert versions() == []
    job.undo()
    job.decide("lift", labels[9])
    confirm()
    assert (versions(), job.handover()["documents"][0]["filed"]) == (["v2"], 2)


def test_the_dashboard_promises_no_outbox_for_the_samples(tmp_path):
    home = Home(tmp_path / "home")
    station = RunningStation(home, None, {"device": "none"}, outbox=tmp_path / "outbox")
    assert station.snapshot().outbox == str(tmp_path / "outbox")
    home.switch_to(home.create_job("Sample passes", SAMPLES_JOB))
    assert station.snapshot().outbox is None


def test_the_station_does_not_watch_its_own_outbox(tmp_path):
    (tmp_path / "station.toml").write_text('home = "home"\nwatch = "in"\noutbox = "in/out"\ndevice = "none"')
    with pytest.raises(UnshredError, match="own PDFs for scans"):
        run_station(load_settings(tmp_path / "station.toml", {}))
