"""miceforest's kernel, with a linear score added and faults of 6.0.5 mended. Slow to import."""

import warnings
from typing import Any

import numpy as np
import pandas as pd
from miceforest import ImputationKernel
from scipy.special import expit, logit

from mivs_core._utils.arrays import Bools, Floats
from mivs_core.imputation.cluster_effects import cluster_columns
from mivs_core.imputation.draws import Incomplete, pair_columns
from mivs_core.imputation.linear_score import linear_scores
from mivs_core.imputation.matching import match_donors
from mivs_core.imputation.slope_effects import SlopeHint, slope_hint

# The trouble that this warns of is handled in the matching below.
warnings.filterwarnings("ignore", message=".*have very rare categories", module="miceforest")

# Log-odds beyond this come from probabilities that were rounded to 0 or 1.
_LARGEST_LOG_ODDS = 40.0
_MOST_SCORES, _SCORE_BINS = 12, 255


class Kernel(ImputationKernel):
    """One data set, for one iteration from the completed table `start`."""

    def __init__(
        self,
        start: pd.DataFrame,
        missing: Bools,
        data: Incomplete,
        seed: int,
    ) -> None:
        super().__init__(
            start.mask(missing),
            initialize_empty=True,
            save_all_iterations_data=False,
            random_state=seed,
        )
        self._current = {name: _as_numbers(start[name]) for name in start.columns}
        self._data, self._clusters, self._seed = data, data.clusters, seed
        self._pairs = [(f"v{a}", f"v{b}") for a, b in data.pairs]
        # By variable. The first is seen by the other models, and is not part of `drawn`.
        self.shifts: dict[str, float] = {}
        # By product that is drawn on its own, its parents. It is shifted afterwards, and only once.
        self.parents: dict[str, list[str]] = {}
        self.log_odds_shifts: dict[str, float] = {}
        self._hints: dict[str, SlopeHint] = {}
        self.drawn: dict[str, pd.Series] = {}

    def __setitem__(self, key: tuple[str, int, int], values: pd.Series) -> None:
        # The original shows new draws to the other models only in the next iteration. Variables
        # that are missing together then come out unrelated, and coefficients shrink toward zero.
        name = key[0]
        if name in self.log_odds_shifts:
            values = self._tilted(name, values)
        if name in self._hints and self._hints[name].centres is not None:
            observed = self.working_data[name].dropna().to_numpy()
            drawn = self._hints[name].respread(values.to_numpy(), observed, self.na_where[name])
            values = pd.Series(drawn, values.index)
        self.drawn[name] = values
        self._current[name][self.na_where[name]] = _as_numbers(values) + self.shifts.get(name, 0.0)

    def _tilted(self, name: str, values: pd.Series) -> pd.Series:
        """Flip as many draws of a binary variable as move their log odds by its shift.

        A row's chance is the forest's prediction.
        """
        low, high = self.working_data[name].min(), self.working_data[name].max()
        shift, rng = self.log_odds_shifts[name], np.random.default_rng(self._seed)
        before = np.clip((self._predicted[:, 0] - low) / ((high - low) or 1), 0.005, 0.995)
        after = expit(logit(before) + shift)
        flips = (after - before) / (1 - before) if shift > 0 else (before - after) / before
        return values.mask(rng.random(len(values)) < flips, high if shift > 0 else low)

    def __delitem__(self, key: object) -> None:
        """No earlier iteration is stored."""

    def complete_data(self, **_: Any) -> None:
        """`_current` is always complete."""

    def _ampute_original_data(self) -> None:
        """`working_data` is never filled in."""

    def iteration_count(self, *_: Any, **__: Any) -> int:
        return 0

    @staticmethod
    def _uncover_aliases(params: dict[str, Any]) -> None:
        """Every parameter has its main name already, and the search is slow."""

    def _make_lgb_params(self, *arguments: Any, **named: Any) -> dict[str, Any]:
        self._parameters: dict[str, Any] = super()._make_lgb_params(*arguments, **named)
        return self._parameters

    def _make_features_label(self, variable: str, seed: int) -> tuple[Floats, pd.Series]:
        # Besides adding the linear score, this avoids a fault: the original counts rows in a type
        # that only fits the last missing one, and so may train on the first 256 over and over.
        seen = np.ones(self.shape[0], dtype=bool)
        seen[self.na_where[variable]] = False
        now = dict(self._current)
        for name in self.shifts.keys() & self.parents.get(variable, ()):
            now[name] = now[name].copy()
            now[name][self.na_where.get(name, [])] -= self.shifts[name]
        products = [
            pair_columns(now[a].T, now[b].T).T for a, b in self._pairs if variable not in (a, b)
        ]
        x = np.hstack([*(now[name] for name in self.variable_schema[variable]), *products])
        targets, rng = now[variable], np.random.default_rng(seed)
        if self._data.slopes:
            self._hints[variable] = slope_hint(self._data, self._values(), int(variable[1:]), rng)
            x = np.hstack([x, self._hints[variable].columns])
        if self._clusters:
            x = np.hstack([x, cluster_columns(x, targets, seen, self._clusters, rng)])
        others = x.shape[1]
        if targets.shape[1] <= _MOST_SCORES:
            x = np.hstack([x, linear_scores(x, targets[seen], seen, rng)])
        if bins := self._parameters.get("max_bin"):
            # A score can all but determine the variable, so it keeps its fine steps.
            scores = [_SCORE_BINS] * (x.shape[1] - others)
            self._parameters["max_bin_by_feature"] = [bins] * others + scores
        self._features = x
        return x[seen], self.working_data[variable][seen]

    def _values(self) -> Floats:
        """(rows, variables): standardised numbers, and the positions of levels."""
        columns = []
        for levels, own in zip(self._data.levels, self._current.values(), strict=False):
            codes = own.argmax(axis=1) if levels > 2 else own[:, 0] > own.min()
            columns.append(codes if levels else own[:, 0])
        return np.column_stack(columns).astype(float)

    def _get_bachelor_features(self, variable: str) -> Floats:
        return self._features[self.na_where[variable]]

    def _prepare_prediction_multiindex(self, *, preds: Floats, **_: Any) -> Floats:
        # Only the matching below reads these, and it has no use for an index.
        return preds.reshape(len(preds), -1).astype(float)

    def _get_bachelor_preds(self, *arguments: Any, **named: Any) -> Floats:
        self._predicted: Floats = super()._get_bachelor_preds(*arguments, **named)
        return self._predicted

    @staticmethod
    def _mean_match_nearest_neighbors(
        *,
        bachelor_preds: Floats,
        candidate_preds: Floats,
        candidate_values: pd.Series,
        random_state: np.random.RandomState,
        **_: Any,
    ) -> pd.Series:
        # The original fails on the infinite log-odds of a rare level, and breaks ties by row.
        candidates, recipients = (
            np.nan_to_num(p, posinf=_LARGEST_LOG_ODDS, neginf=-_LARGEST_LOG_ODDS)
            for p in (candidate_preds, bachelor_preds)
        )
        rng = np.random.default_rng(random_state.randint(2**31 - 1))
        return candidate_values.iloc[match_donors(candidates, recipients, rng)]


def _as_numbers(column: pd.Series) -> Floats:
    if isinstance(column.dtype, pd.CategoricalDtype):
        return 2.0 * np.eye(len(column.cat.categories))[column.cat.codes]
    return np.array(column, dtype=float)[:, None]
