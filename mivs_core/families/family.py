"""All that differs between kinds of outcome."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Container, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from typing import ClassVar, Self

import numpy as np

from mivs_core._utils.arrays import Bools, Floats, Ints, row_blocks
from mivs_core.data.codebook import Variable
from mivs_core.families.metrics import Metric
from mivs_core.families.response import Response, Role
from mivs_core.solvers.losses import Likelihood, Loss

INTERCEPT = "(Intercept)"
Derivatives = tuple[float, Floats, Floats]  # a loss, its gradient and its Hessian


@dataclass(frozen=True)
class Correction:
    """What keeps estimates finite under separation."""

    name: str
    for_manuscript: str
    source: str


FIRTH = Correction("Firth's correction", "bias reduction", "Firth, 1993")
PSEUDO_COUNTS = Correction(
    "a weak prior", "a weak prior of pseudo-observations", "Clogg et al., 1991"
)


@dataclass(frozen=True, eq=False)
class Family(ABC):
    """A model of an outcome, bound to its data."""

    response: Response

    name: ClassVar[str]
    roles: ClassVar[tuple[Role, ...]] = ()
    implied_by: ClassVar[str | None] = None  # the role that chooses it, where no family is named
    loss: ClassVar[Loss]
    # Whether it has a `loss` in one linear predictor, which the λ paths need.
    has_path: ClassVar[bool] = True
    intercept_sign: ClassVar[int] = 1  # -1 where the intercepts are thresholds
    # If not, `derivatives` and `row_scores` must be overridden.
    sums_over_rows: ClassVar[bool] = True
    least_squares: ClassVar[bool] = False
    has_mixed_model: ClassVar[bool] = False  # or else clusters always get robust errors
    always_robust: ClassVar[bool] = False  # whether even independent rows get sandwich errors
    is_count: ClassVar[bool] = False
    needs_levels: ClassVar[bool] = False  # whether naming it makes a numeric outcome categorical
    has_events: ClassVar[bool] = False  # whether y is 1 for an event, and else 0
    predicts_risk: ClassVar[bool] = False
    metrics: ClassVar[tuple[Metric, ...]]

    label: ClassVar[str]  # "logistic regression"
    description: ClassVar[str] = ""  # the kind of outcome, for someone who knows no model's name
    outcome_kind: ClassVar[str]  # "binary"
    ratio_label: ClassVar[str | None] = None  # of exp(coefficient), where that is what people read
    coefficient_label: ClassVar[str] = "Coefficient"
    error_label: ClassVar[str] = "deviance"
    metrics_note: ClassVar[str]  # how to read the compared metrics
    separation_phrase: ClassVar[str] = "The predictors separate the outcome perfectly for some rows"
    separation_clause: ClassVar[str] = "the selected variables separated the outcome"
    correction: ClassVar[Correction] = FIRTH

    @classmethod
    def variant(cls, outcome: Variable, roles: Container[str]) -> type["Family"]:
        """The subclass that suits this outcome, where the same model has other words."""
        return cls

    @classmethod
    def suits(cls, outcome: Variable, values: Floats | None) -> bool:
        """Whether to offer it. `values` are the distinct ones, if they are whole numbers."""
        return cls.implied_by is None and not cls.refusal(outcome)

    @classmethod
    @abstractmethod
    def refusal(cls, outcome: Variable) -> str:
        """Why it cannot model this outcome, and the way out; or '' if it can."""

    @classmethod
    def bound(cls, outcome: Variable, y: Floats, columns: Mapping[str, Floats]) -> Self:
        """Override it to check the roles' columns, or to make weights or an offset of them."""
        return cls(Response.of(outcome, y, columns))

    def check_outcome(self) -> None:  # noqa: B027
        """Raise if an observed or imputed outcome has a value that the model cannot take."""

    @abstractmethod
    def mean(self, eta: Floats) -> Floats:
        """The predictions at these linear predictors."""

    @property
    def intercepts(self) -> tuple[str, ...]:
        """Unless there is just one, `loss` must ignore a constant added to η."""
        return (INTERCEPT,)

    @property
    def equations(self) -> tuple[str | None, ...]:
        """The outcome's levels that each have their own slopes."""
        return (None,)

    @property
    def predicts_levels(self) -> bool:
        """Whether η has an entry an intercept, and `mean` one a level, along the last axis."""
        return len(self.intercepts) > 1

    def intercepts_given(self, constant: float, eta: Callable[[], Floats]) -> Floats:
        """Of a model that was fitted with `loss`, from its constant or the rest of its η."""
        return np.full(len(self.intercepts), constant)

    # The same model on other data.

    def with_weights(self, weights: Floats) -> Self:
        return type(self)(replace(self.response, weights=weights))

    def with_outcome(self, y: Floats) -> Self:
        return type(self)(replace(self.response, y=y))

    def subjects(self, rows: Ints | Bools | slice) -> Self:
        return type(self)(self.response.subjects(rows))

    @cached_property
    def by_imputation(self) -> list[Self]:
        return [self.with_outcome(y[None]) for y in self.response.y]

    # The likelihood.

    @cached_property
    def loss_columns(self) -> Floats:
        """What `loss` gets as its response: (imputations, columns, rows)."""
        return np.ascontiguousarray(self.response.y[:, None])

    def likelihood(self, weights: Floats | None = None) -> Likelihood:
        """`weights` take the place of the response's own."""
        own = self.response.weights if weights is None else weights
        return Likelihood(
            self.loss, self.loss_columns, own, self.response.offset, self.least_squares
        )

    def likelihood_of(self, rows: Bools, weights: Floats) -> Likelihood:
        """Of some rows. Resampling asks so often that it pays to make no family of them."""
        if not self.sums_over_rows:
            return self.subjects(rows).likelihood(weights[rows])
        columns, offset = self.loss_columns.compress(rows, axis=2), self.response.offset[rows]
        return Likelihood(self.loss, columns, weights[rows], offset, self.least_squares)

    def held_out(self, rows: Bools, weights: Floats) -> tuple[Bools, Callable[[Floats], Floats]]:
        """The rows whose η it needs, and from that the deviance that `rows` add to the others'."""
        if self.sums_over_rows:
            return rows, self.likelihood_of(rows, weights).deviances
        whole, training = self.likelihood(weights), self.likelihood(weights * ~rows)
        return np.ones_like(rows), lambda etas: whole.deviances(etas) - training.deviances(etas)

    # One imputation's unpenalised fit. `x` is (rows, columns), and starts with a constant.

    def parameter_columns(self, columns: int) -> Ints:
        """The column of `x` that each parameter belongs to."""
        slopes = np.repeat(np.arange(1, columns), len(self.equations))
        return np.concatenate([np.zeros(len(self.intercepts), np.int64), slopes])

    def starting_intercepts(self) -> Floats:
        return np.zeros(len(self.intercepts))

    def parameter_map(self, mapping: Floats) -> Floats:
        """What a linear map between two sets of columns does to the parameters."""
        return mapping if self.intercepts else mapping[1:, 1:]

    def informative_part(self, x: Floats) -> Floats:
        """`x` less whatever the likelihood ignores, so that it has the information's rank."""
        return x

    def derivatives(self, x: Floats, parameters: Floats) -> Derivatives:
        assert self.sums_over_rows
        loss, gradient, curvature = self.likelihood().derivatives(x @ parameters)
        parts = ((x[rows].T * curvature[rows]) @ x[rows] for rows in row_blocks(*x.shape))
        return loss, gradient @ x, reduce(np.add, parts)

    def row_scores(self, x: Floats, parameters: Floats) -> Floats:
        """Each row's part of the log-likelihood's gradient: (rows, parameters)."""
        assert self.sums_over_rows
        return -x * self.likelihood().derivatives(x @ parameters)[1][:, None]

    @property
    def corrected_derivatives(self) -> Callable[[Floats, Floats], Derivatives] | None:
        """Those of a penalised loss whose minimum is finite under separation, if it has one."""
        return None

    def corrected_information(self, x: Floats, parameters: Floats) -> Derivatives:
        """Whose Hessian gives the covariance of a corrected fit."""
        return self.derivatives(x, parameters)

    def dispersion(self, deviance: float, residual_df: float) -> float:
        return 1.0

    def overdispersion(self, x: Floats, parameters: Floats) -> float:
        """How much more the outcome varies about a fit than the likelihood allows."""
        return 1.0

    # Sizes and criteria.

    @property
    def sample_size(self) -> float:
        """For BIC and the degrees of freedom."""
        return len(self.response.weights)

    def minus_two_log_likelihood(self, mean_deviance: Floats) -> Floats:
        """Per row, and up to a constant."""
        return mean_deviance

    def sparsity_warning(self, terms: int) -> str:
        """If the outcome holds too little information for so many terms."""
        return ""

    def scarcity_warning(self, candidates: int) -> str:
        """If it holds too little for a selection among so many terms."""
        return ""

    def imputation_predictors(self) -> list[Floats]:
        """The complete columns that an imputer must see, beside the outcome."""
        return list(self.response.columns.values())

    def simulate(self, rng: np.random.Generator, eta: Floats, residual_sd: float) -> Floats:
        raise NotImplementedError

    @property
    def can_simulate(self) -> bool:
        return type(self).simulate is not Family.simulate

    # Words.

    @property
    def event(self) -> str | None:
        return self.response.outcome.levels[1] if self.has_events else None

    @property
    def outcome_remark(self) -> str:
        """What a reader must know of the outcome's levels, or ''."""
        if self.event is None:
            return ""
        return f"event: {self.event}, against {self.response.outcome.levels[0]}"

    @property
    def no_effect(self) -> int:
        """On the scale that people read."""
        return 1 if self.ratio_label else 0

    @property
    def aliasing(self) -> str:
        """Why some terms have no estimate, and the way out."""
        return (
            "each is a combination of earlier terms, whose estimates take up its effect. Leave out "
            "one of the overlapping variables."
        )

    @property
    def prediction_label(self) -> str:
        return f"Predicted {self.response.outcome.term}"

    @abstractmethod
    def effect_phrase(self, size: str, level: str | None = None) -> str:
        """What follows 'one unit more of x goes with'. `level` is one of `equations`."""
