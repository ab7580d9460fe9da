"""The job of sample passes, which is filled in the background."""

import threading

from station.home.home import Home
from unshred.errors import NotFoundError
from unshred.pictures import save_picture
from unshred.synth.samples import cross_cut_passes, sample_passes, two_sided_passes
from unshred.units import DPI
from web.station import JOB_TROUBLES, SAMPLES_JOB

RETRY_SECONDS = 3
# By the start of their names.
PASSES = {"sample": sample_passes, "cross-cut": cross_cut_passes, "two-sided": two_sided_passes}


class Samples:
    """Adds sample passes on a thread. What was asked for is remembered, so that a restart goes on with it."""

    def __init__(self, home: Home) -> None:
        self._home = home
        self._filling = threading.Lock()
        self._stopping = threading.Event()

    def show(self, kind: str) -> None:
        """Make the job of samples the current one, and start adding the passes of this kind."""
        with self._home.changing:
            if SAMPLES_JOB not in self._home.job_names():
                self._home.create_job("Sample passes", SAMPLES_JOB)
            self._home.remember(f"wanted {kind}", self._home.key(SAMPLES_JOB))
            self._home.switch_to(SAMPLES_JOB)
        self.finish()

    def finish(self) -> None:
        """Add the sample passes that their job lacks, if there is such a job."""
        if self._unfinished() and self._filling.acquire(blocking=False):
            threading.Thread(target=self._fill, name="samples", daemon=True).start()

    def stop(self) -> None:
        self._stopping.set()

    def arriving(self) -> bool:
        """Return whether passes are still being added to the job on show."""
        return self._filling.locked() and self._home.current_job() == SAMPLES_JOB

    def _unfinished(self) -> str | None:
        """Return a kind of passes that was asked for and is not all there. Its setting holds the job's key."""
        key = self._home.key(SAMPLES_JOB) if SAMPLES_JOB in self._home.job_names() else None
        return next((kind for kind in PASSES if key and self._home.recall(f"wanted {kind}") == key), None)

    def _fill(self) -> None:
        try:
            while (kind := self._unfinished()) and not self._stopping.is_set():
                try:
                    self._home.check_room(0)
                    self._add_missing(kind, self._home.key(SAMPLES_JOB))
                except NotFoundError:
                    continue  # the job was deleted meanwhile, and may have been made again
                except JOB_TROUBLES:
                    self._stopping.wait(RETRY_SECONDS)  # the dashboard says what is wrong with the job or the disk
        finally:
            self._filling.release()

    def _add_missing(self, kind: str, key: str) -> None:
        path = self._home.scratch / "sample.jpg"
        present = {each.name for each in self._home.job(SAMPLES_JOB).passes()}
        try:
            for number, laid in enumerate(PASSES[kind](), 1):
                if self._stopping.is_set():
                    return
                if (name := f"{kind}-{number}.jpg") not in present:
                    save_picture(path, laid.picture, DPI)
                    with self._home.changing:
                        self._home.job(SAMPLES_JOB).add(path, name=name)
        finally:
            path.unlink(missing_ok=True)
        with self._home.changing:
            if self._home.recall(f"wanted {kind}") == key:
                self._home.remember(f"wanted {kind}", "")
