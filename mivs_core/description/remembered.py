"""Pages, payloads and each kind of report ask for the same descriptions."""

from collections.abc import Callable
from functools import wraps
from typing import TypeVar
from weakref import WeakKeyDictionary

from mivs_core.design.design import Design
from mivs_core.pipeline.analysis import Analysis

T = TypeVar("T")


def per_design(work_out: Callable[[Analysis], T]) -> Callable[[Analysis], T]:
    """For what owes nothing to the selection. The result must not hold the design."""
    known: WeakKeyDictionary[Design, T] = WeakKeyDictionary()

    @wraps(work_out)
    def remembered(analysis: Analysis) -> T:
        if analysis.design not in known:
            known[analysis.design] = work_out(analysis)
        return known[analysis.design]

    return remembered
