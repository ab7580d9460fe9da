"""The scanner as the daemon sees it."""

import importlib.util
import json
import logging
import sqlite3
import subprocess
import threading
from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import datetime
from pathlib import Path

from station.children import messages, spawn
from unshred import UnshredError
from web.desk import ScannerState

NO_DEVICE = "none"
TIME_LIMIT_SECONDS = 300  # a slow flatbed at 1200 dpi

log = logging.getLogger(__name__)


class Scanner:
    def __init__(
        self,
        device: str | None,
        options: Sequence[tuple[str, str]],
        incoming: Path,
        take: Callable[[Path, str], None],
    ) -> None:
        self._request = {"device": device, "options": options}
        self._incoming, self._take = incoming, take
        self._child: subprocess.Popen[str] | None = None
        self._changing, self._using_sane = threading.Lock(), threading.Lock()
        self.state = ScannerState("searching", "Looking for a scanner…")
        if device == NO_DEVICE:
            self.state = ScannerState("absent", "No scanner is in use. Save scans in the watched folder.")
        elif importlib.util.find_spec("sane") is None:
            self.state = ScannerState(
                "absent",
                "python-sane is not installed, so only the watched folder is used. To scan, install the scanner extra.",
            )

    def start(self) -> None:
        self._hand_over()
        if self.state.state == "absent":
            log.info(self.state.message)
        else:
            threading.Thread(target=self._search, name="scanner", daemon=True).start()

    def stop(self) -> None:
        if self._child:
            self._child.kill()

    def scan(self) -> None:
        with self._changing:
            if self.state.state == "absent":
                raise UnshredError(self.state.message)
            if self.state.state == "scanning":
                raise UnshredError("A scan is under way.", "Wait for it to end.")
            self.state = ScannerState("scanning", self.state.message)
        threading.Thread(target=self._scan, name="scanner", daemon=True).start()

    def _search(self) -> None:
        error = self._use_sane(None)
        with self._changing:
            if self.state.state == "searching":
                self.state = ScannerState("ready", error or self.state.message)
        log.info(error or self.state.message)

    def _scan(self) -> None:
        error: str | None = "The scan failed."
        try:
            error = self._use_sane(self._incoming / f"scan-{datetime.now():%Y%m%d-%H%M%S-%f}.png")
            self._hand_over()
        except (OSError, sqlite3.OperationalError, UnshredError) as trouble:
            error = f"The scan is kept, but could not be queued ({trouble}). It will be with the next one."
        finally:
            self.state = ScannerState("ready", self.state.message, error=error)
        if error:
            log.warning(error)

    def _use_sane(self, out: Path | None) -> str | None:
        """Returns what went wrong."""
        with self._using_sane:
            child = self._child = spawn(
                "station.sane_child", json.dumps(self._request | {"out": out and str(out)})
            )
            limit = threading.Timer(TIME_LIMIT_SECONDS, child.kill)
            limit.daemon = True
            limit.start()
            outcome: str | None = (
                "The scanner's driver crashed or hung. Switch the scanner off and on, and scan again."
            )
            for message in messages(child):
                with self._changing:
                    if "scanner" in message:
                        self.state = replace(self.state, message=f"Scanner: {message['scanner']}")
                    self.state = replace(self.state, progress=message.get("progress", self.state.progress))
                if "done" in message or "error" in message:
                    outcome = message.get("error")
            limit.cancel()
            return outcome

    def _hand_over(self) -> None:
        """Also those scans that a crash left behind."""
        for path in sorted(self._incoming.glob("scan-*.png")):
            self._take(path, path.name)
            path.unlink()
