"""What the dashboard needs of the station that serves it."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any, Literal, Protocol

from flask import current_app

from unshred import Pass
from web.shown_job import ShownJob


@dataclass(frozen=True)
class ScannerState:
    state: Literal["absent", "searching", "ready", "scanning"]
    message: str
    progress: float = 0.0
    error: str | None = None  # why the last scan failed
    warning: str | None = None
    scans: int = 0  # that have ended, well or badly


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
    watch: str | None
    arriving: int
    bad_files: list[BadFile]
    work: Work | None
    notices: list[str]


class Desk(Protocol):
    """What cannot be done raises UnshredError."""

    def capture(self) -> Capture: ...
    def scan(self) -> None: ...
    def cancel_scan(self) -> None: ...
    def devices(self) -> list[dict[str, str]]: ...
    def settings(self) -> dict[str, Any]: ...
    def change_settings(self, changes: Mapping[str, Any]) -> None: ...
    def retry_files(self) -> None: ...
    def upload(self, job: str, name: str, content: IO[bytes]) -> list[Pass]: ...

    def job_names(self) -> list[str]: ...
    def job(self, name: str) -> ShownJob: ...
    def current_job(self) -> str: ...
    def switch_to(self, name: str) -> None: ...
    def create_job(self, title: str) -> str: ...
    def delete_job(self, name: str) -> None: ...
    def export_folder(self, job: str) -> Path: ...
    def show_samples(self, shown: bool) -> None: ...


def desk() -> Desk:
    return current_app.extensions["desk"]
