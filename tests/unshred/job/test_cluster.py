import os
import signal
import socket
import subprocess

import dask
import numpy as np
import pytest
from distributed import LocalCluster

from tests.making import job_of, letter_pieces, sizes
from unshred import Job, UnshredError
from unshred.job import cluster, pool, work
from unshred.synth.chopping import cross_cut
from unshred.synth.passes import lay, write_bin

LOOPBACK = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}


@pytest.fixture(scope="module")
def workers():
    with LocalCluster(n_workers=2, threads_per_worker=1, **LOOPBACK) as local:
        yield local


@pytest.fixture
def queued(scans, tmp_path):
    job = Job(tmp_path / "queued")
    for scan in scans:
        job.add(scan)
    return job


@pytest.mark.parametrize("when", ["Cutting passes", "Comparing edges"])
def test_the_result_is_the_local_one_though_a_worker_is_killed(workers, queued, job, monkeypatch, when):
    monkeypatch.setattr(pool, "BLOCK", 2)
    workers.wait_for_workers(2)
    doomed = [workers.workers[0].pid]

    def progress(stage, done, total):
        if (stage, done) == (when, 1) and doomed:
            os.kill(doomed.pop(), signal.SIGKILL)

    queued.run(scheduler=workers.scheduler_address, progress=progress)
    assert not doomed
    assert workers.scheduler.n_tasks >= 4
    assert queued.result() == job.result()


def test_an_interrupted_run_resumes(workers, queued, job):
    def interrupt(stage, done, total):
        if done == 2:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        queued.run(scheduler=workers.scheduler_address, progress=interrupt)
    assert queued.status().queued == 1
    Job(queued.folder).run(scheduler=workers.scheduler_address)
    assert queued.result() == job.result()


def test_an_unreachable_scheduler_is_named_and_nothing_is_lost(queued, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 1)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        with pytest.raises(UnshredError, match="cannot be reached"):
            queued.run(scheduler=f"tcp://127.0.0.1:{deaf.getsockname()[1]}")
    assert queued.status().queued == 3


def tls_settings(folder):
    own = {"cert": str(folder / "cert.pem"), "key": str(folder / "key.pem")}
    tls = {"ca-file": own["cert"], "scheduler": own, "worker": own, "client": own}
    return {f"distributed.comm.tls.{key}": value for key, value in tls.items()}


def test_a_cluster_with_tls_gives_the_same_result(queued, job, tmp_path):
    command = "openssl req -x509 -newkey rsa:2048 -nodes -keyout key.pem -out cert.pem -subj /CN=unshred"
    subprocess.run(command.split(), cwd=tmp_path, check=True, capture_output=True)
    with dask.config.set(tls_settings(tmp_path)), LocalCluster(protocol="tls://", n_workers=1, **LOOPBACK) as local:
        assert local.scheduler_address.startswith("tls://")
        queued.run(scheduler=local.scheduler_address)
    assert queued.result() == job.result()


def test_missing_certificates_are_named(workers, queued, tmp_path):
    address = workers.scheduler_address.replace("tcp://", "tls://")
    with pytest.raises(UnshredError, match="needs certificates"):
        queued.run(scheduler=address)
    with dask.config.set(tls_settings(tmp_path)), pytest.raises(UnshredError, match="certificates cannot be read"):
        queued.run(scheduler=address)


def test_pieces_give_the_same_result_on_the_cluster_and_with_one_thread(workers, tmp_path, monkeypatch):
    rng = np.random.default_rng(3)
    write_bin(lay([cross_cut(letter_pieces()[9:14], 38, rng)], rng), tmp_path)
    monkeypatch.setattr(pool, "BLOCK", 16)
    monkeypatch.setattr(work, "MOST_THREADS", 1)
    local, clustered = job_of((tmp_path / "scans").iterdir(), tmp_path / "local"), Job(tmp_path / "clustered")
    for scan in (tmp_path / "scans").iterdir():
        clustered.add(scan)
    clustered.run(scheduler=workers.scheduler_address)
    assert sizes(local)[0] > 15
    assert clustered.result() == local.result()
