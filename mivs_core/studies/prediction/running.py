"""Predict new rows, and validate on them: the one path of the page, Python and the command."""

from dataclasses import dataclass, replace

from mivs_core._utils.notices import Notices
from mivs_core.data.imputed import Source
from mivs_core.io.new_rows import new_frame
from mivs_core.pipeline.analysis import Analysis
from mivs_core.validation.bootstrap import Bootstrap
from mivs_core.validation.external import Validation, validated
from mivs_core.validation.prediction import Predictions, predict_rows


@dataclass(frozen=True, eq=False)
class Predicted:
    predictions: Predictions
    validation: Validation | None
    warnings: Notices


def predict_source(
    analysis: Analysis,
    bootstrap: Bootstrap | None,
    source: Source,
    name: str,
    horizon: float | None = None,
    shrink: bool = False,
) -> Predicted:
    rows, notes = new_frame(source, analysis.plan.source.codebook)
    found = predict_rows(analysis, rows, bootstrap, horizon, shrink)
    found = replace(found, warnings=(*found.warnings, *notes))
    return Predicted(found, *validated(found, name))
