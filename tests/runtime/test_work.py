"""Time estimates, on a clock that only the task moves."""

import sys
from types import ModuleType

import pytest
from numba import njit

from mivs_core.runtime import work


@pytest.mark.parametrize("delay", ["compiling", "importing"])
@pytest.mark.parametrize("seconds", [0.02, 40.0])
def test_an_estimate_leaves_out_what_happens_only_once(monkeypatch, delay, seconds):
    clock = [0.0]
    monkeypatch.setattr(work, "perf_counter", lambda: clock[0])

    def task(number, inner):
        if not clock[0]:
            clock[0] += 9
            if delay == "compiling":
                njit(lambda: 1)()
            else:
                monkeypatch.setitem(sys.modules, "a_late_import", ModuleType("a_late_import"))
        for step in range(1, 11):
            clock[0] += seconds / 10
            inner.report(step / 10, "")

    assert work.Work(jobs=1).time_one(task) == pytest.approx(seconds)
