"""What `--json` prints. The keys are public."""

import json
import math
from typing import Any

import numpy as np
import pandas as pd

from mivs_core.data.codebook import Variable
from mivs_core.data.imputed import ImputedData, Source, all_values
from mivs_core.description.facts import description_tables
from mivs_core.design.column_notes import coding_notes, left_out_notes
from mivs_core.pipeline.analysis import Analysis
from mivs_core.pipeline.form_checks import form_facts
from mivs_core.pipeline.questions import open_questions, without_questions
from mivs_core.pipeline.recipe import Recipe
from mivs_core.pipeline.survival import hazards_test
from mivs_core.regression.pooling import cluster_facts, survey_facts
from mivs_core.reporting.survival import follow_up_facts
from mivs_core.studies.bootstrap.verdicts import bootstrap_facts
from mivs_core.studies.prediction.equation import equation_table, sample_size_table
from mivs_core.studies.prediction.running import Predicted
from mivs_core.studies.simulation.running import Simulation
from mivs_core.validation.bootstrap import Bootstrap


def inspection(read: Source, recipe: Recipe) -> dict[str, Any]:
    source = recipe.prepare(read)
    imputed = source if isinstance(source, ImputedData) else None
    missing = source.missing.sum()
    return {
        "rows": source.rows,
        "imputations": imputed.imputations if imputed else 0,
        "has_original": imputed is None or imputed.original is not None,
        "layout": imputed.layout if imputed else "table",
        "warnings": [
            *without_questions(source.warnings),
            *open_questions(read, recipe),
            *coding_notes(source, source.codebook.names),
            *left_out_notes(source, list(source.codebook)),
        ],
        "variables": [
            {
                "name": variable.name,
                "label": variable.label or None,
                "kind": variable.kind,
                "missing": int(missing[variable.name]),
                "mean": _mean(source, variable),
                "levels": list(variable.levels),
            }
            for variable in source.codebook
        ],
    }


def outcome(analysis: Analysis, bootstrap: Bootstrap | None = None) -> dict[str, Any]:
    design, selection = analysis.design, analysis.selection
    ranking = {
        "selection_probability": selection.selection_probability,
        "threshold": selection.threshold,
    }
    payload = (
        {
            "rows": design.rows,
            "imputations": design.imputations,
            "family": design.family.name,
            "event": design.family.event,
            "method": analysis.plan.recipe.method,
            "lambda": selection.lambda_,
            "alpha": selection.alpha,
            "selected": selection.selected,
            "warnings": list(analysis.warnings),
            "penalized": selection.penalized,
            "pooled": rows_with_levels(design.with_levels(analysis.pooled.table)),
            "joint_tests": analysis.pooled.tests.to_dict("records"),
            "clusters": cluster_facts(design, analysis.pooled),
            "survey": survey_facts(design, analysis.pooled),
        }
        | form_facts(design, analysis.pooled)
        | _description(analysis)
        | _for_prediction(analysis, bootstrap)
        | ({} if selection.selection_probability is None else ranking)
    )
    if (test := hazards_test(design, analysis.pooled)) is not None:
        payload["follow_up"] = follow_up_facts(analysis.plan)
        payload["proportional_hazards"] = test.to_dict("records")
    if bootstrap is None:
        return payload
    facts = bootstrap_facts(bootstrap)
    facts["warnings"] = [*analysis.warnings, *facts["warnings"]]
    return payload | {"bootstrap": rows_with_levels(bootstrap.table)} | facts


def _description(analysis: Analysis) -> dict[str, Any]:
    found = description_tables(analysis)
    for key, table in found.items():
        if isinstance(table, pd.DataFrame):
            found[key] = rows_with_levels(table) if "term" in table else table.to_dict("records")
    return found


def _for_prediction(analysis: Analysis, bootstrap: Bootstrap | None) -> dict[str, Any]:
    size = sample_size_table(analysis, bootstrap)
    return {
        "equation": equation_table(analysis, bootstrap).to_dict("records"),
        "sample_size": None if size is None else size.to_dict("records"),
    }


def prediction(found: Predicted) -> dict[str, Any]:
    """A row that cannot be predicted is null."""
    own, levels = found.predictions, found.predictions.model.analysis.design.outcome.levels
    values = own.values.tolist()
    if own.values.ndim == 2:
        values = [dict(zip(levels, row, strict=True)) for row in values]
    payload = {
        "predictions": [v if made else None for v, made in zip(values, own.made, strict=True)],
        "warnings": list(found.warnings),
    }
    if found.validation:
        payload["performance"] = found.validation.performance.to_dict("records")
    return payload


def rows_with_levels(table: pd.DataFrame) -> list[dict[str, Any]]:
    """`level` is null unless the outcome's levels have their own coefficients."""
    return [row | {"level": row.get("level")} for row in table.to_dict("records")]


def simulation(result: Simulation) -> dict[str, Any]:
    return {
        "design": result.design,
        "scenario": result.scenario,
        "reps": result.reps,
        "results": result.results.to_dict("records"),
        "warnings": list(result.warnings),
    }


def strict_json(payload: dict[str, Any]) -> str:
    return json.dumps(_finite(payload), indent=2, allow_nan=False)


def _mean(source: Source, variable: Variable) -> float | None:
    column = all_values(source, variable.name)
    if not pd.api.types.is_numeric_dtype(column) or variable.kind in ("categorical", "identifier"):
        return None
    return float(column.mean()) if column.notna().any() else None


def _finite(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_finite(item) for item in value]
    if isinstance(value, np.generic):
        value = value.item()
    return None if isinstance(value, float) and not math.isfinite(value) else value
