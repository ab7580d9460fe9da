"""The station from start to SIGTERM."""

import logging
import signal
import threading
from pathlib import Path

from filelock import FileLock, Timeout
from waitress import create_server

from station import systemd
from station.desk import StationDesk
from station.home import Home
from station.settings import Settings
from unshred import UnshredError
from web import create_app

HOST = "127.0.0.1"

log = logging.getLogger(__name__)


def run_station(settings: Settings) -> None:
    _prepare_watch(settings.watch, settings.home)
    home = Home(settings.home)
    try:
        lock = FileLock(home.root / "station.lock").acquire(timeout=0)
    except Timeout:
        raise UnshredError(
            f"A station is already running on {home.root}.", "Stop it, or give another --home."
        ) from None
    with lock:
        _serve(StationDesk(home, settings), settings)


def _serve(desk: StationDesk, settings: Settings) -> None:
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)  # a gallery always queues requests
    try:
        server = create_server(create_app(desk), host=HOST, port=settings.port, threads=8)
    except OSError as error:
        raise UnshredError(
            f"Port {settings.port} cannot be used ({error.strerror}).", "Give another --port."
        ) from error
    stopping = threading.Event()
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, lambda *_: stopping.set())
    desk.start()
    try:
        web = threading.Thread(target=server.run, name="web", daemon=True)
        web.start()
        log.info("The dashboard is at http://%s:%s/", HOST, getattr(server, "effective_port", settings.port))
        log.info("Watching %s", settings.watch)
        systemd.notify("READY=1")
        while not stopping.wait(systemd.heartbeat_seconds()):
            if not (web.is_alive() and desk.healthy()):
                raise UnshredError(
                    "A part of the station stopped; the log above says why.", "Start it again."
                )
            systemd.notify("WATCHDOG=1")
    finally:
        systemd.notify("STOPPING=1")
        desk.stop()


def _prepare_watch(watch: Path, home: Path) -> None:
    real_watch, real_home = watch.resolve(), home.resolve()
    if real_home.is_relative_to(real_watch) or any(
        real_watch.is_relative_to(real_home / own) for own in ("jobs", "incoming")
    ):
        raise UnshredError(
            "The station would watch its own files.", "Give --watch a folder apart from --home."
        )
    try:
        watch.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise UnshredError(
            f"{watch} cannot be watched ({error.strerror}).", "Give --watch a folder."
        ) from error
