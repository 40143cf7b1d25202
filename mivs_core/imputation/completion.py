"""Run an imputer on a table's encoded values, and put its draws back into the user's table."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import permutations

import numpy as np
import pandas as pd

from mivs_core._utils.arrays import Floats
from mivs_core._utils.errors import MivsError
from mivs_core._utils.notices import Notice
from mivs_core._utils.wording import quoted
from mivs_core.data import limits
from mivs_core.data.filled import Filling, filled_frames
from mivs_core.data.imputed import ImputedData, Source
from mivs_core.data.table import Table
from mivs_core.design.terms import basis_of
from mivs_core.imputation.draws import ImputationModel, Incomplete, encode_incomplete
from mivs_core.imputation.settings import IMPUTERS, ImputeOptions
from mivs_core.runtime.work import Work

_FEW_OBSERVED = 20


def impute_source(
    source: Source, model: ImputationModel, options: ImputeOptions, seed: int, work: Work
) -> ImputedData:
    """A table as the options say; plausible values once each, with that value as a predictor."""
    if isinstance(source, Table):
        return impute_table(source, model, options, seed, work)
    once, number = options.changed(imputations=1), source.imputations
    parts = [
        impute_table(
            Table(frame, source.codebook),
            model,
            once,
            seed * number + k,
            work.part(k / number, (k + 1) / number),
        )
        for k, frame in enumerate(source.frames)
    ]
    notes = dict.fromkeys(note for part in parts for note in part.warnings)
    return replace(
        source,
        frames=[part.frames[0] for part in parts],
        warnings=(*source.warnings, *notes),
        imputed_from=parts[0].imputed_from,
        traces={name: np.concatenate([p.traces[name] for p in parts]) for name in parts[0].traces},
        imputed_within=parts[0].imputed_within,
    )


def impute_table(
    table: Table,
    model: ImputationModel,
    options: ImputeOptions,
    seed: int,
    work: Work,
    shifts: Mapping[str, float] | None = None,
) -> ImputedData:
    """Fill the model's columns. The rest stay as they are.

    A shift is added to a number's draws, or to the log odds of a binary variable's second level.
    """
    for name in model.names:
        if absent := [gate for gate in table.codebook[name].with_gates if gate not in model.names]:
            raise MivsError(
                f"{quoted(absent)} says where '{name}' applies, so it cannot be left out."
            )
    if any(table.frame[name].hasnans for name in model.names):
        width = sum(basis_of(table.codebook[name]).width for name in model.names)
        limits.check_analysis(table.rows, width, options.imputations)
    data = encode_incomplete(table.frame, table.codebook, model)
    variables = list(data.codebook)
    missing, shifts = np.isnan(data.values), {n: d for n, d in (shifts or {}).items() if d}
    turned = {v.name for v in variables if v.levels != table.codebook[v.name].levels}
    by_position = {data.names.index(n): -d if n in turned else d for n, d in shifts.items()}
    data = replace(data, shifts=by_position)
    if not missing.any():
        note = Notice(
            "nothing-missing",
            "Nothing is missing in the variables used, so the table is analysed once, as it is.",
        )
        frames = [table.frame.copy()]
        return ImputedData(frames, table.frame, table.codebook, (*table.warnings, note))

    imputer = IMPUTERS[options.imputer]
    draws = imputer.draw(data, options.imputations, options.iterations, seed, work)
    incomplete = {data.names[j]: j for j in np.flatnonzero(missing.any(axis=0)).tolist()}
    fillings: list[dict[str, Filling]] = [{} for _ in draws.cells]
    owners = np.nonzero(missing)[1]
    for name, j in incomplete.items():
        column = _fillings(table.frame[name], data.values[:, j], draws.cells[:, owners == j])
        for own, filling in zip(fillings, column, strict=True):
            own[name] = filling
    unapplied = {} if imputer.follows_model else shifts  # to the products
    if data.passive or unapplied:
        for own, cells in zip(fillings, draws.cells, strict=True):
            own |= _products(table.frame, data, cells, unapplied)
    notes = [
        *_scarcity_notes(data.names, missing[:, : len(data.names)]),
        *_cluster_notes(data, missing),
    ]
    return ImputedData(
        frames=filled_frames(table.frame, fillings),
        original=table.frame,
        codebook=table.codebook,
        warnings=(*table.warnings, *notes, *draws.warnings),
        layout=options.imputer,
        imputed_from=tuple(model.names),
        traces={
            name: draws.traces[:, :, j]
            for name, j in incomplete.items()
            if imputer.follows_model or j != data.count_outcome
        },
        imputed_within=model.clusters.name if model.clusters else None,
    )


def _products(
    frame: pd.DataFrame, data: Incomplete, cells: Floats, shifts: Mapping[str, float]
) -> dict[str, Filling]:
    """One imputation's interactions, where they are not simply as they were drawn."""
    completed = data.completed(cells[None])
    drawn = dict(completed)
    _shift_products(data, completed, shifts)
    moved = [name for name in data.names if not np.array_equal(completed[name], drawn[name])]
    return {
        name: Filling.whole(pd.Series(completed[name][0], frame.index))
        for name in (*moved, *(variable.name for variable in data.passive))
    }


