"""Which conclusions the bootstrap changes, and whether it has enough resamples to say."""

from typing import Any

import numpy as np
import pandas as pd

from mivs_core._utils.wording import count, listing
from mivs_core.design.design import without_intercepts
from mivs_core.reporting import numbers
from mivs_core.studies.bootstrap.tables import scaled_intervals
from mivs_core.validation.bootstrap import Bootstrap
from mivs_core.validation.cautions import (
    advised_resamples,
    bootstrap_notes,
    bootstrap_warnings,
    end_noise,
)
from mivs_core.validation.intervals import excludes_zero


def conclusions_sentence(result: Bootstrap) -> str:
    held, lost, gained, close = (_names(result, rows) for rows in _verdicts(result))
    parts = []
    if lost:
        verb = "interval includes" if len(lost) == 1 else "intervals include"
        parts.append(
            f"Allowing for selection changes the conclusion for {listing(lost, 10)}: the bootstrap "
            f"{verb} {_no_effect(result)}, so there may be no effect."
        )
    if gained:
        parts.append(f"Only the bootstrap finds an effect of {listing(gained, 10)}.")
    if not parts and not close:
        parts.append("Allowing for selection changes no conclusion.")
    if held:
        effects = "effect of {} stands." if len(held) == 1 else "effects of {} stand."
        parts.append("The " + effects.format(listing(held, 10)))
    if close:
        parts.append(f"For {listing(close, 10)} it is too close to call with these resamples.")
    if not (held or gained or close):
        parts.append("The data leaves every effect in doubt.")
    return " ".join(parts)


def reason_sentence(result: Bootstrap) -> str:
    """Why a variable that most resamples select can still fail."""
    _, lost, _, close = _verdicts(result)
    rows = pd.concat([lost, close])
    dropped = rows[rows["inclusion"] < 1].drop_duplicates("variable")
    if dropped.empty:
        return ""
    shares = [f"{r.variable} in {numbers.percent(1 - r.inclusion)}" for r in dropped.itertuples()]
    sentence = (
        f"An interval includes {_no_effect(result)} when more than 2.5% of the resamples leave its "
        f"variable out. They left out {listing(shares, 6)}."
    )
    if lost.empty or result.analysis.selection.selection_probability is None:
        return sentence
    return (
        f"{sentence} That is not the opposite of its selection probability: each resample makes a "
        "new ranking, in which a variable near the threshold often falls below it."
    )


def _verdicts(result: Bootstrap) -> list[pd.DataFrame]:
    """The terms whose effect stands, is lost, is gained, and is too close to call."""
    table = without_intercepts(scaled_intervals(result)).dropna(subset="percentile_low")
    before = table["naive_low"].gt(0) | table["naive_high"].lt(0)
    after = np.array(
        list(map(excludes_zero, table["percentile_low"], table["percentile_high"])), bool
    )
    close = table["borderline"] & (before | after)
    clear = [rows & ~close for rows in (before & after, before & ~after, ~before & after)]
    return [table[rows] for rows in (*clear, close)]


def _names(result: Bootstrap, rows: pd.DataFrame) -> list[str]:
    return [result.analysis.design.spoken(term) for term in rows["term"]]


def _no_effect(result: Bootstrap) -> int:
    return result.analysis.design.family.no_effect


def advice_sentence(result: Bootstrap) -> str:
    tried, advised = result.resamples.tried, advised_resamples(result)
    sentence = (
        f"With {count(tried, 'resample')}, another run would move the intervals' ends by about "
        f"{numbers.percent(end_noise(result))} of their width. "
    )
    sentence += (
        "That is enough." if advised == tried else f"Use about {advised:,} before you publish."
    )
    if close := _names(result, _verdicts(result)[-1]):
        sentence += (
            f" For {listing(close)}, an end can jump to {_no_effect(result)} or away from it."
        )
    return sentence


def bootstrap_facts(result: Bootstrap) -> dict[str, Any]:
    performance = result.performance
    return {
        "resamples": result.resamples.tried,
        "failed_resamples": len(result.resamples.failures),
        "performance": [] if performance is None else performance.to_dict("records"),
        "warnings": [
            *bootstrap_warnings(result),
            *bootstrap_notes(result),
            advice_sentence(result),
        ],
    } | _at_horizon(result)


def _at_horizon(result: Bootstrap) -> dict[str, Any]:
    if result.horizon is None:
        return {}
    groups = result.calibration
    return {
        "horizon": result.horizon,
        "calibration": [] if groups is None else groups.to_dict("records"),
    }
