import socket
import time
from threading import Event

import pytest

from mivs_core._utils.errors import MivsError
from mivs_core.data import limits
from mivs_core.io.reading.files import DataFile
from mivs_core.pipeline.recipe import Recipe
from mivs_core.server import hosting, launch
from mivs_core.server.hosting import Hosting
from pages.state.jobs import Job
from pages.state.store import Store
from tests.samples import complete_table

FILE = DataFile("a.csv", complete_table(n=400).to_csv(index=False).encode())


@pytest.fixture
def host(monkeypatch):
    monkeypatch.setattr(hosting, "_current", hosting.hosting())
    for name in ("FILE_BYTES", "WORKBOOK_BYTES", "COLUMNS", "CELLS", "ANALYSIS_NUMBERS"):
        monkeypatch.setattr(limits, name, getattr(limits, name))
    return lambda **settings: hosting.host(Hosting(**settings))


@pytest.fixture
def connected():
    return set()


@pytest.fixture
def store(connected):
    return Store(connected.__contains__)


def test_a_reload_finds_its_work_and_nobody_else_does(store, connected):
    first = store.desk_for("", "", "s1")
    connected.add("s1")
    second = store.desk_for(first.browser, first.name, "s2")
    assert second is not first and second.browser == first.browser and len(first.browser) > 40
    connected.clear()
    assert store.desk_for(first.browser, first.name, "s3") is first
    assert store.desk_for(first.browser, second.name, "s4") is second

    first.space.open([FILE], Recipe())
    stranger = store.desk_for("plantéd", first.name, "s5")
    assert stranger.browser not in (first.browser, "plantéd") and not stranger.space.opened
    assert store.beside(stranger) == [] and store.beside(second) == [first]
    store.drop_closed(first.browser)
    assert store.beside(second) == [] and not first.space.opened


def test_work_is_dropped_the_stated_time_after_its_tab_closes(store, connected):
    desk = store.desk_for("", "", "s1")
    desk.space.open([FILE], Recipe())
    for hours, is_open, kept in ((3.9, False, True), (9, True, True), (4.1, False, False)):
        desk.last_seen, desk.session = time.monotonic() - 3600 * hours, "s1"
        connected.update(["s1"] * is_open)
        store.sweep()
        connected.clear()
        assert (store.desk_for(desk.browser, desk.name, "s2") is desk) == kept


def test_memory_is_bounded_for_each_user_and_in_all(host, store):
    host(workshop=True, memory=0.01)
    spaces = [store.desk_for("", "", str(number)).space for number in range(200)]
    with pytest.raises(MivsError, match="which is the limit"):
        spaces[0].open([FILE] * 2, Recipe())
    with pytest.raises(MivsError, match="memory is full"):
        for space in spaces:
            space.open([FILE], Recipe(outcome="y"))
    held = sum(each.bytes_held for each in spaces)
    assert held - spaces[0].bytes_held <= hosting.hosting().kept_bytes < held
    spaces[0].analyse()
    assert spaces[0].job.wait(60) and "memory is full" in spaces[0].job.error
    spaces[1].clear()
    space.open([FILE], Recipe())
    assert spaces[0].opened and space.opened


def test_jobs_wait_their_turn_and_know_their_place():
    slots, release, started = hosting.hosting().running_jobs, Event(), []

    def task(work):
        started.append(work)
        return release.wait(60)

    jobs = []
    for _ in range(slots + 3):
        jobs.append(Job(task))
        jobs[-1].wait(0.05)
    assert [job.place for job in jobs] == [0] * slots + [1, 2, 3] and len(started) == slots
    jobs[slots].cancel()
    assert jobs[slots].wait(60) and [job.place for job in jobs[-2:]] == [1, 2]
    release.set()
    assert all(job.wait(60) for job in jobs) and len(started) == slots + 2


def test_a_workshop_stops_a_job_that_runs_too_long(monkeypatch):
    monkeypatch.setattr(Hosting, "job_minutes", 0)
    job = Job(lambda work: [work.report(0, "") for _ in range(10**7)])
    assert job.wait(60) and "others share the server" in job.error


@pytest.mark.parametrize("asked", ["127.0.0.1", "localhost"])
def test_a_port_that_answers_is_busy_even_where_it_can_be_bound(monkeypatch, asked):
    with socket.create_server(("127.0.0.1", 0)) as other:
        port = other.getsockname()[1]
        # As on Windows and macOS, when the other program listens on every address.
        monkeypatch.setattr(socket, "create_server", lambda *_, **__: socket.socket())
        with pytest.raises(MivsError, match="already in use"):
            launch._free_port(asked, port)
    assert launch._free_port(asked, port) == port
