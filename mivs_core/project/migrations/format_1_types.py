"""The types and roles that were in force in a format-1 project.

It stored the types as they were read, but guessed again after a filter. These are that release's
rules, and must not follow `data.kinds`.
"""

import datetime
import re

import numpy as np
import pandas as pd

from mivs_core.data.codebook import MODEL_KINDS, Variable, level_label
from mivs_core.data.filters import filtered
from mivs_core.data.imputed import ImputedData, Source, all_values
from mivs_core.pipeline.recipe import Recipe
from mivs_core.project.archive import Node

_ID_NAME = re.compile(
    r"(^|[\W_])(id|ID|Id)($|[\W_\d])|[a-z](ID|Id)$|^(?i:(pat(ient)?|subj(ect)?|case|record|row|"
    r"resp(ondent)?|participant|person|sample|study)[\W_]?(id|no|nr|num|number)|"
    r"seqn|mrn|idx|rownames?|unnamed: 0|(pid|uid|uuid))\.?$"
)
_PLACE_NAME = re.compile(
    r"(cent(re|er)|site|school|hospital|clinic|cluster|village)([\W_]?(no|nr|code))?", re.IGNORECASE
)
_DATE_NAME = re.compile(r"(^|[\W_])(date|dob|datum)($|[\W_\d])", re.IGNORECASE)
_MONTH = r"(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_TIME = r"\d{1,2}:\d{2}(:\d{2}([.,]\d+)?)?\s?([ap]m)?\s?(z|utc|[+-]\d{2}:?\d{2})?"
_DATE = re.compile(
    rf"(\d{{4}}[-/.]\d{{1,2}}[-/.]\d{{1,2}}|\d{{1,2}}[-/.]\d{{1,2}}[-/.](\d{{4}}|\d{{2}})|"
    rf"\d{{1,2}}[-. ]*{_MONTH}[-, ]*\d{{2,4}}|{_MONTH} \d{{1,2}},? \d{{4}})"
    rf"([ t,]+{_TIME})?|{_TIME}",
    re.IGNORECASE,
)
_BASELINES = frozenset({"control", "none", "never", "healthy", "placebo", "no", "nein", "non"})


def in_force(source: Source, recipe: Recipe) -> Node:
    if isinstance(source, ImputedData) and recipe.first_imputations:
        source = source.first(recipe.first_imputations)
    rows, kinds, references = filtered(source, recipe.filters), {}, {}
    for variable in source.codebook:
        name, values = variable.name, all_values(rows, variable.name).dropna()
        kind = _after_filter(variable, values) if recipe.filters else variable.kind
        kinds[name] = recipe.kinds.get(name, kind)
        if kinds[name] in ("binary", "categorical"):
            as_read = variable.levels and not recipe.filters and name not in recipe.kinds
            first = variable.levels[0] if as_read else _first_level(variable, values)
            references[name] = recipe.references.get(name, first)
    found: Node = {"kinds": kinds, "references": references}
    if recipe.outcome:
        found["family"] = "binomial" if recipe.outcome in references else "gaussian"
    if recipe.outcome and recipe.predictors is None:
        unfilled = rows.unfilled if isinstance(rows, ImputedData) else ()
        taken = {recipe.outcome, recipe.cluster, *recipe.exclude, *recipe.auxiliary, *unfilled}
        found["predictors"] = [n for n in kinds if kinds[n] in MODEL_KINDS and n not in taken]
    return found


def _after_filter(variable: Variable, values: pd.Series) -> str:
    """'text' stands for every kind that a model cannot use."""
    kind: str = variable.kind
    distinct = pd.Series(np.asarray(values.unique(), dtype=object))
    if kind == "text" or len(distinct) < 2 or (kind == "numeric" and len(distinct) <= 7):
        kind = _guessed(variable.name, values, distinct)
    if kind in ("binary", "categorical"):
        return "binary" if len(distinct) == 2 else "categorical"
    return kind


def _guessed(name: str, values: pd.Series, distinct: pd.Series) -> str:
    size, all_distinct = len(distinct), len(distinct) == len(values)
    dates = [
        isinstance(v, datetime.date | datetime.time) or _DATE.fullmatch(str(v))
        for v in distinct[:200]
    ]
    if size < 2 or sum(map(bool, dates)) >= 0.9 * len(dates):
        return "text"
    if size == 2 or isinstance(values.dtype, pd.CategoricalDtype):
        return "categorical" if size <= 200 else "text"
    numbers = pd.to_numeric(distinct, errors="coerce").astype(float)
    if not (finite := np.isfinite(numbers)).all():
        mixed_or_free = size > 5 and (finite.mean() >= 0.6 or all_distinct)
        too_many = size > min(50, max(10, len(values) // 3))
        return "text" if _ID_NAME.search(name) or mixed_or_free or too_many else "categorical"
    counts_rows = all_distinct and size >= 20 and np.ptp(numbers) == size - 1
    named = _ID_NAME.search(name) or _PLACE_NAME.fullmatch(name)
    is_id = (numbers % 1 == 0).all() and (counts_rows or named or numbers.abs().min() >= 1e15)
    return "text" if is_id or (_DATE_NAME.search(name) and numbers.min() > 5000) else "numeric"


def _first_level(variable: Variable, values: pd.Series) -> str:
    def order(label: str) -> tuple[int, float, str, str]:
        if np.isfinite(number := pd.to_numeric(label, errors="coerce")):
            return 1, float(number), "", label
        padded = re.sub(r"\d+", lambda digits: digits[0].zfill(20), label.casefold())
        return (0 if label.casefold() in _BASELINES else 2), 0.0, padded, label

    if isinstance(values.dtype, pd.CategoricalDtype):
        first = level_label(values.cat.remove_unused_categories().cat.categories[0])
    else:
        first = min(map(level_label, values.unique()), key=order)
    return variable.value_labels.get(first, first)
