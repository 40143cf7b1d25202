import time
from functools import partial

import dask
import pytest
from distributed import LocalCluster

from mivs_core.runtime import remote
from mivs_core.server import hosting
from mivs_core.server.hosting import Hosting
from pages.state.jobs import JOBS, Job


@pytest.fixture
def cluster(monkeypatch):
    options = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with (
        # Or closing would wait half a minute for a scheduler that is gone.
        dask.config.set({"distributed.comm.timeouts.connect": "3s"}),
        LocalCluster(n_workers=1, processes=False, protocol="tcp", **options) as cluster,
    ):
        monkeypatch.setattr(hosting, "_current", Hosting(scheduler=cluster.scheduler_address))
        yield cluster
        remote._connected(cluster.scheduler_address).close()
        remote._connected.cache_clear()


def job_that_suffers(loss, number=1000):
    """Returns once the loss has happened, after the first of the job's results."""
    lost = []

    def hear(_):
        if not lost:
            lost.append(loss())

    tasks = [partial(time.sleep, 0.01)] * number
    job = Job(lambda work: work.fan_out(tasks, "", "portable", hear))
    while not lost and not job.wait(0.01):
        pass
    return job


def lose_workers(cluster):
    cluster.scale(0)
    while cluster.scheduler.workers:
        time.sleep(0.01)


def test_without_workers_a_job_can_be_cancelled_and_leaves_the_queue(cluster):
    job = job_that_suffers(partial(lose_workers, cluster))
    assert not job.wait(0.5)
    job.cancel()
    assert job.wait(15) and not job.error and job._cancel not in JOBS._line


def test_without_workers_a_job_gives_up_and_says_why(cluster, monkeypatch):
    monkeypatch.setattr(remote, "_GRACE_SECONDS", 0)
    job = job_that_suffers(partial(lose_workers, cluster))
    assert job.wait(15) and "has no workers" in job.error


def test_a_job_goes_on_when_workers_come_back(cluster):
    job = job_that_suffers(partial(lose_workers, cluster), 50)
    cluster.scale(1)
    assert job.wait(30) and job.result == [None] * 50


def test_a_lost_scheduler_is_named(cluster):
    job = job_that_suffers(lambda: cluster.sync(cluster.scheduler.close))
    assert job.wait(30) and f"Dask scheduler at {cluster.scheduler_address}" in job.error


def test_a_task_that_fails_is_not_taken_for_a_lost_cluster(cluster):
    job = Job(lambda work: work.fan_out([partial(open, "")], "", "portable"))
    assert job.wait(30) and "FileNotFoundError" in job.error
