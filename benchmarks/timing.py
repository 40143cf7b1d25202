"""Time a piece of work, with its compiled code warm.

Times are CPU time on one core, which other programs on the machine hardly disturb.
"""

import os
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from statistics import median
from typing import NamedTuple

from threadpoolctl import threadpool_limits


def use_one_core() -> None:
    """For this process and those that it starts. Linux only."""
    os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    threadpool_limits(1)


def median_seconds(run: Callable[[], object], times: int = 5) -> float:
    use_one_core()
    run()
    seconds = []
    for _ in range(times):
        start = time.process_time()
        run()
        seconds.append(time.process_time() - start)
    return median(seconds)


class Finished(NamedTuple):
    seconds: float
    bytes: int  # of memory, at the peak
    output: str


def python_process(*arguments: str, checkout: Path | None = None) -> Finished:
    """Run Python afresh, with the MIVS of another checkout if one is given."""
    use_one_core()
    command = [sys.executable, *arguments]
    with subprocess.Popen(command, cwd=checkout, stdout=subprocess.PIPE, text=True) as process:
        assert process.stdout
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise subprocess.CalledProcessError(os.waitstatus_to_exitcode(status), command)
    return Finished(usage.ru_utime + usage.ru_stime, usage.ru_maxrss * 1024, output)
