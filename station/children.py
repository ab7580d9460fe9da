"""Child processes that report to the daemon in lines of JSON, and end when it does."""

import json
import os
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from typing import Any


def spawn(module: str, *arguments: str) -> subprocess.Popen[str]:
    # -P keeps the working folder off the import path; a session of its own keeps Ctrl-C for the daemon.
    command = [sys.executable, "-P", "-m", module, *arguments]
    return subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True, start_new_session=True
    )


def messages(child: subprocess.Popen[str]) -> Iterator[dict[str, Any]]:
    """All that the child says, until it has ended."""
    assert child.stdout is not None
    with child:
        for line in child.stdout:
            if line.endswith("\n"):
                yield json.loads(line)


def attach_to_parent() -> Callable[..., None]:
    """In a child: a function that sends its keywords to the parent."""
    channel = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)  # drivers print

    def end_with_parent() -> None:
        os.read(0, 1)
        os._exit(0)

    def say(**message: Any) -> None:
        print(json.dumps(message), file=channel, flush=True)

    threading.Thread(target=end_with_parent, daemon=True).start()
    return say
