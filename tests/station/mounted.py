"""The parts of test_troubles.py that need mounts of their own: python -m tests.station.mounted FUNCTION PATH..."""

import os
import shutil
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

from benchmarks.running import Running, wait_for
from tests.making import unshred


def fill(disk):
    with suppress(OSError), (disk / "filler").open("ab", buffering=0) as file:
        while True:
            file.write(os.urandom(2**20))


def full_disk(folder, job, scan):
    disk = folder / "disk"
    disk.mkdir()
    subprocess.run(["mount", "-t", "tmpfs", "-o", "size=40m", "none", disk], check=True)
    shutil.copytree(job, disk / "home/jobs/default")
    arguments = "station", "--home", disk / "home", "--watch", folder / "inbox", "--device", "none"
    fill(disk)
    refused = unshred(*arguments)
    assert (refused.returncode, "disk is full" in refused.stderr, "backup" in refused.stderr) == (1, True, False)
    (disk / "filler").unlink()
    with Running(*arguments) as running:
        running.send("POST", "/api/jobs", {"title": "Second"})
        fill(disk)
        assert any("disk is full" in notice for notice in running.get("/api/status")["notices"])
        part = b'--x\r\nContent-Disposition: form-data; name="file"; filename="a.jpg"\r\n\r\n'
        sent, kind = part + bytes(5_000_000) + b"\r\n--x--\r\n", {"Content-Type": "multipart/form-data; boundary=x"}
        status, answer = running.ask("POST", "/api/jobs/second/passes", sent, kind)
        assert (status, "disk is full" in answer["error"]) == (503, True)
        shutil.copy(scan, folder / "inbox/a.jpg")
        wait_for(lambda: any("Taking files in is paused" in each for each in running.get("/api/status")["notices"]))
        running.send("DELETE", "/api/jobs/default")
        (disk / "filler").unlink()
        wait_for(lambda: running.get("/api/status")["held"] or running.get("/api/jobs/second/passes"))


def read_only(job):
    subprocess.run(["mount", "--bind", "-o", "ro", job, job], check=True)
    with Running("review", job) as running:
        assert any("read-only" in notice for notice in running.get("/api/status")["notices"])
        page = running.get("/api/jobs/default/pages")[0]
        assert running.get(f"/ui/jobs/default/pages/{page['strip']}/{page['key']}/small").startswith(b"\xff\xd8")
        status, answer = running.ask("POST", "/api/jobs/default/decisions", {"action": "discard", "targets": [1]})
        assert (status, "read-only" in answer["error"]) == (409, True)
        export = (
            "/api/jobs/default/exports/" + running.send("POST", "/api/jobs/default/exports", {"format": "png"})["id"]
        )
        wait_for(lambda: running.get(export)["state"] != "running")
        assert running.get(export)["error"] is None
        assert (running.stop(), "paused" in running.log) == (0, False), running.log


if __name__ == "__main__":
    {"full_disk": full_disk, "read_only": read_only}[sys.argv[1]](*map(Path, sys.argv[2:]))
