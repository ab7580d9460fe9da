"""The station's parts, put together as the dashboard sees them."""

import shutil
import threading
from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext
from pathlib import Path
from typing import IO, Any

from station.daemon import live_settings
from station.daemon.outbox import Outbox
from station.home.arrivals import refuse_samples
from station.home.home import Home
from station.home.samples import Samples
from station.inbox.hot_folder import HotFolder
from station.inbox.left_out import LeftOutFiles
from station.inbox.watched_files import check_frames
from station.scanner.scanner import SANE_SYSTEM, Scanner, list_devices
from station.settings import NO_DEVICE
from station.system.disk import USE_A_COPY, share_warning
from station.worker.supervisor import Supervisor
from unshred import UnshredError
from unshred.errors import DiskFullError, ScanError
from unshred.files import checksum, replacing
from unshred.hosting import Moved, list_frames, upkeep
from unshred.safe_text import readable_name
from web.station import SAMPLES_JOB, Snapshot, Upload


class RunningStation:
    """A home with its scanner, watched folder and worker. With no `watch` it serves `unshred review`."""

    def __init__(
        self,
        home: Home,
        watch: Path | None,
        settings: Mapping[str, Any],
        matching: bool = True,
        outbox: Path | None = None,
    ) -> None:
        self.home = home
        self._scanner = Scanner(home, live_settings.remembered_scanner(home))
        self.change_settings(settings)
        self._hot_folder = HotFolder(watch.absolute(), home) if watch else None
        self._supervisor, self._samples = Supervisor(home), Samples(home)
        self._outbox = Outbox(outbox.absolute(), home) if outbox else None
        parts = (self._scanner, self._hot_folder, self._supervisor if matching else None, self._outbox)
        self._parts = [part for part in parts if part]
        self._worker_stopped = threading.Lock()
        self._held_open = ExitStack()
        self.share_warning = share_warning(home.reviewed, USE_A_COPY) if home.reviewed else share_warning(home.jobs)
        self.left_out = LeftOutFiles(home, self._hot_folder)

    def start(self) -> None:
        # SQLite needs room to open a store, but none to read one that is open.
        self._held_open.enter_context(self.home.store.held_open())
        for part in self._parts:
            part.start()
        self._samples.finish()
        threading.Thread(target=self._note_contents, name="contents", daemon=True).start()

    def stop(self) -> None:
        with self._worker_stopped, self._held_open:
            self._samples.stop()
            for part in self._parts:
                part.stop()

    def healthy(self) -> bool:
        """Return whether every part's thread is alive. The worker may be stopped on purpose meanwhile."""
        if not self._worker_stopped.acquire(blocking=False):
            return True
        try:
            return all(part.thread.is_alive() for part in self._parts)
        finally:
            self._worker_stopped.release()

    def snapshot(self) -> Snapshot:
        """Return how the scanner, the watched folder, the worker and the outbox are doing now."""
        folder, scanner = self._hot_folder, self._scanner.state
        notices = [self._disk_notice(), self.share_warning, scanner.warning, folder and folder.notice]
        notices += self._outbox.notices() if self._outbox else []
        outbox = self._outbox if self.home.current_job() != SAMPLES_JOB else None  # which are never filed
        return Snapshot(
            scanner=scanner,
            watch=readable_name(str(folder.folder)) if folder else None,
            arriving=(folder.arriving() if folder else 0) + self._samples.arriving(),
            bad_files=self.left_out.bad_files(),
            held=self.left_out.held(),
            activity=self._supervisor.activity(),
            notices=[readable_name(each) for each in (*notices, *self._supervisor.notices()) if isinstance(each, str)],
            announcement=self.home.announcement(),
            outbox=readable_name(str(outbox.folder)) if outbox else None,
        )

    def scan(self) -> None:
        if self._scanner.state.state != "absent" and not self.home.name_of(self.home.own_job_key()):
            title = self.home.title(self.home.own_job())
            raise UnshredError(f"The job “{title}” is gone.", "Put its folder back, or choose another.")
        self._scanner.scan()

    def cancel_scan(self) -> None:
        self._scanner.cancel()

    def devices(self) -> list[dict[str, str]]:
        return list_devices() if SANE_SYSTEM and self._scanner.settings.device != NO_DEVICE else []

    def settings(self) -> dict[str, Any]:
        return live_settings.current_settings(self.home, self._scanner)

    def change_settings(self, changes: Mapping[str, Any]) -> None:
        live_settings.change_settings(self.home, self._scanner, changes)

    def check_upload(self, job: str, size_bytes: int) -> None:
        """Raise UnshredError if the job cannot take an upload of that size, before any of it is read."""
        self.home.job(job)
        refuse_samples(job)
        self.home.check_room(3 * size_bytes)  # as it was sent, to be checked, and in the job

    def upload(self, job: str, name: str, content: IO[bytes], only_new: bool) -> Upload:
        """Add a file to a job. With `only_new`, one that any job has had is not added."""
        path, arrivals = self.home.scratch / f"upload-{threading.get_ident()}", self.home.arrivals
        try:
            with replacing(path) as file:
                shutil.copyfileobj(content, file)
            sha256 = checksum(path)
            try:
                check_frames(path, list_frames(path), whole=False)
            except ScanError as error:
                self.left_out.note_bad_upload(name, sha256, str(error))
                raise ScanError(f"{readable_name(name)}: {error.cause}", error.remedy) from error
            with self.home.changing:
                holders = arrivals.holders(sha256)
                if job in arrivals.repair(path, sha256, holders) and only_new:
                    holders = []  # it is wanted here, so there is nothing to ask
                passes = [] if only_new and holders else arrivals.add(path, name, job)
                if passes:
                    arrivals.announce_if_elsewhere(name, job)
                return Upload(passes, arrivals.names_here(holders), arrivals.already_in(holders) if holders else None)
        finally:
            path.unlink(missing_ok=True)

    def move_pass(self, job: str, number: int, to: str, operator: str | None) -> Moved:
        self._check_station()
        refuse_samples(to)
        wrong, right = self.home.job(job), self.home.job(to)
        with self._without_worker(), self.home.changing:
            moved = upkeep.move_pass(wrong, number, right, operator)
            self.home.drop_exports(job)
            for name in (to, job):
                self.home.arrivals.note_contents(name)
            return moved

    def why_paused(self, name: str) -> str | None:
        return self._supervisor.paused().get(name)

    def switch_to(self, name: str) -> None:
        self.home.job(name)
        with self._changing_job():
            self.home.switch_to(name)

    def create_job(self, title: str) -> str:
        self._check_station()
        return self.home.create_job(title)

    def delete_job(self, name: str) -> None:
        self._check_station()
        self.home.check_exists(name)
        with self._without_worker(), self._changing_job():
            self.home.delete_job(name)

    def show_samples(self, kind: str | None) -> None:
        """Switch to the sample passes and add those of this kind, or with None go back to the operator's job."""
        self._check_station()
        if kind:
            self._samples.show(kind)
        else:
            self.home.leave_samples()

    @contextmanager
    def _without_worker(self) -> Iterator[None]:
        with self._worker_stopped:
            self._supervisor.stop()
            try:
                yield
            finally:
                self._supervisor.start()

    def _changing_job(self) -> AbstractContextManager[None]:
        return self._hot_folder.changing_job() if self._hot_folder else nullcontext()

    def _note_contents(self) -> None:
        for name in self.home.job_names() if self._hot_folder else ():
            self.home.arrivals.note_contents(name)

    def _disk_notice(self) -> str | None:
        try:
            self.home.check_room(0)
        except DiskFullError as error:
            return str(error)
        return None

    def _check_station(self) -> None:
        if not self._hot_folder:
            raise UnshredError("`unshred review` shows one job.", "Use `unshred station` for several.")
