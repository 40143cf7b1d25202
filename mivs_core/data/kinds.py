"""Infer what kind of variable a column is, and apply the user's corrections."""

import datetime
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from mivs_core._utils.errors import MivsError
from mivs_core._utils.notices import Notice
from mivs_core._utils.wording import count, listing, quoted, suggestion
from mivs_core.data.codebook import Codebook, Kind, Variable, as_numbers, level_label
from mivs_core.data.row_names import ROW_NAMES_REASON, row_name_columns

MOST_INFERRED_LEVELS = 50
MOST_LEVELS = 200

_ID_NAME = re.compile(
    r"(^|[\W_])(id|ID|Id)($|[\W_\d])|[a-z](ID|Id)$|^(?i:(pat(ient)?|subj(ect)?|case|record|row|"
    r"resp(ondent)?|participant|person|sample|study)[\W_]?(id|no|nr|num|number)|"
    r"(hh|fam|pers|ind|stu)id|"
    r"idcode|idnum|hhidpn|persnr|pidp|yy1|seqn|mrn|idx|rownames?|unnamed: 0|(pid|uid|uuid))\.?$"
)
_PERSON_NAME = re.compile(r"subj(ect)?|patient|participant|respondent|person|individual", re.I)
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
# Levels that are the natural reference, although they do not sort first.
_BASELINES = frozenset({"control", "none", "never", "healthy", "placebo", "no", "nein", "non"})


