"""Names for the array types that appear in signatures."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]

# Enough for a fast product, and few enough to stay in the processor's cache.
_NUMBERS_AT_ONCE, _FEWEST_ROWS = 2**17, 512


def row_blocks(rows: int, numbers_a_row: int) -> list[slice]:
    """Stretches of rows, so that work on a tall array needs no second array of its size."""
    step = max(_NUMBERS_AT_ONCE // max(numbers_a_row, 1), _FEWEST_ROWS)
    return [slice(first, first + step) for first in range(0, max(rows, 1), step)]
