"""Predicted values or risks for new rows, with bootstrap intervals."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from mivs_core._utils.arrays import Bools, Floats
from mivs_core._utils.errors import MivsError
from mivs_core._utils.notices import Notice, Notices, warning
from mivs_core._utils.wording import count, plain_number
from mivs_core.families.cox import Cox
from mivs_core.pipeline.analysis import Analysis
from mivs_core.validation.bootstrap import Bootstrap
from mivs_core.validation.encoding import (
    Encoded,
    check_columns,
    column_of,
    encode_rows,
    fault,
    in_rows,
    profile_variables,
    values_of,
)
from mivs_core.validation.final_model import FinalModel, final_model
from mivs_core.validation.intervals import percentile_interval
from mivs_core.validation.new_rows import NewRows, averaged
from mivs_core.validation.population import outside_filters

MOST_INTERVALS = 10_000


@dataclass(frozen=True, eq=False)
class Predictions:
    model: FinalModel
    rows: pd.DataFrame  # as given
    encoded: Encoded
    # These three are (rows,), or (rows, the outcome's levels). What is not known is NaN.
    values: Floats
    low: Floats
    high: Floats
    notes: list[str]  # on each row
    warnings: Notices

    @property
    def made(self) -> Bools:
        return np.asarray(~np.isnan(self.values.reshape(len(self.rows), -1)[:, 0]))

    @property
    def table(self) -> pd.DataFrame:
        """`prediction`, `low`, `high` and `note`. A level's columns end in `[level]`."""
        parts = {"prediction": self.values, "low": self.low, "high": self.high}
        if self.values.ndim == 2:
            levels = enumerate(self.model.analysis.design.outcome.levels)
            parts = {f"{n}[{level}]": v[:, k] for k, level in levels for n, v in parts.items()}
        return pd.DataFrame(parts | {"note": self.notes}, self.rows.index)

    @property
    def with_rows(self) -> pd.DataFrame:
        """The rows' own columns keep their names."""
        table = self.table
        while any(name in self.rows for name in table):
            table = table.add_prefix("mivs_")
        return pd.concat([each.reset_index(drop=True) for each in (self.rows, table)], axis=1)


def predict_rows(
    analysis: Analysis,
    rows: pd.DataFrame,
    bootstrap: Bootstrap | None = None,
    horizon: float | None = None,
    shrink: bool = False,
) -> Predictions:
    """Only the rows' predictors are read, so that their outcome cannot help."""
    family = analysis.design.family
    if isinstance(family, Cox) and family.risk_refusal:
        raise MivsError(family.risk_refusal)
    if not len(rows):
        raise MivsError("There are no new rows to predict.")
    check_columns(analysis, rows)
    if shrink and bootstrap is None:
        raise MivsError("Shrinking needs the bootstrap's calibration slope. Run the bootstrap.")
    model = final_model(
        analysis,
        bootstrap.horizon if bootstrap and horizon is None else horizon,
        bootstrap.shrinkage if bootstrap and shrink else 1.0,
    )
    encoded = encode_rows(analysis, rows)
    new, faults = NewRows(analysis.design, encoded.x), list(encoded.faults)
    notices = [*encoded.notices, *outside_filters(analysis, rows)[1], *_model_notes(model, horizon)]
    if model.baselines is not None:
        name = analysis.plan.recipe.response_columns.get("strata")
        if (short := np.isnan(model.baselines[encoded.strata]) & encoded.usable).any():
            for row in np.flatnonzero(short):
                faults[row] = [f"its level of {name} is not followed so long"]
            text = (
                f"In the model's data, the level of '{name}' that is in {in_rows(short)} is not "
                "followed so long. Such rows are not predicted. Choose an earlier horizon."
            )
            notices.append(warning("new-not-predicted", text))
    notes = [
        f"Not predicted: {'; '.join(own)}." if own else remark
        for own, remark in zip(faults, encoded.remarks, strict=True)
    ]
    values, failed = model.expected(new, encoded.strata, encoded.offset), list(map(bool, faults))
    ends = np.full((2, *values.shape), np.nan)
    if bootstrap and (reason := _without_intervals(bootstrap, model, len(rows))):
        notices.append(Notice("no-intervals", f"The predictions have no intervals: {reason}"))
    elif bootstrap:
        ends, counts = _intervals(bootstrap, encoded, new, ends)
        for row in np.flatnonzero(
            (counts < len(bootstrap.resamples.estimates)) & ~np.array(failed)
        ):
            only = f"Only {count(int(counts[row]), 'resample')} can predict this row."
            notes[row] = f"{notes[row]} {only}".strip()
    values[failed], ends[:, failed] = np.nan, np.nan
    return Predictions(model, rows, encoded, values, ends[0], ends[1], notes, tuple(notices))


