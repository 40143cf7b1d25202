"""Make sure that row i is the same subject in every imputation.

Pooled tables survive misaligned rows, but folds, weights and diagnostics go wrong in silence.
"""

import numpy as np
import pandas as pd

from mivs_core._utils.arrays import Bools
from mivs_core._utils.errors import MivsError
from mivs_core._utils.notices import Notice
from mivs_core._utils.wording import count, listing, quoted
from mivs_core.data.codebook import level_label
from mivs_core.data.kinds import infer_codebook, infer_variable
from mivs_core.data.recomputed import association, was_recomputed

# Programs round observed values when they write imputations, some to single precision.
_SAME_NUMBER = 1e-6


def aligned(
    frames: list[pd.DataFrame], original: pd.DataFrame | None
) -> tuple[list[pd.DataFrame], pd.DataFrame | None, list[Notice]]:
    """The frames and the original with the columns and row order of the first, and warnings."""
    names = [f"imputation {number}" for number in range(1, len(frames) + 1)]
    tables = dict(zip(names, frames, strict=True))
    warnings = []
    if original is not None:
        added = frames[0].columns.difference(original.columns, sort=False)
        if 0 < len(added) <= original.shape[1] and original.columns.isin(frames[0].columns).all():
            original = original.reindex(columns=frames[0].columns)
            text = f"The original data lacks {quoted(added)}, which counts as imputed in every row."
            warnings.append(Notice("not-in-original", text, variables=added))
        tables["the original data"] = original
    _check_shapes(tables)
    imputations = [table[frames[0].columns] for table in tables.values()]

    # Ids and indexes can be stale, so the order that makes them agree best is the true one.
    orders = {"": imputations} | _reorderings(imputations)
    if len(orders) > 1 and (key := min(orders, key=lambda key: _disagreement(orders[key]))):
        imputations = orders[key]
        text = f"The imputations' rows were matched by {key}, not by their order."
        warnings.append(Notice("rows-matched", text))
    imputations = [copy.set_axis(imputations[0].index) for copy in imputations]

    if original is None:
        return imputations, None, warnings + _check_imputations_agree(imputations)
    warnings += _check_observed_cells(imputations[:-1], imputations[-1])
    return imputations[:-1], imputations[-1], warnings


def differs(left: pd.Series, right: pd.Series) -> Bools:
    """Where two columns disagree. Two missing cells agree."""
    if pd.api.types.is_numeric_dtype(left) and pd.api.types.is_numeric_dtype(right):
        a, b = (column.to_numpy(dtype=float, na_value=np.nan) for column in (left, right))
        return ~np.isclose(a, b, rtol=1e-12, atol=0, equal_nan=True)
    return np.asarray(_labels(left) != _labels(right))


def _labels(column: pd.Series) -> np.ndarray:
    codes, values = pd.factorize(column)
    return np.array([*map(level_label, values), None], dtype=object)[codes]


def _check_shapes(tables: dict[str, pd.DataFrame]) -> None:
    (first_name, first), *others = tables.items()
    for name, table in others:
        unshared = first.columns.symmetric_difference(table.columns, sort=False)
        if len(unshared):
            raise MivsError(
                f"The columns of {name} are not those of {first_name}: only one of them has "
                f"{quoted(unshared)}. Give every imputation the same columns."
            )
        if len(table) != len(first):
            raise MivsError(
                f"There are {count(len(table), 'row')} in {name} but {len(first):,} in "
                f"{first_name}. Every imputation must hold the same subjects; if rows were "
                "filtered after imputing, export them again without the filter."
            )


