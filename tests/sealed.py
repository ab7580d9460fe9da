"""All that a user does with unshred, for test_nothing_leaves.py: python -m tests.sealed FOLDER SCAN...

Run it only in a network namespace with no route out, since it leaves ONNX Runtime's telemetry to the product.
"""

import json
import os
import re
import shutil
import socket
import subprocess
import sys
import tempfile
from contextlib import ExitStack
from pathlib import Path

from benchmarks.run import UNSHRED
from benchmarks.running import station, wait_for

# Both matchers, since the template one has its own use for Tesseract.
PROGRAM = """
import sys, unshred
for matcher in ("template", "learned"):
    job = unshred.Job(sys.argv[1], matcher=matcher)
    job.add(sys.argv[2])
    job.run()
job.save()
"""


def run(*command):
    subprocess.run(list(map(str, command)), check=True)


def use_the_library_and_commands(folder, scans):
    run(sys.executable, "-c", PROGRAM, folder / "job", scans[0])
    with ExitStack() as cluster:

        def dask(*arguments):
            command = [sys.executable, "-m", "dask", *map(str, arguments), "--host", "127.0.0.1", "--no-dashboard"]
            # Dask keeps its own files in the temporary folder.
            process = subprocess.Popen(command, env=os.environ | {"TMPDIR": str(folder / "dask")})
            cluster.callback(process.wait)
            cluster.callback(process.terminate)

        address = "tcp://127.0.0.1:8786"
        dask("scheduler", "--dashboard-address", "127.0.0.1:0")
        dask("worker", address, "--no-nanny", "--nthreads", 1, "--dashboard-address", "127.0.0.1:0")
        wait_for(lambda: socket.socket().connect_ex(("127.0.0.1", 8786)) == 0)
        run(UNSHRED, "reconstruct", scans[1], "--out", folder / "job", "--scheduler", address)
    for kind, name in (("pdf", "pages.pdf"), ("report", "report")):
        run(UNSHRED, "export", folder / "job", "--format", kind, "--out", folder / "out" / name)


def use_the_station(folder, scans):
    with station(folder, "--scanner-option", f"filename={folder / 'glass.ppm'}", device="pnm:0") as running:
        shutil.copy(scans[0], folder / "inbox")
        wait_for(lambda: running.get("/api/status")["scanner"]["state"] == "ready", pause=0.5)
        running.send("POST", "/api/scan")
        running.until(passes=2, idle=True)
        assert re.search(b"<html", running.get("/"))
        export = "/api/jobs/default/exports/"
        export += running.send("POST", export[:-1], {"format": "pdf"})["id"]
        wait_for(lambda: running.get(export)["state"] in ("done", "failed"), pause=0.5)
        assert running.get(export + "/file").startswith(b"%PDF")


def main(folder, *scans):
    assert json.loads(subprocess.check_output(["ip", "-json", "route", "show", "default"])) == []
    assert [name for _, name in socket.if_nameindex() if _is_up(name)] == ["lo"]
    os.environ.pop("ORT_DISABLE_TELEMETRY", None)  # so that each process must set it for itself
    tempfile.tempdir = str(folder / "harness")
    use_the_library_and_commands(folder, scans)
    use_the_station(folder, scans)


def _is_up(interface):
    return "UP" in json.loads(subprocess.check_output(["ip", "-json", "link", "show", interface]))[0]["flags"]


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
