"""No connection beyond loopback, and no file outside unshred's own folders, as the kernel sees it."""

import ipaddress
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from PIL import Image

from tests.making import bin_of, letter_pieces

NAMESPACE = ["unshare", "--map-root-user", "--net", "--pid", "--kill-child", "--mount-proc"]
WITH_LOOPBACK = ["sh", "-c", 'ip link set lo up && "$@"', "sh"]
CALLS = "connect,bind,sendto,sendmsg,sendmmsg,/^(open|creat|mkdir|mknod|rename|link|symlink|truncate)(at2?)?$"
STRACE = ["strace", "-ff", "--seccomp-bpf", "-qq", "-y", "-s0", "-e", "signal=none", "-e", f"trace={CALLS}", "-o"]
ADDRESS = re.compile(r'port=htons\((\d+)\).*?(?:inet_addr\(|AF_INET6, )"([^"]+)"')
PATH = re.compile(r'(?:<([^>]*)>, )?"([^"]*)"')  # after the folder that it is relative to
DNS_PORT = 53  # a resolver on loopback would pass the question on
HARMLESS = (os.devnull, "/var/lib/libuuid/clock.txt")  # the system's counter, by which Dask names its client
OWN = ("job", "out", "home", "inbox", "dask", "harness")


def leaks(trace, own):
    """The lines of strace's output that reach beyond loopback, or try to write outside these folders."""
    return sorted({line for line in trace if _reaches_out(line) or _writes_outside(line, own)})


def _reaches_out(line):
    return any(
        not ipaddress.ip_address(address.removeprefix("::ffff:")).is_loopback or int(port) == DNS_PORT
        for port, address in ADDRESS.findall(line)
    )


def _writes_outside(line, own):
    call = line.partition("(")[0]
    if call in ("connect", "bind") or call.startswith("send") or "EEXIST" in line:
        return False
    if call.startswith("open") and not re.search("O_WRONLY|O_RDWR|O_CREAT", line):
        return False
    paths = [Path(os.path.normpath(Path(folder, name))) for folder, name in PATH.findall(line)]
    return any(str(path) not in HARMLESS and not any(map(path.is_relative_to, own)) for path in paths[-1:])


@pytest.fixture
def sealed():
    """The start of a command line that runs the rest with loopback as its only network."""
    if missing := [tool for tool in ("unshare", "ip", "strace") if not shutil.which(tool)]:
        pytest.skip(f"a network namespace cannot be made and watched without {', '.join(missing)}")
    for namespace in (NAMESPACE, NAMESPACE[:3]):  # some containers allow no new /proc
        command = [*namespace, *WITH_LOOPBACK]
        trial = subprocess.run([*command, "strace", "-o", os.devnull, "true"], capture_output=True, text=True)
        if not trial.returncode:
            return command
    pytest.skip(f"a network namespace cannot be made and watched here: {trial.stderr.strip()}")


def test_a_job_a_cluster_and_the_station_keep_to_loopback_and_their_own_folders(sealed, tmp_path, pytestconfig):
    scans = sorted((bin_of(letter_pieces()[10:14], tmp_path / "bin", 2) / "scans").iterdir())
    Image.open(scans[1]).save(tmp_path / "glass.ppm")
    for name in ("user", "tmp", "trace", "out", "dask", "harness"):
        (tmp_path / name).mkdir()
    # A bare environment: no proxy, and nothing by which a library might see that it is being tested.
    environment = {name: os.environ[name] for name in ("PATH", "SANE_CONFIG_DIR")} | {
        "HOME": str(tmp_path / "user"),
        "TMPDIR": str(tmp_path / "tmp"),
        "PYTHONPATH": str(pytestconfig.rootpath),
        "PYTHONDONTWRITEBYTECODE": "1",
    }
    command = [*sealed, *STRACE, tmp_path / "trace/of", sys.executable, "-m", "tests.sealed", tmp_path, *scans]
    subprocess.run(command, env=environment, cwd=tmp_path / "user", check=True, timeout=600)

    trace = [line for path in (tmp_path / "trace").iterdir() for line in path.read_text().splitlines()]
    assert sum("seam_net.onnx" in line for line in trace) >= 4  # the program, the command and both workers
    assert any(ADDRESS.search(line) for line in trace)
    assert leaks(trace, [tmp_path / name for name in OWN]) == []


@pytest.mark.parametrize(
    "line",
    [
        'connect(5<socket:[1]>, {sa_family=AF_INET, sin_port=htons(443), sin_addr=inet_addr("192.0.2.1")}, 16) = -1',
        'sendto(5<socket:[1]>, ""..., 9, 0, {sa_family=AF_INET, sin_port=htons(53), sin_addr=inet_addr("127.0.0.53")}',
        'connect(5, {sin6_port=htons(443), sin6_flowinfo=htonl(0), inet_pton(AF_INET6, "2001:db8::1", &sin6_addr)}',
        'openat(AT_FDCWD</own>, "../tmp/page.png", O_RDWR|O_CREAT, 0600) = 3</tmp/page.png>',
        'mkdir("/user/.cache", 0700) = 0',
        'rename("/own/page.png", "/tmp/page.png") = 0',
    ],
)
def test_each_kind_of_leak_is_seen(line):
    assert leaks([line, 'openat(3</own>, "page.png", O_WRONLY) = 4</own/page.png>'], [Path("/own")]) == [line]
