"""The station's parts, put together as the dashboard sees them."""

import shutil
import threading
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import IO, Any

from station.home import SAMPLES_JOB, Home
from station.hot_folder import HotFolder
from station.scanner import Scanner, ScannerSettings, list_devices
from station.settings import NO_DEVICE, checked
from station.supervisor import Supervisor
from unshred import Pass, UnshredError, ocr
from unshred.files import replacing
from unshred.pictures import save_picture
from unshred.scans.read import readable_name
from unshred.synth.samples import sample_passes
from unshred.units import DPI
from web.desk import Capture
from web.shown_job import ShownJob

CHANGEABLE = ("device", "resolution", "mode", "scanner_options", "language")


class StationDesk:
    """With no folder to watch it serves `unshred review`: one job, and no scanner."""

    def __init__(self, home: Home, watch: Path | None, settings: Mapping[str, Any]) -> None:
        self._home = home
        self._scanner = Scanner(home, ScannerSettings(**home.recall("scanner", {})))
        self.change_settings(settings)
        self._hot_folder = HotFolder(watch.absolute(), home) if watch else None
        self._supervisor = Supervisor(home)
        self._parts = [part for part in (self._scanner, self._hot_folder, self._supervisor) if part]
        self._sampling, self._deleting = threading.Lock(), threading.Lock()

    def start(self) -> None:
        for part in self._parts:
            part.start()

    def stop(self) -> None:
        with self._deleting:
            for part in self._parts:
                part.stop()

    def healthy(self) -> bool:
        with self._deleting:
            return all(part.thread.is_alive() for part in self._parts)

    def capture(self) -> Capture:
        folder, scanner = self._hot_folder, self._scanner.state
        notices = (scanner.warning, folder and folder.notice, *self._supervisor.notices())
        return Capture(
            scanner=scanner,
            watch=readable_name(str(folder.folder)) if folder else None,
            arriving=(folder.arriving() if folder else 0) + self._sampling.locked(),
            bad_files=folder.bad_files() if folder else [],
            work=self._supervisor.work(),
            notices=[readable_name(notice) for notice in notices if isinstance(notice, str)],
        )

    def scan(self) -> None:
        self._scanner.scan()

    def cancel_scan(self) -> None:
        self._scanner.cancel()

    def devices(self) -> list[dict[str, str]]:
        return [] if self._scanner.settings.device == NO_DEVICE else list_devices()

    def settings(self) -> dict[str, Any]:
        now = self._scanner.settings
        values = (
            now.device,
            now.resolution,
            now.mode,
            now.options,
            self._home.recall("language", ocr.DEFAULT_LANGUAGE),
        )
        return dict(zip(CHANGEABLE, values, strict=True))

    def change_settings(self, changes: Mapping[str, Any]) -> None:
        values, before = checked(changes, CHANGEABLE), self._scanner.settings
        language = values.pop("language", None)
        if language is not None and ocr.installed():
            ocr.check_language(language)
        if "scanner_options" in values:
            values["options"] = values.pop("scanner_options")
        if values.get("device", before.device) != before.device:
            values = {"options": {}, "model": ""} | values  # one back end's options mean nothing to another
        after = replace(before, **values)
        if after != before:
            self._scanner.configure(after)
            if after.device != NO_DEVICE:  # which is for one run only
                self._home.remember("scanner", vars(after))
        if language:
            self._home.remember("language", language)

    def retry_files(self) -> None:
        if self._hot_folder:
            self._hot_folder.retry()

    def upload(self, job: str, name: str, content: IO[bytes]) -> list[Pass]:
        path = self._home.scratch / f"upload-{threading.get_ident()}"
        try:
            self._home.check_room(2 * content.seek(0, 2))
            content.seek(0)
            with replacing(path) as file:
                shutil.copyfileobj(content, file)
            with self._home.changing:
                return self._home.job(job).add(path, name=name)
        finally:
            path.unlink(missing_ok=True)

    def job_names(self) -> list[str]:
        return self._home.job_names()

    def job(self, name: str) -> ShownJob:
        return self._home.job(name)

    def current_job(self) -> str:
        return self._home.current_job()

    def switch_to(self, name: str) -> None:
        self._home.switch_to(name)

    def create_job(self, title: str) -> str:
        self._check_station()
        return self._home.create_job(title)

    def delete_job(self, name: str) -> None:
        self._check_station()
        self._home.job(name)
        with self._deleting:
            self._supervisor.stop()
            try:
                self._home.delete_job(name)
            finally:
                self._supervisor.start()

    def export_folder(self, job: str) -> Path:
        return self._home.export_folder(job)

    def show_samples(self, shown: bool) -> None:
        self._check_station()
        if shown and SAMPLES_JOB not in self._home.job_names():
            self._home.create_job("Sample passes", SAMPLES_JOB)
        self._home.switch_to(SAMPLES_JOB if shown else self._home.real_job())
        if shown and self._sampling.acquire(blocking=False):
            threading.Thread(target=self._add_samples, name="samples", daemon=True).start()

    def _add_samples(self) -> None:
        path = self._home.scratch / "sample.jpg"
        try:
            with suppress(UnshredError):  # the job was deleted meanwhile
                present = {each.name for each in self._home.job(SAMPLES_JOB).passes()}
                for number, laid in enumerate(sample_passes(), 1):
                    if (name := f"sample-{number}.jpg") not in present:
                        save_picture(path, laid.picture, DPI)
                        with self._home.changing:
                            self._home.job(SAMPLES_JOB).add(path, name=name)
        finally:
            path.unlink(missing_ok=True)
            self._sampling.release()

    def _check_station(self) -> None:
        if not self._hot_folder:
            raise UnshredError("`unshred review` shows one job.", "Use `unshred station` for several.")
