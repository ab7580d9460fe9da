import os
import signal
import socket

import pytest
from distributed import LocalCluster

from unshred import Job, UnshredError
from unshred.job import cluster, pool


@pytest.fixture(scope="module")
def workers():
    with LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as local:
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
