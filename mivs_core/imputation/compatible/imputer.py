"""Refuse what the imputer cannot model, run the chains, and say what they had to work around."""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from mivs_core._utils.arrays import Floats, Ints
from mivs_core._utils.errors import MivsError
from mivs_core._utils.notices import Notice, Notices, warning
from mivs_core._utils.wording import count, quoted
from mivs_core.imputation.compatible.chain import Chain
from mivs_core.imputation.compatible.kernels import MOST_ATTEMPTS, curve_columns
from mivs_core.imputation.compatible.outcomes import model_of
from mivs_core.imputation.compatible.terms import width_of
from mivs_core.imputation.counts import on_log_scale
from mivs_core.imputation.draws import MOST_PREDICTORS, Draws, Incomplete, chain_summary
from mivs_core.imputation.linear.imputer import linear_draws
from mivs_core.runtime.work import Work

# Passes of the linear imputer that give a chain its start. From random values it needs far longer.
_STARTING_PASSES = 2
# A share of the draws at the cap that points to a fault in the model, and not to a few outliers.
_MANY_CAPPED = 0.05


class _Result(NamedTuple):
    cells: Floats
    trace: Floats
    capped: Ints
    separated: bool
    matched: bool
    shrunk: list[str]
    approximated: list[str]


def refusal(data: Incomplete) -> str:
    """Why it cannot impute this data, and the way out; or '' if it can."""
    family, others = data.family, "Choose the imputer 'linear' or 'miceforest'"
    if data.has_survey or data.clusters:
        design = "a survey design" if data.has_survey else "clusters"
        return f"The imputer 'compatible' cannot allow for {design}. {others}, which do."
    if family is None:
        return (
            "The imputer 'compatible' follows the outcome's model. Name the outcome, and its "
            "family if it has three or more levels."
        )
    outcome = family.response.outcome.name
    if model_of(family) is None:
        return f"The imputer 'compatible' has no model for the family '{family.name}'. {others}."
    if outcome not in data.names or any(outcome in v.parents for v in data.codebook):
        return f"'{outcome}' is the outcome, so it cannot be left out or be in an interaction."
    if any(outcome in v.with_gates for v in data.codebook if v.skips):
        return f"'{outcome}' is the outcome, so it cannot be part of a rule for skipped questions."
    terms = sum(width_of(v) for v in data.codebook if v.name != outcome)
    rows = int((~np.isnan(data.values[:, data.names.index(outcome)])).sum())
    if not terms:
        return f"The imputer 'compatible' needs a predictor of '{outcome}'. {others}."
    if terms > (most := min(MOST_PREDICTORS, rows // (2 * len(family.equations)))):
        return (
            f"The imputer 'compatible' fits the outcome on all {count(terms, 'term')} at once, "
            f"and with {count(rows, 'observed outcome')} it takes at most {most}. Leave some "
            "variables out, or choose the imputer 'linear'."
        )
    return ""


def compatible_draws(
    data: Incomplete, imputations: int, iterations: int, seed: int, work: Work
) -> Draws:
    if reason := refusal(data):
        raise MivsError(reason)
    family, missing = data.family, np.isnan(data.values)
    assert family is not None
    model = model_of(family)
    assert model is not None
    starts = on_log_scale(
        linear_draws, _for_starting(data), imputations, _STARTING_PASSES, seed, work.part(0, 0.1)
    )

    cells = np.flatnonzero(missing)

    def run(number: int) -> _Result:
        rng, start = np.random.default_rng([seed, 0, number, 1]), data.values.copy()
        start[missing] = starts.cells[number]
        outcome = model(data, family, rng)
        chain, trace = Chain(data, outcome, start, rng), []
        for iteration in range(iterations):
            work.check()
            trace.append(chain.iterate(iteration, iterations).take(cells))
        summary = chain_summary(np.array(trace), missing)
        return _Result(
            trace[-1],
            summary,
            chain.capped,
            outcome.separated,
            outcome.matched,
            chain.shrunk,
            chain.approximated,
        )

    tasks = [partial(run, number) for number in range(imputations)]
    results = work.part(0.1, 1).fan_out(tasks, "Imputing")
    stuck = [note for note in starts.warnings if note.code == "imputer-determined"]
    return Draws(
        np.array([each.cells for each in results]),
        np.array([each.trace for each in results]),
        (*stuck, *_notices(data, results)),
    )


def _for_starting(data: Incomplete) -> Incomplete:
    """With the complete variables' curves as columns, which a chain is slow to learn."""
    bends = [
        bend
        for name, column in zip(data.names, data.values.T, strict=False)
        if (knots := data.codebook[name].knots) and not np.isnan(column).any()
        for bend in curve_columns(column.copy(), np.array(knots))[1:]
    ]
    values, levels = np.column_stack([data.values, *bends]), (*data.levels, *[0] * len(bends))
    return replace(data, values=values, levels=levels, shifts={})


def _notices(data: Incomplete, results: list[_Result]) -> Notices:
    notes = []
    if (capped := np.sum([each.capped for each in results], axis=0)).any():
        which = np.flatnonzero(capped)
        names, draws = [data.names[j] for j in which], np.isnan(data.values).sum(0) * len(results)
        text = (
            f"For {capped.sum():,} of the {draws[which].sum():,} values drawn for {quoted(names)}, "
            f"none of {MOST_ATTEMPTS:,} proposals suited the row's outcome. They were drawn by "
            "Metropolis steps instead. "
        )
        if (capped[which] > _MANY_CAPPED * draws[which]).any():
            text += (
                "So many suggest that the model fits badly, or that the outcome is all but "
                "determined. Look for outliers, and check the traces."
            )
            notes.append(warning("imputer-capped", text, names))
        else:
            text += "A few are usual, in rows that the model predicts badly."
            notes.append(Notice("imputer-capped", text, variables=names))
    if any(each.separated for each in results):
        text = (
            "The outcome can be predicted almost perfectly; a little shrinkage (a weak prior) kept "
            "its model stable while imputing."
        )
        notes.append(Notice("imputer-separated", text))
    if data.family and any(each.matched for each in results):
        names = [data.family.response.outcome.name]
        text = (
            f"The outcome {quoted(names)} has few values or a limit, so its missing values were "
            "taken from rows with a similar prediction (predictive mean matching)."
        )
        notes.append(Notice("imputer-matched", text, variables=names))
    if names := results[0].shrunk:
        text = (
            "There are few observed rows for so many predictors, so the models that propose "
            f"values of {quoted(names)} were shrunk to keep them stable (a ridge prior)."
        )
        notes.append(Notice("imputer-shrunk", text, variables=names))
    if names := results[0].approximated:
        text = (
            f"A multinomial model for {quoted(names)} would be too large, so linear discriminant "
            "analysis took its place. Merging levels avoids that."
        )
        notes.append(Notice("imputer-discriminant", text, variables=names))
    return tuple(notes)