def expected_outcomes(analysis: Analysis, rows: pd.DataFrame) -> tuple[Floats, list[str]]:
    """For every row, taking a faulty value as missing; and what was faulty."""
    encoded, faults = encode_rows(analysis, rows), []
    for variable in profile_variables(analysis):
        cells = column_of(analysis, rows, variable.name)
        wrong = cells[np.isnan(values_of(variable, cells))].dropna()
        faults += [fault(variable, value) for value in wrong.unique()]
    new = NewRows(analysis.design, encoded.x)
    return final_model(analysis).expected(new, encoded.strata, encoded.offset), faults


def _model_notes(model: FinalModel, asked: float | None) -> list[Notice]:
    design, notes = model.analysis.design, []
    if model.horizon is not None and asked is None:
        text = f"No horizon was given, so the risks are by the time {plain_number(model.horizon)}."
        notes.append(Notice("default-horizon", text))
    if design.outcome.logged:
        text = f"The predictions are of {design.outcome.term}, and not in the file's own units."
        notes.append(Notice("logged-prediction", text))
    if design.is_mixed:
        text = "The predictions are for a new cluster: they use no cluster's own effect."
        notes.append(Notice("new-cluster", text))
    return notes


def _without_intervals(bootstrap: Bootstrap, model: FinalModel, rows: int) -> str:
    if model.shrinkage != 1:
        return "the bootstrap's are those of the model before it was shrunk."
    if bootstrap.horizon is not None and model.horizon != bootstrap.horizon:
        return (
            f"the bootstrap's are for the time {plain_number(bootstrap.horizon)}. Run it again "
            "with this horizon."
        )
    return f"those are for at most {MOST_INTERVALS:,} rows." if rows > MOST_INTERVALS else ""


def _intervals(
    result: Bootstrap, encoded: Encoded, new: NewRows, ends: Floats
) -> tuple[Floats, Floats]:
    """`ends` filled in, and how many resamples can predict each row.

    A missing predictor takes another imputed value from resample to resample, so its uncertainty
    widens the interval.
    """
    design, resamples = result.analysis.design, result.resamples
    family, number = design.family, len(resamples.estimates)
    # A term that repeats others has no estimate anywhere, and they have taken up its effect.
    aliased = result.naive["estimate"].isna().to_numpy()
    aliased = aliased | np.isnan(resamples.estimates[~resamples.lost_level]).any(axis=0)
    estimates = np.where(np.isnan(resamples.estimates) & aliased, 0.0, resamples.estimates)
    first, columns = len(family.intercepts), [term.column for term in design.terms]
    constants = estimates[:, :first] if first else np.zeros((number, 1))
    slopes = estimates[:, first:].reshape(number, len(columns), len(family.equations))
    unknown, slopes = np.isnan(slopes).any(axis=2), np.nan_to_num(slopes) * family.intercept_sign
    rng, counts = np.random.default_rng(result.plan.recipe.seed), np.zeros(len(encoded.x))
    for row, drawn in new.completions(number, rng):
        own = drawn[:, columns]
        eta = constants + np.einsum("bt,bte->be", own, slopes) + encoded.offset[row]
        if result.horizon is not None:
            eta += resamples.baselines[:, encoded.strata[row], None]
        # A resample that cannot estimate a term still predicts the rows that do not have it.
        able = ~(unknown & (own != 0)).any(axis=1) & ~np.isnan(eta).any(axis=1)
        counts[row] = able.sum()
        if 2 * counts[row] < number:
            continue
        if resamples.variances.size:
            draws = averaged(family, eta[able, 0], resamples.variances[able])
        else:
            draws = family.mean(eta[able] if family.predicts_levels else eta[able, 0])
        ends[:, row] = percentile_interval(draws)
    return ends, counts
