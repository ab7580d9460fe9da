"""Child processes that report to the daemon in lines of JSON, and end when it does."""

import json
import os
import select
import signal
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any

Child = subprocess.Popen[bytes]


def spawn(module: str, *arguments: str) -> Child:
    # -P keeps the working folder off the import path; a group of its own keeps Ctrl-C for the daemon.
    command = [sys.executable, "-P", "-m", module, *arguments]
    return subprocess.Popen(command, bufsize=0, stdin=subprocess.PIPE, stdout=subprocess.PIPE, process_group=0)


def messages(child: Child, silence_seconds: float | None = None) -> Iterator[dict[str, Any]]:
    """All that the child says, until it has ended. One that is silent for too long is killed."""
    assert child.stdout is not None
    rest = b""
    with child:
        try:
            while select.select([child.stdout], [], [], silence_seconds)[0] and (more := child.stdout.read(65536)):
                *lines, rest = (rest + more).split(b"\n")
                yield from map(json.loads, lines)
        finally:
            kill(child)


def dismiss(child: Child) -> None:
    """Ask the child to end, by closing its input."""
    if child.stdin:
        child.stdin.close()


def kill(child: Child) -> None:
    """Kill the child, and any program that it started."""
    if child.returncode is None:
        with suppress(ProcessLookupError):
            os.killpg(child.pid, signal.SIGKILL)


def attach_to_parent(before_ending: Callable[[], None] = lambda: None) -> Callable[..., None]:
    """In a child: a function that sends its keywords to the parent."""
    channel = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)  # drivers print

    def end_with_parent() -> None:
        os.read(0, 1)
        signal.alarm(3)  # even if `before_ending` hangs
        try:
            before_ending()
        finally:
            os.killpg(os.getpid(), signal.SIGKILL)

    def say(**message: Any) -> None:
        with suppress(BrokenPipeError):
            print(json.dumps(message), file=channel, flush=True)

    threading.Thread(target=end_with_parent, daemon=True).start()
    return say
