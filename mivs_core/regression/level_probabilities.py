"""The probabilities of an outcome's levels, standardised over the rows."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from mivs_core._utils.errors import MivsError
from mivs_core.design.design import Design
from mivs_core.regression.counterfactual import (
    changed_variables,
    settings_of,
    usable_imputations,
    with_value,
)
from mivs_core.regression.refit import refit


def level_probabilities(design: Design, names: Sequence[str], variable: str) -> pd.DataFrame:
    """Had every row each level or quartile of `variable`, and its own other values.

    The columns are value, level and probability: the mean over the rows and the imputations.
    """
    family, levels = design.family, design.outcome.levels
    if not family.predicts_levels:
        raise MivsError("Probabilities by level need the family 'ordinal' or 'multinomial'.")
    changed = changed_variables(design, names, variable)
    usable = usable_imputations(design, refits := refit(design, names), changed)
    settings = settings_of(design, variable)
    found = np.zeros((len(settings), len(levels)))
    for d in usable:
        predictor = refits.predictor(design, d)
        for own, code in zip(found, settings.values(), strict=True):
            chances = family.mean(predictor.at(with_value(design, d, changed, variable, code)))
            own += np.average(chances, axis=0, weights=family.response.weights) / len(usable)
    return pd.DataFrame(
        {
            "value": np.repeat(list(settings), len(levels)),
            "level": np.tile(levels, len(settings)),
            "probability": found.ravel(),
        }
    )
