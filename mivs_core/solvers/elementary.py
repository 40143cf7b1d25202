"""exp and log in plain arithmetic, right to a few units in the last place.

A loop that calls the C library's takes one row at a time. With these it takes several.
"""

from typing import Any

import numpy as np
from numba import float64, int64
from numba.extending import intrinsic, register_jitable

# Without reassociation, which would undo the care taken over rounding.
_inlined = register_jitable(forceinline=True, error_model="numpy", fastmath={"contract"})
_LOG_2_HIGH, _LOG_2_LOW = 0.6931471803691238, 1.9082149292705877e-10
_LOG_2_INVERSE = 1.4426950408889634


def _bit_cast(context: Any, bits: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.bitcast(arguments[0], context.get_value_type(float64))

    return float64(int64), generate


_from_bits: Any = intrinsic(_bit_cast)


@_inlined  # type: ignore[untyped-decorator]
def exp_of_minus(size: float) -> float:
    """exp(-size) for size ≥ 0, but never below 1e-304."""
    size = 700.0 if size > 700.0 else size
    halvings = np.int32(size * _LOG_2_INVERSE + 0.5 if size > 0.0 else 0.0)
    r = (halvings * _LOG_2_HIGH - size) + halvings * _LOG_2_LOW
    high = 1 / 40320 + r * (
        1 / 362880 + r * (1 / 3628800 + r * (1 / 39916800 + r * (1 / 479001600)))
    )
    middle = 1 / 24 + r * (1 / 120 + r * (1 / 720 + r * (1 / 5040 + r * high)))
    series = 1 + r * (1 + r * (1 / 2 + r * (1 / 6 + r * middle)))
    return float(series * _from_bits((1023 - np.int64(halvings)) << 52))


@_inlined  # type: ignore[untyped-decorator]
def log_1_plus(small: float) -> float:
    """log(1 + small) for small between 0 and 1, by the series of 2 atanh."""
    halved = small > 0.4142
    t = (small - 1.0 if halved else small) / (small + (3.0 if halved else 2.0))
    s = t * t
    high = 1 / 11 + s * (1 / 13 + s * (1 / 15 + s * (1 / 17 + s * (1 / 19))))
    series = 1 + s * (1 / 3 + s * (1 / 5 + s * (1 / 7 + s * (1 / 9 + s * high))))
    return 2 * t * series + (_LOG_2_HIGH + _LOG_2_LOW if halved else 0.0)
