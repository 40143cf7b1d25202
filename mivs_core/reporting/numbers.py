"""Show as many digits as the data supports."""

import math
import re


def significant(value: float, digits: int = 3) -> str:
    if value == 0 or not math.isfinite(value):
        return {"inf": "∞", "-inf": "−∞", "nan": ""}.get(str(value), "0")
    if not 1e-7 <= abs(value) < 1e9:
        return _with_minus(f"{value:.{digits - 1}e}")
    rounded = float(f"{value:.{digits - 1}e}")
    return _with_minus(f"{rounded:,.{max(digits - 1 - _magnitude(rounded), 0)}f}")


def short(value: float) -> str:
    """A value that the user chose, without trailing zeros."""
    return _with_minus(f"{value:zg}")


def to_precision(value: float, error: float) -> str:
    """`value` down to the second significant digit of its standard error."""
    if not (math.isfinite(value) and math.isfinite(error) and 1e-7 <= error < 1e9):
        return significant(value)
    return _with_minus(f"{value:z,.{max(1 - _magnitude(error), 0)}f}")


def ratio(value: float, error: float) -> str:
    """An odds ratio, with enough decimals to tell it from the ends of its interval.

    `error` is the standard error of its logarithm.
    """
    if not 0.1 <= value < 9.995:
        return significant(value, 2 if value < 0.1 else 3)
    decimals = -_magnitude(error) if 0 < error < 1 else 0
    return f"{value:.{min(max(decimals, 2), 8)}f}"


def effect(value: float, error: float, is_ratio: bool) -> str:
    return ratio(value, error) if is_ratio else to_precision(value, error)


def interval_end(value: float, error: float, is_ratio: bool) -> str:
    """An `effect`, with more digits if rounding would hide on which side of no effect it lies."""
    texts = [effect(value, error / 10**n, is_ratio) for n in range(4)]
    none = re.compile(rf"{int(is_ratio)}(\.0*)?")
    return next((text for text in texts if not none.fullmatch(text)), texts[0])


def p_value(value: float) -> str:
    if value < 0.001:
        return "<0.001"
    return f"{value:.3f}" if value < 0.1 else f"{value:.2f}"


def percent(share: float) -> str:
    """Never rounds something to nothing, or nearly all to all."""
    if 0 < share <= 0.005:
        return "<1%"
    return ">99%" if 0.995 <= share < 1 else f"{share:.0%}"


def _magnitude(value: float) -> int:
    return math.floor(math.log10(abs(value)))


def _with_minus(text: str) -> str:
    return "−" + text[1:] if text.startswith("-") else text
