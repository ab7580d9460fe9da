"""Real small and read-only disks, in a mount namespace of the test's own."""

import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[3]


def run_with_mounts(function, *arguments):
    """Call a module's function in a process that may mount. Its arguments are paths."""
    namespace = ["unshare", "--map-root-user", "--mount"]
    probe = "command -v unshare && " + " ".join(namespace) + " mount -t tmpfs none /tmp"
    if subprocess.run(probe, shell=True, capture_output=True).returncode:
        pytest.skip("this system lets a test make no mount namespace")
    module, name = (
        ".".join(Path(function.__code__.co_filename).relative_to(ROOT).with_suffix("").parts),
        function.__name__,
    )
    call = f"import sys, pathlib, {module} as test; test.{name}(*map(pathlib.Path, sys.argv[1:]))"
    done = subprocess.run(
        [*namespace, sys.executable, "-c", call, *arguments], cwd=ROOT, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr


def mount(*arguments):
    subprocess.run(["mount", *arguments], check=True)
