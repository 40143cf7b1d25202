"""Collect the results of tasks that run elsewhere, without ever waiting blindly."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, wait
from itertools import islice
from typing import TypeVar

T = TypeVar("T")
_POLL_SECONDS = 0.2


def in_order(
    submit: Callable[[Callable[[], T]], Future[T]],
    tasks: Iterable[Callable[[], T]],
    at_once: int,
    check: Callable[[], None],
) -> Iterator[T]:
    """Each task's result. `check` is called while waiting, and may raise to give up.

    Only `at_once` tasks are out at a time, so that other jobs' tasks get their turn.
    """
    supply, futures = iter(tasks), deque[Future[T]]()
    try:
        while True:
            unfinished = [future for future in futures if not future.done()]
            fresh = [submit(task) for task in islice(supply, at_once - len(unfinished))]
            futures += fresh
            if not futures:
                return
            if futures[0].done():
                yield futures.popleft().result()
            elif not wait([*unfinished, *fresh], _POLL_SECONDS, "FIRST_COMPLETED").done:
                check()
    finally:
        for future in futures:
            future.cancel()
