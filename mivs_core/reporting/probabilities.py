"""The pooled lasso's probabilities and the information lost, in words and as a table."""

import math

import numpy as np
import pandas as pd

from mivs_core._utils.wording import listing
from mivs_core.selection.method import Selection
from mivs_core.selection.pooled.evidence import PooledLasso

_STRONG, _EVEN = 0.9, 0.5


def probability_text(value: float) -> str:
    """Never 0 or 1, which no data can show."""
    return "> 0.99" if value > 0.99 else "< 0.01" if value < 0.01 else f"{value:.2f}"


def lost_text(share: float) -> str:
    """To the nearest 5%, since a few imputations tell no more."""
    if math.isnan(share):
        return "unknown"
    rounded = min(5 * round(20 * share), 95)
    return f"{rounded}%" if rounded or share < 1e-9 else "< 5%"


def has_losses(fitted: PooledLasso) -> bool:
    design = fitted.design
    return not (design.observed.all() and design.outcome_observed.all())


def probability_table(fitted: PooledLasso, selection: Selection) -> pd.DataFrame:
    """The candidates, most probable first."""
    assert fitted.weighed is not None
    order, names = fitted.ranking, fitted.design.names
    return pd.DataFrame(
        {
            "variable": [names[j] for j in order],
            "selected": [names[j] in selection.selected for j in order],
            "selection_probability": fitted.weighed.probabilities[order],
            "information_lost": fitted.weighed.lost[order],
        }
    )


def probability_display(fitted: PooledLasso, selection: Selection) -> pd.DataFrame:
    table, design = probability_table(fitted, selection), fitted.design
    shown = {
        "Variable": [design.titles[name] for name in table["variable"]],
        "Selected": np.where(table["selected"], "yes", "no"),
        "Probability": list(map(probability_text, table["selection_probability"])),
    }
    if has_losses(fitted):
        shown["Information lost"] = list(map(lost_text, table["information_lost"]))
    return pd.DataFrame(shown)


def probability_sentence(fitted: PooledLasso, selection: Selection) -> str:
    table = probability_table(fitted, selection)
    chances, selected = table["selection_probability"], table["selected"].astype(bool)
    groups = {
        "Strong evidence": selected & (chances > _STRONG),
        "Selected, but less certain": selected & (chances <= _STRONG),
        "Left out, but more likely to matter than not": ~selected & (chances > _EVEN),
    }
    parts = [
        f"{heading}: {listing(table['variable'][rows], 10)}."
        for heading, rows in groups.items()
        if rows.any()
    ]
    return (
        " ".join(parts) or "No candidate has clear evidence, which does not show that none matters."
    )
