"""What a station is started with."""

import os
from dataclasses import dataclass
from pathlib import Path

DEFAULT_PORT = 8347


@dataclass(frozen=True)
class Settings:
    home: Path
    watch: Path
    port: int
    device: str | None  # None: the first scanner found
    scanner_options: tuple[tuple[str, str], ...]
    paper: tuple[str, ...]  # empty: as the job has it
    matcher: str | None


def default_home() -> Path:
    return Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local/share") / "unshred"


def default_watch() -> Path:
    return Path.home() / "unshred-inbox"
