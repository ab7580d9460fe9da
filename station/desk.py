"""The station's parts, put together as the dashboard sees them."""

import threading
from pathlib import Path

from station.home import FIRST_JOB, SAMPLES_JOB, Home
from station.hot_folder import HotFolder
from station.scanner import Scanner
from station.settings import Settings
from station.supervisor import Supervisor
from unshred import Job
from unshred.files import save_picture
from unshred.scans import readable_name
from unshred.synth.samples import sample_passes
from unshred.units import DPI
from web.desk import Capture


class StationDesk:
    def __init__(self, home: Home, settings: Settings) -> None:
        self._home = home
        Job(home.job_folder(FIRST_JOB), paper=settings.paper, matcher=settings.matcher)
        self._scanner = Scanner(settings.device, settings.scanner_options, home.incoming, self._take)
        self._hot_folder = HotFolder(settings.watch.absolute(), home, self._take)
        self._supervisor = Supervisor(home)
        self._sampling = threading.Lock()

    def start(self) -> None:
        for part in (self._scanner, self._hot_folder, self._supervisor):
            part.start()

    def stop(self) -> None:
        for part in (self._scanner, self._hot_folder, self._supervisor):
            part.stop()

    def healthy(self) -> bool:
        return self._hot_folder.thread.is_alive() and self._supervisor.thread.is_alive()

    def current_job(self) -> str:
        return self._home.current_job()

    def job(self, name: str) -> Job | None:
        return self._home.job(name) if name in self._home.job_names() else None

    def capture(self) -> Capture:
        return Capture(
            scanner=self._scanner.state,
            watch=readable_name(str(self._hot_folder.folder)),
            arriving=self._hot_folder.arriving() + self._sampling.locked(),
            bad_files=self._hot_folder.bad_files(),
            work=self._supervisor.work(),
            notices=[notice for notice in (self._hot_folder.notice, *self._supervisor.notices()) if notice],
        )

    def scan(self) -> None:
        self._scanner.scan()

    def show_samples(self, shown: bool) -> None:
        self._home.switch_to(SAMPLES_JOB if shown else FIRST_JOB)
        if shown and self._sampling.acquire(blocking=False):
            threading.Thread(target=self._add_samples, name="samples", daemon=True).start()

    def _add_samples(self) -> None:
        job, path = self._home.job(SAMPLES_JOB), self._home.incoming / ".sample.jpg"
        try:
            present = len(job.passes())
            for number, laid in enumerate(sample_passes(), 1):
                if number > present:
                    save_picture(path, laid.picture, DPI)
                    job.add(path, name=f"sample-{number}.jpg")
        finally:
            path.unlink(missing_ok=True)
            self._sampling.release()

    def _take(self, path: Path, name: str) -> None:
        """Real passes never go in with the samples."""
        job = self._home.current_job()
        if job == SAMPLES_JOB:
            job = FIRST_JOB
            self._home.switch_to(job)
        self._home.job(job).add(path, name=name)
