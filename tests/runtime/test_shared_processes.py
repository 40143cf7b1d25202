"""Jobs share the worker processes, and nothing that befalls one may harm another."""

import os
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import pytest

from mivs_core._utils.errors import Cancelled, MivsError
from mivs_core.runtime.work import Work


@pytest.fixture
def bystander(tmp_path):
    """Another user's job. It is in the middle of a task throughout, and must end well."""
    started, released = tmp_path / "started", tmp_path / "released"

    def held():
        started.mkdir()  # fails if the task is run twice
        while not released.exists():
            time.sleep(0.01)
        return "held"

    with ThreadPoolExecutor(1) as thread:
        job = thread.submit(Work(2).fan_out, [held, str], "", "processes")
        while not (started.exists() or job.done()):
            time.sleep(0.01)
        yield
        released.touch()
        assert job.result(60) == ["held", ""]


def test_a_task_that_raises(bystander):
    with pytest.raises(ValueError, match="invalid literal"):
        Work(2).fan_out([partial(int, "x")] * 4, "", "processes")


def test_a_task_that_kills_its_worker(bystander):
    with pytest.raises(MivsError, match="worker process stopped"):
        Work(2).fan_out([partial(os._exit, 1), int], "", "processes")
    assert Work(2).fan_out([int, str], "", "processes") == [0, ""]


def test_a_listener_that_raises(bystander):
    with pytest.raises(ZeroDivisionError):
        Work(2).fan_out([int] * 20, "", "processes", lambda zero: 1 / zero)


def test_cancelling(bystander):
    work, heard = Work(2), []
    with pytest.raises(Cancelled):
        work.fan_out([int] * 200, "", "processes", lambda _: heard.append(work.cancel.set()))
    assert len(heard) < 200


def test_a_worker_that_dies_once_costs_nothing(tmp_path):
    def unlucky():
        if not (tmp_path / "died").exists():
            (tmp_path / "died").touch()
            os._exit(1)
        return "done"

    assert Work(2).fan_out([unlucky, int], "", "processes") == ["done", 0]
