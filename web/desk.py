"""What the dashboard needs of the station that serves it."""

from dataclasses import dataclass
from typing import Literal, Protocol

from flask import abort, current_app

from unshred import Job


@dataclass(frozen=True)
class ScannerState:
    state: Literal["absent", "searching", "ready", "scanning"]
    message: str
    progress: float = 0.0
    error: str | None = None  # why the last scan failed


@dataclass(frozen=True)
class Work:
    stage: str
    done: int
    total: int


@dataclass(frozen=True)
class BadFile:
    name: str
    reason: str


@dataclass(frozen=True)
class Capture:
    """How the station is doing. `arriving` counts files that are seen but not yet in the queue."""

    scanner: ScannerState
    watch: str
    arriving: int
    bad_files: list[BadFile]
    work: Work | None
    notices: list[str]


class Desk(Protocol):
    def current_job(self) -> str: ...

    def job(self, name: str) -> Job | None: ...

    def capture(self) -> Capture: ...

    def scan(self) -> None:
        """Start a scan, or raise UnshredError."""

    def show_samples(self, shown: bool) -> None:
        """Make the job of sample passes the current one, or leave it."""


def desk() -> Desk:
    return current_app.extensions["desk"]


def job_or_404(name: str) -> Job:
    return desk().job(name) or abort(404, "There is no job of that name. /api/status names the current one.")