def _shift_products(
    data: Incomplete, completed: dict[str, Floats], shifts: Mapping[str, float]
) -> None:
    """A product that is drawn on its own moves by the shift times its other factor."""
    for variable in (v for v in data.codebook if v.parents and v not in data.passive):
        factors = dict(zip(variable.parents, variable.factors, strict=True))
        for name, other in permutations(variable.parents):
            if (
                name in shifts
                and (imputed := np.isnan(data.values[:, data.names.index(name)])).any()
            ):
                moved = shifts[name] * imputed * (completed[other] - float(factors[other]))
                completed[variable.name] = completed[variable.name] + moved


def _cluster_notes(data: Incomplete, missing: np.ndarray) -> list[Notice]:
    names = [data.names[j] for j in data.cluster_level if missing[:, j].any()]
    if not names:
        return []
    return [
        Notice(
            "cluster-level",
            f"Constant within clusters, as far as observed: {quoted(names)}. A missing value takes "
            "its cluster's value, and a cluster without one gets a single imputed value.",
            variables=names,
        )
    ]


def _fillings(column: pd.Series, before: Floats, cells: Floats) -> Iterator[Filling]:
    """Where every draw is some observed cell's value, copying those keeps the column's own type."""
    rows, seen = np.flatnonzero(np.isnan(before)), np.flatnonzero(~np.isnan(before))
    known, first = np.unique(before[seen], return_index=True)
    for drawn in cells:
        distinct, which = np.unique(drawn, return_inverse=True)  # in order, they are found faster
        places = np.searchsorted(known, distinct).clip(max=len(known) - 1)
        if (known[places] == distinct).all():
            yield Filling(column, rows, seen[first[places]][which].astype(np.int32))
        else:
            after = before.copy()
            after[rows] = drawn
            yield Filling.whole(pd.Series(after, column.index))


def _scarcity_notes(names: Sequence[str], absent: np.ndarray) -> list[Notice]:
    missing, observed = absent.sum(axis=0), (~absent).sum(axis=0)
    few = (missing > 0) & (observed < _FEW_OBSERVED)
    notes = []
    if few.any():
        notes.append(
            Notice(
                "few-observed",
                f"Fewer than {_FEW_OBSERVED} values are observed in "
                f"{quoted(np.array(names)[few])}, too few to learn much from. The imputations "
                "there are close to random draws.",
            )
        )
    if (most := (missing > observed) & ~few).any():
        notes.append(
            Notice(
                "mostly-imputed",
                f"More than half the values of {quoted(np.array(names)[most])} are imputed, so "
                "results there lean heavily on the imputation model.",
            )
        )
    return notes
