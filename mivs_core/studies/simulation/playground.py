"""A simple design whose size, signal and missingness the user sets."""

from typing import Literal

import numpy as np
from pydantic import Field

from mivs_core._utils.choices import Choices
from mivs_core.studies.simulation import generating as make
from mivs_core.studies.simulation.scenario import Contender, Sample, Scenario

FULL_DATA_LASSO = Contender("lasso-full-data", "slasso", {"tuning": "bic"}, on_complete_data=True)
_PATTERN = (1.0, -1.0, 0.75, -0.5, 0.5)


class Playground(Choices):
    n: int = Field(200, ge=50, le=2000, multiple_of=10, title="Rows")
    p: int = Field(
        12,
        ge=6,
        le=100,
        title="Predictors",
        description="The first five are real; the rest are noise.",
    )
    correlation: float = Field(
        0.3, ge=0, le=0.9, title="Correlation", description="Between any two predictors."
    )
    signal: float = Field(
        0.5,
        ge=0,
        le=2,
        title="Signal",
        description="The largest true coefficient. The noise has a standard deviation of 1.",
    )
    missing: float = Field(
        0.15,
        ge=0,
        le=0.6,
        title="Share missing",
        description="In each of x2, x3, x5, x6, x8 and so on. The outcome is complete.",
    )
    mechanism: Literal["mcar", "mar", "mnar"] = Field(
        "mar",
        title="Why values are missing",
        description="Imputation assumes one of the first two.",
        json_schema_extra={
            "labels": {
                "mcar": "By chance (MCAR)",
                "mar": "Depends on the outcome (MAR)",
                "mnar": "Depends on the value itself (MNAR)",
            }
        },
    )
    binary: bool = Field(False, title="Binary outcome")

    def __call__(self, rng: np.random.Generator) -> Sample:
        beta = self.signal * make.sparse(self.p, dict(enumerate(_PATTERN, start=1)))
        x = make.normal(rng, self.n + make.TEST_ROWS, make.exchangeable(self.p, self.correlation))
        y = make.events(rng, x @ beta) if self.binary else x @ beta + rng.standard_normal(len(x))
        missing = np.zeros((self.n, self.p), dtype=bool)
        for j in range(self.p if self.missing else 0):
            drivers = {"mcar": 0 * y, "mar": make.standardized(y), "mnar": 2 * x[:, j]}
            if j % 3:
                missing[:, j] = make.missing_at(
                    rng, drivers[self.mechanism][: self.n], self.missing
                )
        return make.sample_of(x, y, missing, beta)

    def scenario(self, methods: tuple[str, ...]) -> Scenario:
        contenders = (*(Contender(name, name) for name in methods), FULL_DATA_LASSO)
        label = (
            f"{self.n} rows, {self.p} predictors, correlation {self.correlation:g}, signal "
            f"{self.signal:g}, {self.missing:.0%} missing ({self.mechanism.upper()})"
            + (", binary outcome" if self.binary else "")
        )
        return Scenario("custom", "custom", label, self, contenders)
