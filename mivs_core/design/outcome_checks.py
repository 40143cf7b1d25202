"""What makes a model of counts or categories doubtful before it is fitted."""

import numpy as np
import pandas as pd

from mivs_core._utils.notices import Mend, Notice, warning
from mivs_core._utils.wording import count, listing, quoted
from mivs_core.data.codebook import level_label
from mivs_core.data.imputed import Source, observed_frame
from mivs_core.data.scales import has_own_order, scale_order
from mivs_core.families.categories import Categories
from mivs_core.families.family import Family
from mivs_core.families.ordinal import Ordinal

_FEW_ROWS = 10


def outcome_cautions(source: Source, family: Family) -> list[Notice]:
    name, y = family.response.outcome.name, family.response.y[0]
    y = y[~np.isnan(y)]
    if family.is_count and (y % 1 != 0).any():
        text = (
            f"'{name}' is not always a whole number. The rate ratios still describe its mean; but "
            "if it is a rate already, model the count, and name what it was divided by as the "
            "exposure."
        )
        return [warning("not-counts", text, [name])]
    if not isinstance(family, Categories) or not len(y):
        return []
    sizes = np.bincount(y.astype(int), minlength=len(family.levels))
    merged = any(n.code == "levels-merged" and name in n.variables for n in source.warnings)
    absent = [] if merged else _absent_levels(family, observed_frame(source)[name])
    return [*_rare_levels(family, sizes.tolist()), *absent]


def order_cautions(source: Source, family: Family) -> list[Notice]:
    """For an ordinal outcome whose order the user has not set."""
    outcome = family.response.outcome
    if not isinstance(family, Ordinal) or has_own_order(observed_frame(source)[outcome.name]):
        return []
    likely = scale_order(outcome.levels)
    if likely in (outcome.levels, outcome.levels[::-1]) or list(outcome.levels[1:]) != sorted(
        outcome.levels[1:], key=str.casefold
    ):
        return []
    text = (
        f"The levels of '{outcome.name}' are in the order of the alphabet, as the file gives no "
        f"other: {family.outcome_remark}. If that is wrong, so is every odds ratio. Set their "
        "order."
    )
    order = likely or outcome.levels
    label = f"Use {' < '.join(order)}" if likely else "This order is right"
    mend = Mend(label, {"level_order": {outcome.name: list(order)}})
    return [warning("alphabetical-order", text, [outcome.name], [mend])]


def _rare_levels(family: Categories, sizes: list[int]) -> list[Notice]:
    name, levels = family.response.outcome.name, family.levels
    rare = [k for k in np.argsort(sizes).tolist() if sizes[k] < _FEW_ROWS]
    if not rare:
        return []
    first, is_ordered = rare[0], isinstance(family, Ordinal)
    others = [
        k for k in range(len(levels)) if k != first and (abs(k - first) == 1 or not is_ordered)
    ]
    mends = [
        Mend(
            f"Merge {levels[first]} into {levels[k]}",
            {"kinds": {name: "categorical"}, "merge_levels": {name: {levels[first]: levels[k]}}},
        )
        for k in others[:4]
    ]
    listed = listing(f"'{levels[k]}' in {count(sizes[k], 'row')}" for k in rare)
    harm = "its thresholds are" if is_ordered else "its odds ratios are"
    text = (
        f"A level of '{name}' is rare ({listed}), so {harm} poorly estimated. Consider merging it "
        "with another."
    )
    return [warning("rare-outcome-level", text, [name], mends)]


def _absent_levels(family: Categories, column: pd.Series) -> list[Notice]:
    """Those that the file declares, or that a run of whole numbers skips."""
    outcome, declared = family.response.outcome, []
    if isinstance(column.dtype, pd.CategoricalDtype):
        declared = list(map(level_label, column.cat.categories))
    elif column.dtype.kind in "iuf" and (column.dropna() % 1 == 0).all():
        low, high = int(column.min()), int(column.max())
        declared = (
            [str(k) for k in range(low, high + 1)] if high - low < 2 * len(family.levels) else []
        )
    names = (outcome.value_labels.get(each, each) for each in declared)
    if not (absent := [each for each in names if each not in family.levels]):
        return []
    text = (
        f"'{outcome.name}' is never {quoted(absent)} in the rows analysed, so the model has no "
        "such level, and cannot predict it."
    )
    return [warning("absent-outcome-level", text, [outcome.name])]
