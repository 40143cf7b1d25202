"""Time a piece of work, with its compiled code warm."""

import time
from collections.abc import Callable
from statistics import median


def median_seconds(run: Callable[[], object], times: int = 5) -> float:
    run()
    seconds = []
    for _ in range(times):
        start = time.perf_counter()
        run()
        seconds.append(time.perf_counter() - start)
    return median(seconds)