def infer_codebook(frame: pd.DataFrame, imputations: int = 1) -> Codebook:
    """`frame` may be a stack of that many imputations of the same rows."""
    row_names = row_name_columns(frame.head(len(frame) // imputations))
    return Codebook(
        tuple(
            Variable(name, "identifier", reason=ROW_NAMES_REASON)
            if name in row_names
            else infer_variable(name, frame[name], imputations)
            for name in frame.columns
        )
    )


def is_id_name(name: str) -> bool:
    return bool(_ID_NAME.search(name) or _PERSON_NAME.fullmatch(name))


def infer_variable(name: str, column: pd.Series, imputations: int = 1) -> Variable:
    observed = column.dropna()
    distinct = observed.unique()
    if len(distinct) <= 1:
        reason = "it has one value only" if len(distinct) else "it is empty"
        return Variable(name, "constant", reason=reason)
    if _holds_dates(observed):
        return Variable(name, "date", reason="it holds dates or times")
    if len(distinct) == 2:
        return Variable(name, "binary", levels_of(column))
    if isinstance(column.dtype, pd.CategoricalDtype):
        if len(distinct) > MOST_LEVELS:
            return Variable(name, "text", reason=many_levels(len(distinct)))
        return Variable(name, "categorical", levels_of(column))

    all_distinct = len(distinct) * imputations >= len(observed)
    numbers = _numbers(pd.Series(np.asarray(distinct)))
    if numbers.isna().any():
        return _infer_from_words(name, column, numbers.notna().mean(), all_distinct)
    whole = bool((numbers % 1 == 0).all())
    if whole and numbers.abs().min() >= 1e15:
        return Variable(name, "identifier", reason="its numbers are too long to be measurements")
    if _DATE_NAME.search(name) and numbers.min() > 5000:
        return Variable(name, "date", reason="its name and its values suggest dates")
    if whole and (_ID_NAME.search(name) or (is_id_name(name) and len(distinct) > 7)):
        return Variable(name, "identifier", reason="its name says that it is an identifier")
    if whole and _PLACE_NAME.fullmatch(name):
        return Variable(name, "identifier", reason="its numbers seem to name groups of rows")
    counts_rows = all_distinct and float(numbers.max() - numbers.min()) == len(numbers) - 1
    if whole and counts_rows and len(numbers) >= 20:
        return Variable(name, "identifier", reason="it numbers the rows")
    return Variable(
        name, "numeric", codes=levels_of(column) if whole and len(distinct) <= 7 else ()
    )


def _numbers(values: pd.Series) -> pd.Series:
    """NaN for whatever is not a finite number."""
    numbers = pd.to_numeric(values, errors="coerce").astype(float)
    return numbers.where(np.isfinite(numbers))


def _infer_from_words(
    name: str, column: pd.Series, share_of_numbers: float, all_distinct: bool
) -> Variable:
    observed = column.dropna()
    distinct = pd.Series(np.asarray(observed.unique(), dtype=object))
    # With few values, 'subject' is as likely maths or history, and 'respondent' a parent.
    if _ID_NAME.search(name) or (is_id_name(name) and len(distinct) > 20):
        return Variable(name, "identifier", reason="its name says that it is an identifier")
    if share_of_numbers >= 0.6 and len(distinct) > 5:
        words = distinct[_numbers(distinct).isna()]
        rows = np.flatnonzero(column.isin(words)) + 1
        cells = f"{quoted(words, 4)} (row {listing(rows, 3)})"
        reason = f"it mixes numbers with {cells}, which you can correct or declare as missing codes"
        notice = Notice("words-among-numbers", reason, variables=[name], cells=[quoted(words, 4)])
        return Variable(name, "text", reason=notice)
    if all_distinct and len(distinct) > 5:
        if distinct.astype(str).str.contains(" ").mean() > 0.5:
            return Variable(name, "text", reason="it holds free text")
        return Variable(name, "identifier", reason="every row has a different label")
    if len(distinct) > min(MOST_INFERRED_LEVELS, max(10, len(observed) // 3)):
        return Variable(name, "text", reason=many_levels(len(distinct)))
    return Variable(name, "categorical", levels_of(observed))


def _holds_dates(observed: pd.Series) -> bool:
    if observed.dtype.kind in "mM" or isinstance(observed.dtype, pd.PeriodDtype):
        return True
    if pd.api.types.is_numeric_dtype(observed):
        return False
    dates = [
        isinstance(value, datetime.date | datetime.time) or bool(_DATE.fullmatch(str(value)))
        for value in observed.unique()[:200]
    ]
    return sum(dates) >= 0.9 * len(dates)


def levels_of(column: pd.Series, names: Mapping[str, str] | None = None) -> tuple[str, ...]:
    """The levels that occur, the reference first. The order never depends on the rows' order."""
    labels = {level_label(value) for value in column.dropna().unique()}
    if isinstance(column.dtype, pd.CategoricalDtype):
        ordered = [
            each
            for each in dict.fromkeys(map(level_label, column.cat.categories))
            if each in labels
        ]
    else:
        ordered = sorted(labels, key=_level_order)
    return tuple((names or {}).get(label, label) for label in ordered)


def many_levels(number: int) -> str:
    way_out = "make it categorical if you want them all" if number <= MOST_LEVELS else "merge some"
    return f"it has {number:,} different values; {way_out}"


def narrowed(variable: Variable, column: pd.Series) -> Variable:
    """The variable once rows are filtered out, and it may have fewer values."""
    distinct = column.nunique()
    if variable.kind == "text" or distinct < 2 or (variable.kind == "numeric" and distinct <= 7):
        fresh = infer_variable(variable.name, column)
        variable = replace(
            variable, kind=fresh.kind, reason=fresh.reason, codes=fresh.codes, levels=()
        )
    if variable.kind not in ("binary", "categorical"):
        return variable
    levels = levels_of(column, variable.value_labels)
    if set(levels) <= set(variable.levels):  # an order or a reference that was set stays
        levels = tuple(level for level in variable.levels if level in levels)
    return replace(variable, kind="binary" if len(levels) == 2 else "categorical", levels=levels)


def _level_order(label: str) -> tuple[int, float, str, str]:
    number = pd.to_numeric(label, errors="coerce")
    if np.isfinite(number):
        return 1, float(number), "", label
    padded = re.sub(r"\d+", lambda digits: digits[0].zfill(20), label.casefold())
    return (0 if label.casefold() in _BASELINES else 2), 0.0, padded, label


def corrected(
    codebook: Codebook,
    column: Callable[[str], pd.Series],
    kinds: Mapping[str, Kind],
    references: Mapping[str, str],
) -> Codebook:
    """The codebook with the user's kinds and reference levels; `column` gives the values."""
    changed = {name: codebook[name] for name in (*kinds, *references)}
    for name, kind in kinds.items():
        if kind != changed[name].kind or changed[name].codes or changed[name].blurred:
            changed[name] = _as_kind(changed[name], column(name), kind)
    for name, level in references.items():
        changed[name] = _with_reference(changed[name], level)
    return Codebook(tuple(changed.get(variable.name, variable) for variable in codebook))


def in_order(variable: Variable, levels: Sequence[str]) -> Variable:
    """Levels that the rows lack are passed over, so that an order outlasts a filter or a merge."""
    wanted = [variable.value_labels.get(e, e) if e not in variable.levels else e for e in levels]
    if not variable.levels:
        raise MivsError(f"'{variable.name}' is {variable.kind}, so it has no levels to order.")
    if absent := [level for level in variable.levels if level not in wanted]:
        raise MivsError(
            f"The order of '{variable.name}' lacks {quoted(absent)}. List every level, the lowest "
            "first."
        )
    return replace(variable, levels=tuple(sorted(variable.levels, key=wanted.index)))


def _as_kind(variable: Variable, column: pd.Series, kind: Kind) -> Variable:
    name = variable.name
    plain = Variable(name, kind, label=variable.label, value_labels=variable.value_labels)
    if kind not in ("numeric", "binary", "categorical"):
        return replace(plain, reason=f"you set its type to {kind}")
    distinct = column.nunique()
    if distinct < 2:
        raise MivsError(
            f"'{name}' cannot be {kind}: it has {count(distinct, 'value')}. Leave it out."
        )
    if kind == "numeric":
        if _holds_dates(column.dropna()):
            raise MivsError(
                f"'{name}' holds dates. Turn them into numbers, such as days since a start, first."
            )
        as_numbers(name, column)
        return plain
    if distinct > (2 if kind == "binary" else MOST_LEVELS):
        limit = "exactly 2" if kind == "binary" else f"at most {MOST_LEVELS}"
        raise MivsError(
            f"'{name}' has {distinct:,} different values, and a {kind} variable has {limit}. "
            "Merge some of them, or choose another type."
        )
    return replace(plain, levels=levels_of(column, variable.value_labels))


def _with_reference(variable: Variable, level: str) -> Variable:
    if not variable.levels:
        raise MivsError(
            f"'{variable.name}' is {variable.kind}, so it has no reference level. "
            "Make it categorical first."
        )
    if level not in variable.levels:
        raise MivsError(
            f"'{variable.name}' has no level '{level}'. {suggestion(level, variable.levels)}"
        )
    return replace(variable, levels=(level, *(each for each in variable.levels if each != level)))
