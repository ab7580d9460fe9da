"""Child processes that talk with the daemon over a connection, and end when it does. The same on every system."""

import ctypes
import faulthandler
import importlib
import multiprocessing
import os
import signal
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from multiprocessing.connection import wait
from typing import Any

import psutil

CONTEXT = multiprocessing.get_context("spawn")  # a fork would copy the locks of the daemon's other threads
TERMINAL_SIGNALS = ("SIGINT", "SIGBREAK", "SIGHUP")  # sent to all that run in a terminal, and meant for the daemon
LAST_WORDS_SECONDS = 3


class Child:
    """A process that runs `main(parent, *arguments)` of the named module, where `parent` is a Parent."""

    def __init__(self, module: str, *arguments: object) -> None:
        self._connection, their_connection = CONTEXT.Pipe()
        their_lifeline, self._lifeline = CONTEXT.Pipe(duplex=False)
        parent = Parent(their_connection, their_lifeline)
        self._process = CONTEXT.Process(target=_run, args=(module, parent, tempfile.tempdir, arguments), daemon=True)
        with their_connection, their_lifeline, _safe_import_path():
            self._process.start()

    @property
    def exit_code(self) -> int | None:
        return self._process.exitcode

    def send(self, message: object) -> None:
        """Send a message, or raise EOFError if the child has ended."""
        try:
            self._connection.send(message)
        except OSError as error:
            raise EOFError from error

    def receive(self, silence_seconds: float | None = None) -> Any:
        """Return the next message. Raises EOFError if the child has ended, and TimeoutError if it stays silent."""
        if not wait([self._connection, self._process.sentinel], silence_seconds):
            raise TimeoutError
        with suppress(OSError):
            if self._connection.poll():
                return self._connection.recv()
        raise EOFError

    def messages(self, silence_seconds: float | None = None) -> Iterator[dict[str, Any]]:
        """Yield all that the child says until it ends. One that is silent for too long is killed."""
        try:
            with suppress(EOFError, TimeoutError):
                while True:
                    yield self.receive(silence_seconds)
        finally:
            self.kill()

    def dismiss(self) -> None:
        """Make the child act as if the daemon had ended."""
        self._lifeline.close()

    def kill(self) -> None:
        """Kill the child and every program that it started, and wait until it has let go of its files."""
        if self._process.is_alive():
            descendants = _descendants(self._process.pid)
            self._process.kill()
            _kill(descendants)
        self._process.join(LAST_WORDS_SECONDS)


class Parent:
    """The daemon as a child sees it. Nothing is sent on the lifeline: it closes when the daemon ends, however."""

    def __init__(self, connection: Any, lifeline: Any) -> None:
        self.connection, self._lifeline = connection, lifeline

    def say(self, **message: object) -> None:
        """Send the keywords to the daemon, as a dict."""
        with _saying, suppress(OSError):
            self.connection.send(message)

    def wait(self) -> None:
        """Return once the daemon has ended, or has dismissed this child."""
        with suppress(EOFError, OSError):
            self._lifeline.recv()

    def bind_life(self, before_ending: Callable[[], None] = lambda: None) -> None:
        """From now on, end this process and every program that it started as soon as `wait` would return."""

        def end_with_parent() -> None:
            self.wait()
            # This timer needs no Python, so it ends the process even if a driver hangs with the interpreter's lock.
            silence = os.open(os.devnull, os.O_WRONLY)
            faulthandler.dump_traceback_later(LAST_WORDS_SECONDS, exit=True, file=silence)
            try:
                before_ending()
                _kill(_descendants(os.getpid()))
            finally:
                os._exit(0)

        threading.Thread(target=end_with_parent, daemon=True).start()


_saying, _starting = threading.Lock(), threading.Lock()


@contextmanager
def _safe_import_path() -> Iterator[None]:
    """Keep a child that starts in the block from importing from the working folder.

    multiprocessing takes no environment for a child, so ours is changed for that moment.
    """
    with _starting:
        before = os.environ.get("PYTHONSAFEPATH")
        os.environ["PYTHONSAFEPATH"] = before or "1"
        try:
            yield
        finally:
            if not before:
                del os.environ["PYTHONSAFEPATH"]


def _run(module: str, parent: Parent, temporary_folder: str | None, arguments: tuple[object, ...]) -> None:
    for number in signal.Signals:
        if number.name in TERMINAL_SIGNALS:
            signal.signal(number, signal.SIG_IGN)
    if sys.platform == "win32":  # where the programs that it starts do not inherit that
        ctypes.windll.kernel32.SetConsoleCtrlHandler(None, True)
    with suppress(OSError):
        os.dup2(2, 1)  # drivers print
    tempfile.tempdir = temporary_folder
    # Only now, since the library is slow to import, and on Windows a child needs its parent until it gets here.
    from station.system.terminal import start_logging

    start_logging()
    importlib.import_module(module).main(parent, *arguments)


def _descendants(pid: int | None) -> list[psutil.Process]:
    with suppress(psutil.Error):
        return psutil.Process(pid).children(recursive=True)
    return []


def _kill(processes: list[psutil.Process]) -> None:
    for process in processes:
        with suppress(psutil.Error):
            process.kill()
