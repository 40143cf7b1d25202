"""Impute, select and pool as scikit-learn estimators."""

import warnings
from collections.abc import Mapping, Sequence
from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, ClassifierMixin, RegressorMixin
from sklearn.utils.validation import check_is_fitted, validate_data

from mivs_core._utils.arrays import Floats
from mivs_core._utils.errors import MivsError
from mivs_core.data.codebook import Kind
from mivs_core.data.table import table_from, with_columns
from mivs_core.pipeline.analysis import make_plan, run_analysis
from mivs_core.pipeline.recipe import Recipe
from mivs_core.runtime.work import Work
from mivs_core.selection.registry import DEFAULT_METHOD
from mivs_core.validation.prediction import expected_outcomes


class _Estimator(BaseEstimator):
    """Columns of numbers are numeric, and other columns are categories. NaN is missing."""

    def __init__(
        self,
        method: str = DEFAULT_METHOD,
        *,
        options: Mapping[str, Any] | None = None,
        keep: Sequence[str] = (),
        imputer: str = "miceforest",
        imputations: int = 10,
        iterations: int | None = None,
        seed: int = 1,
        jobs: int | None = None,
    ) -> None:
        self.method, self.options, self.keep = method, options, keep
        self.imputer, self.imputations, self.iterations = imputer, imputations, iterations
        self.seed, self.jobs = seed, jobs

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = tags.input_tags.categorical = True
        if tags.classifier_tags:
            tags.classifier_tags.multi_class = False
        return tags

    def _fit(self, X: Any, y: np.ndarray, kind: Kind) -> Self:
        frame, outcome = self._frame(X, reset=True), "y"
        if y.shape != (len(frame),):
            raise MivsError(f"y must have one value for each of X's {len(frame):,} rows.")
        while outcome in frame:
            outcome += "_"
        table = table_from(with_columns(frame, {outcome: y}))
        # What looks like an identifier in one fold must not be a predictor in the next.
        kinds: dict[str, Kind] = {
            name: "numeric" if pd.api.types.is_numeric_dtype(frame[name]) else "categorical"
            for name in frame
            if table.codebook[name].kind not in ("binary", "constant", "date")
        }
        imputing = {name: getattr(self, name) for name in ("imputer", "imputations", "iterations")}
        choices = {"method": self.method, "options": self.options or {}, "seed": self.seed}
        roles = {"outcome": outcome, "keep": self.keep, "kinds": kinds | {outcome: kind}}
        recipe = Recipe.checked(choices | roles | {"imputation": imputing})
        self._analysis = analysis = run_analysis(make_plan(table, recipe), Work(self.jobs))
        self.selected_, self.pooled_ = analysis.selection.selected, analysis.pooled.table
        self.warnings_ = list(analysis.warnings)
        return self

    def _expected(self, X: Any) -> Floats:
        check_is_fitted(self)
        expected, faults = expected_outcomes(self._analysis, self._frame(X, reset=False))
        if faults:
            warnings.warn(f"Treated as missing, since {'; '.join(faults[:3])}.", stacklevel=3)
        return expected

    def _frame(self, X: Any, reset: bool) -> pd.DataFrame:
        if np.ndim(X) != 2:
            raise MivsError("X must be a table, with a column for each predictor.")
        validate_data(self, X, reset=reset, skip_check_array=True)
        frame = pd.DataFrame(X).infer_objects()
        numbered = [f"x{position}" for position in range(frame.shape[1])]
        return frame.set_axis(list(getattr(self, "feature_names_in_", numbered)), axis="columns")


class MivsRegressor(RegressorMixin, _Estimator):
    """Impute, select and pool for a continuous outcome, and predict from the pooled model.

    Parameters
    ----------
    method : str
    options : dict, optional
        The method's own.
    keep, seed, jobs
        As for `select`.
    imputer, imputations, iterations
        As for `impute`.

    Attributes
    ----------
    selected_, pooled_, warnings_
        As `run` gives them.

    Examples
    --------
    >>> frame = mivs.read("assets/examples/diabetes.csv").frame
    >>> x, y = frame[["bmi", "age", "pregnancies"]], frame["glucose"]
    >>> mivs.MivsRegressor(imputer="linear").fit(x, y).predict(x).shape
    (300,)
    """

    def fit(self, X: Any, y: Any) -> Self:
        return self._fit(X, np.asarray(y, dtype=float), "numeric")

    def predict(self, X: Any) -> Floats:
        return self._expected(X)


class MivsClassifier(ClassifierMixin, _Estimator):
    """As `MivsRegressor`, with the same parameters, for a binary outcome.

    Attributes
    ----------
    classes_ : array of two
        The coefficients are log odds of the second.

    Examples
    --------
    >>> frame = mivs.read("assets/examples/diabetes.csv").frame
    >>> x, y = frame.drop(columns="diabetes"), frame["diabetes"]
    >>> mivs.MivsClassifier(imputer="linear").fit(x, y).predict_proba(x).shape
    (300, 2)
    """

    def fit(self, X: Any, y: Any) -> Self:
        codes, classes = pd.factorize(np.ravel(y), sort=True)
        if len(classes) != 2:
            raise MivsError(f"y must have two classes, and has {len(classes)}.")
        self.classes_ = classes
        return self._fit(X, np.where(codes < 0, np.nan, codes), "binary")

    def predict_proba(self, X: Any) -> Floats:
        risks = self._expected(X)
        return np.column_stack([1 - risks, risks])

    def predict(self, X: Any) -> np.ndarray:
        likelier = self.predict_proba(X).argmax(axis=1)
        return np.asarray(self.classes_[likelier])
