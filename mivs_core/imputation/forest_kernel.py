"""miceforest's kernel, with some faults of version 6.0.5 overridden. Slow to import."""

import warnings
from typing import Any

import numpy as np
import pandas as pd
from miceforest import ImputationKernel

from mivs_core.arrays import Ints
from mivs_core.imputation.matching import match_donors

# The trouble that this warns of is handled in the matching below.
warnings.filterwarnings("ignore", message=".*have very rare categories", module="miceforest")

# Log-odds beyond this come from probabilities that were rounded to 0 or 1.
_LARGEST_LOG_ODDS = 40.0


class Kernel(ImputationKernel):
    """One data set, for one iteration."""

    def iteration_count(self, dataset: object = None, variable: object = None) -> int:
        # The original builds a table on every call, which takes longer than a small forest.
        key = (variable, 0) if isinstance(variable, str) else next(iter(self.iteration_tab))
        return int(self.iteration_tab[key])

    def _get_nonmissing_index(self, variable: str) -> Ints:
        # The original counts rows in a type that only fits the last missing one, so that with
        # gaps in the first 256 rows alone it trains on those rows, gaps included, over and over.
        return np.setdiff1d(np.arange(self.shape[0]), self.na_where[variable])

    @staticmethod
    def _mean_match_nearest_neighbors(
        *,
        bachelor_preds: pd.DataFrame,
        candidate_preds: pd.DataFrame,
        candidate_values: pd.Series,
        random_state: np.random.RandomState,
        **_: Any,
    ) -> pd.Series:
        # The original fails on the infinite log-odds of a rare level, and breaks ties by row.
        candidates, recipients = (
            np.nan_to_num(p.to_numpy(float), posinf=_LARGEST_LOG_ODDS, neginf=-_LARGEST_LOG_ODDS)
            for p in (candidate_preds, bachelor_preds)
        )
        rng = np.random.default_rng(random_state.randint(2**31 - 1))
        return candidate_values.iloc[match_donors(candidates, recipients, rng)]
