"""What a simulation draws, and what it runs on each draw."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from mivs_core._utils.errors import MivsError
from mivs_core._utils.wording import suggestion
from mivs_core.data.codebook import Codebook, Variable
from mivs_core.data.table import Table
from mivs_core.pipeline.recipe import BootstrapOptions, Recipe

OUTCOME, CLUSTER = "y", "cluster"


@dataclass(frozen=True, eq=False)
class Sample:
    table: Table  # with its missing values
    whole: Table  # before any value went missing
    test: pd.DataFrame  # new, complete rows
    truth: Mapping[str, float]  # the true coefficient of every term but the intercept
    recipe: Recipe

    @classmethod
    def of(
        cls,
        whole: pd.DataFrame,
        missing: pd.DataFrame,
        test: pd.DataFrame,
        truth: Mapping[str, float],
    ) -> "Sample":
        """From generated columns, whose types need no guessing."""
        codebook = Codebook(tuple(_variable(name, whole[name]) for name in whole))
        recipe = Recipe(outcome=OUTCOME, cluster=CLUSTER if CLUSTER in whole else None)
        hidden = missing.reindex(columns=whole.columns, fill_value=False)
        return cls(Table(whole.mask(hidden), codebook), Table(whole, codebook), test, truth, recipe)


@dataclass(frozen=True)
class Contender:
    name: str
    method: str
    options: Mapping[str, Any] = field(default_factory=dict)
    on_complete_data: bool = False  # run on the data before any went missing
    # Prediction error is the refit's, unless a paper used the method's own coefficients.
    own_estimates: bool = False


@dataclass(frozen=True)
class Scenario:
    design: str
    name: str
    label: str
    draw: Callable[[np.random.Generator], Sample]
    contenders: tuple[Contender, ...]
    imputations: int = 5
    iterations: int = 5
    # With these, the first contender's intervals are studied, and not its selection.
    bootstrap: BootstrapOptions | None = None
    published: Mapping[tuple[str, str], float] = field(default_factory=dict)  # by method, metric
    assumed: str = ""  # what the paper leaves open, and was settled here
    substitutes: tuple[Contender, ...] = ()  # run only when asked for by name

    def joined_by(self, contender: Contender) -> "Scenario":
        """Intervals are studied for one contender at a time, so there it waits to be asked for."""
        if self.bootstrap:
            return replace(self, substitutes=(*self.substitutes, contender))
        return replace(self, contenders=(*self.contenders, contender))

    def varied(self, methods: Sequence[str] | None, imputations: int | None) -> "Scenario":
        known = {contender.name: contender for contender in (*self.contenders, *self.substitutes)}
        for name in methods or ():
            if name not in known:
                raise MivsError(f"This design has no method '{name}'. {suggestion(name, known)}")
        chosen = tuple(known[name] for name in dict.fromkeys(methods or ())) or self.contenders
        if self.bootstrap and len(chosen) > 1:
            raise MivsError("This design studies the intervals of one method at a time. Name one.")
        same = imputations in (None, self.imputations) and chosen[:1] != self.substitutes[:1]
        return replace(
            self,
            contenders=chosen,
            imputations=imputations or self.imputations,
            published=self.published if same else {},
        )

    def recipe(self, sample: Sample, contender: Contender, seed: int) -> Recipe:
        imputing = {"imputations": self.imputations, "iterations": self.iterations}
        return sample.recipe.changed(
            imputation={"imputer": "linear"} | imputing,
            method=contender.method,
            options=contender.options,
            seed=seed,
        )


def _variable(name: str, column: pd.Series) -> Variable:
    if name == CLUSTER:
        return Variable(name, "identifier", reason="it names the clusters")
    if column.isin([0, 1]).all():
        return Variable(name, "binary", ("0", "1"))
    return Variable(name, "numeric")
