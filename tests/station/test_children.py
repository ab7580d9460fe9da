"""Child processes, and the one that decodes."""

import os
import subprocess
import sys
import time
from contextlib import closing
from functools import partial

import psutil
import pytest

from benchmarks.running import wait_for
from station.inbox.decoder import Decoder
from station.system.children import Child
from unshred.errors import ScanError


def main(parent):
    """A child that has started a program, and hangs as it ends."""
    parent.bind_life(lambda: time.sleep(600 * (os.environ["LAST_WORDS"] == "hang")))
    parent.say(pids=[os.getpid(), subprocess.Popen([sys.executable, "-c", "import time; time.sleep(600)"]).pid])
    time.sleep(600)


def has_ended(process):
    try:
        return process.status() == "zombie"
    except psutil.NoSuchProcess:
        return True


@pytest.mark.parametrize(("how", "last_words"), [("kill", "none"), ("dismiss", "none"), ("dismiss", "hang")])
def test_a_child_ends_and_unless_it_hangs_so_does_what_it_started(how, last_words, monkeypatch):
    monkeypatch.setenv("LAST_WORDS", last_words)
    child = Child("tests.station.test_children")
    itself, program = map(psutil.Process, child.receive(120)["pids"])
    getattr(child, how)()
    assert list(child.messages()) == []
    if last_words == "hang":
        program.kill()
    wait_for(lambda: has_ended(itself) and has_ended(program), 30)


def test_a_child_imports_nothing_from_the_working_folder_and_leaves_our_environment_alone(tmp_path, monkeypatch):
    (tmp_path / "multiprocessing.py").write_text("raise SystemExit")
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("PYTHONSAFEPATH", raising=False)
    with closing(Decoder()) as decoder:
        assert decoder.call(os.getcwd) == str(tmp_path)
    assert "PYTHONSAFEPATH" not in os.environ


def test_the_decoder_outlives_a_crash_and_a_hang_and_blames_no_file_for_a_kill():
    with closing(Decoder(most_seconds=2)) as decoder:
        psutil.Process(first := decoder.call(os.getpid)).kill()
        assert decoder.call(os.getpid) not in (first, os.getpid())
        with pytest.raises(ScanError, match="crashes"):
            decoder.call(partial(os._exit, 139))
        with pytest.raises(ScanError, match="took over"):
            decoder.call(partial(time.sleep, 600))
        with pytest.raises(ValueError, match="seven"):
            decoder.call(partial(int, "seven"))