def _reorderings(imputations: list[pd.DataFrame]) -> dict[str, list[pd.DataFrame]]:
    """The imputations matched on each id that holds the same subjects in different orders."""
    ids = {
        f"'{name}'": [pd.Index(copy[name]) for copy in imputations]
        for name in imputations[0].columns
        if imputations[0][name].is_unique
        and infer_variable(name, imputations[0][name]).kind == "identifier"
    }
    ids["their index"] = [copy.index.to_flat_index() for copy in imputations]
    return {
        label: [
            copy.iloc[key.get_indexer(keys[0])] for copy, key in zip(imputations, keys, strict=True)
        ]
        for label, keys in ids.items()
        if not all(key.equals(keys[0]) for key in keys)
        and all(key.is_unique and key.isin(keys[0]).all() for key in keys)
    }


def _disagreement(imputations: list[pd.DataFrame]) -> int:
    first, *others = imputations
    return sum(int(differs(first[name], copy[name]).sum()) for copy in others for name in first)


def _check_observed_cells(frames: list[pd.DataFrame], original: pd.DataFrame) -> list[Notice]:
    """Only a column that was computed again in each imputation may change observed values."""
    changes: dict[str, dict[int, Bools]] = {}
    for name in original.columns:
        seen = original[name].notna().to_numpy()
        for number, frame in enumerate(frames, start=1):
            changed = seen & differs(original[name], frame[name])
            if changed.any() and not _only_rounded(original[name][changed], frame[name][changed]):
                changes.setdefault(name, {})[number] = changed
    if not changes:
        return []
    certain = _distinct_rows(original.drop(columns=list(changes)))
    for name, by_imputation in changes.items():
        for number, changed in by_imputation.items():
            if not was_recomputed(original[name], frames[number - 1][name], changed, certain):
                rows = listing(np.flatnonzero(changed) + 1, 3)
                raise MivsError(
                    f"Imputation {number} changes observed values of '{name}' (row {rows}). "
                    "Either its rows are in another order than the original's, and need an id "
                    "column, or the column was computed afterwards, and should be removed."
                )
    text = (
        f"The observed values of {quoted(changes)} differ between the original data and the "
        "imputations, as when a column is computed again after imputing. Each imputation's own "
        "values are used. If that is not how they came to differ, leave it out."
    )
    return [Notice("recomputed-column", text, variables=changes)]


def _distinct_rows(frame: pd.DataFrame) -> Bools:
    """The rows that are like no other. Ids do not count: they may have been given by position."""
    values = frame[[variable.name for variable in infer_codebook(frame) if variable.usable]]
    if values.empty:
        return np.zeros(len(frame), dtype=bool)
    return np.asarray(~values.duplicated(keep=False) & values.notna().any(axis=1))


def _only_rounded(left: pd.Series, right: pd.Series) -> bool:
    a, b = (
        pd.to_numeric(c, errors="coerce").to_numpy(float, na_value=np.nan) for c in (left, right)
    )
    return bool(np.allclose(a, b, rtol=_SAME_NUMBER, atol=0))


def _check_imputations_agree(frames: list[pd.DataFrame]) -> list[Notice]:
    first = frames[0]
    varying = [name for name in first.columns if first[name].nunique() > 1]
    for number, frame in enumerate(frames[1:], start=2):
        changed = {name: differs(first[name], frame[name]) for name in varying}
        if any(
            m.mean() > 0.5 and _is_shuffle(first[name], frame[name]) for name, m in changed.items()
        ):
            raise MivsError(
                f"Imputation {number} holds the same values as imputation 1, but in other rows. "
                "Add a column called 'id' that says which row is which subject, or sort every "
                "imputation the same way."
            )
        if changed and all(mask.mean() > 0.25 for mask in changed.values()):
            text = (
                f"Imputations 1 and {number} differ in over a quarter of the rows of every column. "
                "Check that they are imputations of the same rows, in the same order."
            )
            return [Notice("imputations-differ", text, "warning")]
    return []


def _is_shuffle(left: pd.Series, right: pd.Series) -> bool:
    same_values = sorted(map(str, _labels(left))) == sorted(map(str, _labels(right)))
    # Ranks that were computed in each imputation are the same values too, but barely move.
    return same_values and left.nunique() > 10 and association(left, right) < 0.5
