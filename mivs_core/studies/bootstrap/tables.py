"""The bootstrap in tables."""

import math

import numpy as np
import pandas as pd

from mivs_core._utils.wording import count
from mivs_core.design.design import without_intercepts
from mivs_core.families.family import INTERCEPT
from mivs_core.regression.effects import Per, unit_steps
from mivs_core.reporting import numbers
from mivs_core.reporting.tables import step_labels
from mivs_core.validation.bootstrap import Bootstrap

ALTERNATIVE_LABELS = {
    "rubin": "Select in each, then Rubin's rules",
    "complete-case": "Complete cases",
    "full": "Every variable",
}
ALTERNATIVES_NOTE = (
    "Selecting in each imputation and pooling by Rubin's rules is not recommended: like the pooled "
    "table, it misses most of the uncertainty of selection. Complete cases miss it too, and lose "
    "rows. The model with every variable needs no correction, but is less precise."
)
_MOST_MODELS = 10


def scaled_intervals(result: Bootstrap, per: Per = "unit") -> pd.DataFrame:
    """`details` with the naive interval, a `label`, and a `precision` to round to; rescaled."""
    design, naive = result.analysis.design, result.naive
    table = result.details.assign(naive_low=naive["conf_low"], naive_high=naive["conf_high"])
    widths = np.fmax(
        table["percentile_high"] - table["percentile_low"], naive["conf_high"] - naive["conf_low"]
    )
    table["precision"] = widths / 4
    steps = unit_steps(design, per)
    sizes = [c for c in table if c.endswith(("_low", "_high", "_error", "_se")) and c != "plain_se"]
    factors = [steps.get(term, ("", 1.0))[1] for term in table["term"]]
    for column in (*sizes, "estimate", "smoothed", "precision"):
        table[column] *= factors
    table["label"] = table["term"].map(step_labels(design, per))
    table["selected"] = table["variable"].isin([INTERCEPT, *result.analysis.selection.selected])
    return table


def effect_text(result: Bootstrap, value: float, precision: float, is_end: bool = False) -> str:
    """As a ratio, where the family has one. An exact zero has no decimals, since it is exact."""
    family = result.analysis.design.family
    if math.isnan(value) or value == 0:
        return "–" if math.isnan(value) else str(family.no_effect)
    is_ratio, show = bool(family.ratio_label), numbers.interval_end if is_end else numbers.effect
    return show(math.exp(min(value, 700)) if is_ratio else value, precision, is_ratio)


def range_text(result: Bootstrap, low: float, high: float, precision: float) -> str:
    if math.isnan(low):
        return "–"
    return " to ".join(effect_text(result, end, precision, is_end=True) for end in (low, high))


def intervals_display(result: Bootstrap, per: Per = "unit") -> pd.DataFrame:
    ratio_label, rows = result.analysis.design.family.ratio_label, []
    for row in _shown(result, per).itertuples():
        fine = row.precision
        smoothed = range_text(result, row.smoothed_low, row.smoothed_high, fine)
        errors = [
            numbers.to_precision(e, fine) or "–" if e else "0"
            for e in (row.low_mc_error, row.high_mc_error)
        ]
        rows.append(
            {
                "Term": row.label,
                "Selected in": numbers.percent(row.inclusion),
                ratio_label or "Estimate": effect_text(result, row.estimate, fine),
                "Bootstrap 95% interval": range_text(
                    result, row.percentile_low, row.percentile_high, fine
                ),
                "Naive 95% interval": range_text(result, row.naive_low, row.naive_high, fine)
                if row.selected
                else "not selected",
                "Smoothed (95% interval)": (
                    f"{effect_text(result, row.smoothed, fine)} ({smoothed})"
                ),
                "MC error of the ends": " and ".join(errors),
            }
        )
    return pd.DataFrame(rows)


def intervals_download(result: Bootstrap) -> pd.DataFrame:
    extra = result.details[["low_mc_error", "high_mc_error", "usable"]]
    return result.table.join(extra.rename(columns={"usable": "resamples"}))


def alternatives_display(result: Bootstrap) -> pd.DataFrame:
    shown, rows = _shown(result, "unit"), []
    for row in shown.itertuples():
        found = {"Bootstrap": (row.estimate, row.percentile_low, row.percentile_high)}
        for other in result.alternatives:
            if other.table is not None:
                found[ALTERNATIVE_LABELS[other.name]] = tuple(other.table.iloc[row.Index, 1:])
        rows.append(
            {"Term": row.label}
            | {
                label: "not selected"
                if not any(values)
                else f"{effect_text(result, values[0], row.precision)} "
                f"({range_text(result, values[1], values[2], row.precision)})"
                for label, values in found.items()
            }
        )
    return pd.DataFrame(rows)


def alternatives_table(result: Bootstrap) -> pd.DataFrame | None:
    tables = {other.name: other.table for other in result.alternatives if other.table is not None}
    return pd.concat(tables, names=["estimator"]).reset_index("estimator") if tables else None


def alternatives_problems(result: Bootstrap) -> list[str]:
    return [
        f"No result for '{ALTERNATIVE_LABELS[other.name]}'. {other.problem}"
        for other in result.alternatives
        if other.problem
    ]


def models_display(result: Bootstrap) -> pd.DataFrame:
    own = result.analysis.selection.selected
    return pd.DataFrame(
        {
            "Variables": (", ".join(names) or "None") + (" (your model)" if names == own else ""),
            "Resamples": numbers.percent(share),
        }
        for names, share in result.models[:_MOST_MODELS]
    )


def models_sentence(result: Bootstrap) -> str:
    models, own = result.models, result.analysis.selection.selected
    share = sum(share for names, share in models if names == own)
    return (
        f"The resamples chose {count(len(models), 'different model')}. Yours came up in "
        f"{numbers.percent(share) if share else 'none'} of them."
    )


def _shown(result: Bootstrap, per: Per) -> pd.DataFrame:
    """The selected terms, and then the others that any resample selected, the commonest first."""
    table = without_intercepts(scaled_intervals(result, per))
    others = table[~table["selected"] & (table["inclusion"] > 0)]
    others = others.sort_values("inclusion", ascending=False, kind="stable")
    return pd.concat([table[table["selected"]], others])
