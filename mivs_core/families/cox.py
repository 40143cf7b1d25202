"""A time to an event, by Cox's partial likelihood.

Paths use Breslow's ties, as glmnet does. Unpenalised fits use Efron's, as R's coxph does.
"""

import math
from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Self

import numpy as np

from mivs_core._utils.arrays import Floats, Ints
from mivs_core._utils.errors import FaultyRows, MivsError
from mivs_core._utils.wording import count, quoted
from mivs_core.data.codebook import Variable
from mivs_core.families.concordance import c_index
from mivs_core.families.family import Derivatives, Family
from mivs_core.families.follow_up import (
    ENDING,
    RiskTable,
    positions_by_code,
    strata_of,
    with_exact_ties,
)
from mivs_core.families.metrics import SHARE, Metric
from mivs_core.families.response import Response, Role
from mivs_core.families.risk_sets import BRESLOW, RiskSets, layouts

_FEW_EVENTS_PER_TERM, _FEW_EVENTS_PER_CANDIDATE = 5, 10
# An imputer would fit noise with an indicator of fewer rows, as of a matched pair.
_FEWEST_FOR_INDICATOR = 5
# A column that keeps less than this share of its length within strata is constant in them.
_CONSTANT = 1e-7


class Cox(Family):
    name = "cox"
    roles = (
        Role(
            "time",
            "Follow-up time",
            "The time to the event or to the end of follow-up, or the date of that. It makes the "
            "model a Cox model.",
        ),
        Role(
            "time_from",
            "Start date",
            "If follow-up ends on a date: the date on which it starts.",
            required=False,
        ),
        Role(
            "strata",
            "Strata",
            "Groups that each have their own baseline hazard, and get no hazard ratio.",
            required=False,
            numeric=False,
        ),
    )
    implied_by = "time"
    loss = BRESLOW
    sums_over_rows = False
    has_events = True
    metrics = (Metric("C index", c_index, limits=SHARE),)

    label = "Cox regression"
    outcome_kind = "time-to-event"
    ratio_label = "Hazard ratio"
    coefficient_label = "Log hazard ratio"
    error_label = "partial likelihood deviance"
    metrics_note = "A higher C index (0.5 is guessing) is better."
    separation_phrase = (
        "The partial likelihood is monotone, as when a level has no events or a predictor puts "
        "the events in perfect order"
    )
    separation_clause = "the partial likelihood was monotone"

    @classmethod
    def refusal(cls, outcome: Variable) -> str:
        if len(outcome.levels) > 2:
            return (
                f"The status '{outcome.name}' has {len(outcome.levels)} values "
                f"({quoted(outcome.levels, 4)}). Name the one that is the event. The others then "
                "count as censored."
            )
        if not outcome.levels:
            return (
                f"The outcome of a Cox model is the status, with two values, and '{outcome.name}' "
                "is numeric. Choose the column that says whether the event happened, and give the "
                "follow-up time as 'time'."
            )
        return ""

    @classmethod
    def bound(cls, outcome: Variable, y: Floats, columns: Mapping[str, Floats]) -> Self:
        time, is_event = columns["time"], (y == 1).any(axis=0)
        for wrong, word in ((time < 0, "negative"), (~np.isfinite(time), "not a finite number")):
            if len(rows := np.flatnonzero(wrong)):
                raise FaultyRows(
                    f"The follow-up time is {word} in",
                    rows,
                    ". Correct it there, or filter those rows out.",
                )
        if not is_event.any():
            raise MivsError(
                f"There are no events: '{outcome.name}' is never '{outcome.levels[1]}' in the rows "
                "analysed. Check which value is the event, and any filter."
            )
        family = cls(Response.of(outcome, y, {**columns, "time": with_exact_ties(time)}))
        if len(rows := np.flatnonzero(~np.isin(family.strata, family.strata[is_event]))):
            empty = count(len(np.unique(family.strata[rows])), "stratum", "strata")
            raise FaultyRows(
                f"There are no events in {empty}, of",
                rows,
                ", and such a stratum says nothing about hazard ratios. Merge it with another, "
                "filter its rows out, or use no strata.",
            )
        return family

    @property
    def intercepts(self) -> tuple[str, ...]:
        return ()

    @property
    def time(self) -> Floats:
        return self.response.columns["time"]

    @cached_property
    def strata(self) -> Ints:
        return strata_of(self.response)

    @property
    def other_endings(self) -> list[Floats]:
        """With several kinds of event: an indicator for each value that counts as censored."""
        kinds = (
            range(len(self.response.outcome.censored)) if ENDING in self.response.columns else ()
        )
        return [1.0 * (self.response.columns[ENDING] == kind) for kind in kinds]

    # The likelihood.

    @cached_property
    def loss_columns(self) -> Floats:
        return layouts(self.response.y, self.time, self.strata)

    def risk_sets(self, eta: Floats) -> RiskSets:
        """Of the first imputation. The offset is added to `eta`."""
        weights = np.ascontiguousarray(self.response.weights, dtype=float)
        return RiskSets(self.loss_columns[0], eta + self.response.offset, weights)

    def informative_part(self, x: Floats) -> Floats:
        """Centred within strata, and zero in the rows that are in no event's risk set."""
        rows, starts = self._ever_at_risk
        found = np.zeros(x.shape)
        if len(rows):
            own, sizes = x[rows], np.diff(starts, append=len(rows))
            own -= np.repeat(np.add.reduceat(own, starts) / sizes[:, None], sizes, axis=0)
            found[rows] = own * (
                np.linalg.norm(own, axis=0) > _CONSTANT * np.linalg.norm(x, axis=0)
            )
        found[:, 0] = 1
        return found

    @cached_property
    def _ever_at_risk(self) -> tuple[Ints, Ints]:
        """The rows in some event's risk set, by stratum, and where each stratum starts in those."""
        counted = self.response.weights > 0
        events = counted & (self.response.y[0] == 1)
        first = np.full(self.strata.max() + 1, np.inf)
        np.minimum.at(first, self.strata[events], self.time[events])
        rows = np.flatnonzero(counted & (self.time >= first[self.strata]))
        rows = rows[np.argsort(self.strata[rows], kind="stable")]
        return rows, np.flatnonzero(np.diff(self.strata[rows], prepend=-1))

    def derivatives(self, x: Floats, parameters: Floats) -> Derivatives:
        """Of minus the log partial likelihood, Σ_e (w̄_e log S_e - w_e η_e) over the events."""
        return self._efron(np.ascontiguousarray(x[:, 1:]), parameters)[0]

    def _efron(self, x: Floats, parameters: Floats) -> tuple[Derivatives, RiskSets, Floats]:
        """For x without its constant. Also the risk sets, and their means of x."""
        sets = self.risk_sets(eta := x @ parameters)
        means, own = sets.means(x), self.response.weights[sets.rows]
        loss = sets.weights @ sets.log_totals - own @ (eta + self.response.offset)[sets.rows]
        gradient = sets.weights @ means - own @ x[sets.rows]
        return (float(loss), gradient, sets.information(x, means)), sets, means

    def row_scores(self, x: Floats, parameters: Floats) -> Floats:
        """The weighted score residuals, (rows, parameters)."""
        x = x[:, 1:]
        sets = self.risk_sets(x @ parameters)
        means = sets.means(x)
        scores = sets.row_sums(means) - x * sets.expected()[:, None]
        # Tied events have no order, so each is compared with the mean of all their sets.
        _, starts, sizes = np.unique(sets.ties, return_index=True, return_counts=True)
        tied = np.repeat(np.add.reduceat(means, starts) / sizes[:, None], sizes, axis=0)
        scores[sets.rows] += self.response.weights[sets.rows, None] * (x[sets.rows] - tied)
        return scores

    @property
    def corrected_derivatives(self) -> Callable[[Floats, Floats], Derivatives]:
        return self._firth

    def _firth(self, x: Floats, parameters: Floats) -> Derivatives:
        """The loss less half the log-determinant of the information I (Heinze and Schemper 2001).

        The log-determinant's gradient is Σ_e w̄_e E_e[(x - x̄_e)' I⁻¹ (x - x̄_e) (x - x̄_e)].
        """
        x = np.ascontiguousarray(x[:, 1:])
        (loss, gradient, information), sets, means = self._efron(x, parameters)
        sign, log_determinant = np.linalg.slogdet(information)
        if not sign > 0:
            return math.inf, gradient, information
        inverse = np.linalg.inv(information)
        scaled = x @ inverse
        lengths, of_means = (scaled * x).sum(axis=1), (means @ inverse * means).sum(axis=1)
        spreads = sets.means(lengths[:, None])[:, 0] - of_means
        by_row = sets.expected() * lengths - 2 * (scaled * sets.row_sums(means)).sum(axis=1)
        slope = by_row @ x + (sets.weights * (of_means - spreads)) @ means
        # Not the exact Hessian: raising each event's weight by its leverage stops overshooting.
        hessian = sets.information(x, means, 1 + spreads)
        return loss - 0.5 * log_determinant, gradient - 0.5 * slope, hessian

    # Sizes.

    @property
    def sample_size(self) -> float:
        """The number of events."""
        return float((self.response.y == 1).mean(axis=0) @ (self.response.weights > 0))

    def sparsity_warning(self, terms: int) -> str:
        if (events := round(self.sample_size)) >= _FEW_EVENTS_PER_TERM * terms:
            return ""
        return (
            f"The event occurs in {count(events, 'row')}, few for {count(terms, 'term')}. The "
            "hazard ratios are likely to be exaggerated."
        )

    def scarcity_warning(self, candidates: int) -> str:
        if (events := round(self.sample_size)) >= _FEW_EVENTS_PER_CANDIDATE * candidates:
            return ""
        return (
            f"{count(events, 'event')} for {count(candidates, 'candidate term')} are fewer than "
            f"the usual {_FEW_EVENTS_PER_CANDIDATE} a term. The selection may be unstable, and the "
            "hazard ratios exaggerated. Offer fewer candidates, or report the bootstrap."
        )

    def imputation_predictors(self) -> list[Floats]:
        """The Nelson-Aalen cumulative hazard at each row's time, and the strata's indicators.

        The hazard is within strata, and takes the place of the time (White and Royston 2009).
        Each other ending has its own, since a predictor may act on it too.
        """
        endings, weights = self.other_endings, self.response.weights
        hazards, groups = np.zeros((1 + len(endings), len(weights))), positions_by_code(self.strata)
        for hazard, status in zip(hazards, [self.response.y[0], *endings], strict=True):
            for rows in groups:
                table = RiskTable.of(self.time[rows], status[rows], weights[rows])
                hazard[rows] = table.at(table.cumulative_hazard, self.time[rows], 0.0)
        large = [code for code, rows in enumerate(groups) if len(rows) >= _FEWEST_FOR_INDICATOR]
        # The small strata together are the reference, if there are any.
        named = large[1:] if np.isin(self.strata, large).all() else large
        return [*hazards, *endings[1:], *((self.strata == code).astype(float) for code in named)]

    # Prediction.

    @property
    def risk_refusal(self) -> str:
        """Why the hazards give no absolute risk, or '' if they do."""
        if not self.response.outcome.censored:
            return ""
        return (
            "With several kinds of event, MIVS shows no survival curves or risks: they would hold "
            "only if the other events never happened. To get them, merge the status's levels "
            "into two."
        )

    def mean(self, eta: Floats) -> Floats:
        """The risk 1 - exp(-exp η), where η includes the log baseline hazard at a horizon."""
        with np.errstate(over="ignore"):
            return np.asarray(-np.expm1(-np.exp(eta)))

    def link(self, predicted: Floats) -> Floats:
        """Its metric takes the linear predictor itself."""
        return predicted

    def log_baseline_hazard(self, eta: Floats, times: Floats, strata: int | None = None) -> Floats:
        """log H₀(t) = log Σ w̄_e / S_e over the events by t: (imputations, strata, times).

        `eta` is (imputations, rows), without the offset, and H₀ is for η = 0. It is -inf before a
        stratum's first event, level after its last, and NaN for a stratum that has no rows here.
        `strata` is their number, by default up to the highest code here.
        """
        times = np.atleast_1d(times)
        number = int(self.strata.max()) + 1 if strata is None else strata
        found = np.full((len(eta), number, len(times)), np.nan)
        present = np.unique(self.strata[self.response.weights > 0])
        families = (
            self.by_imputation * len(eta) if len(self.response.y) == 1 else self.by_imputation
        )
        for own, family, result in zip(eta, families, found, strict=True):
            sets = family.risk_sets(own)
            rows, steps = sets.rows[::-1], (np.log(sets.weights) - sets.log_totals)[::-1]
            events = positions_by_code(self.strata[rows], number)
            for code in present:
                curve = np.logaddexp.accumulate(np.append(-np.inf, steps[events[code]]))
                result[code] = curve[np.searchsorted(self.time[rows[events[code]]], times, "right")]
        return found

    def observed_risk(self, horizon: float, weights: Floats | None = None) -> float:
        """One less the Kaplan-Meier survival at `horizon`, over all the strata.

        `weights` take the place of the response's own. NaN if nobody is followed so long, unless
        the curve has reached 0 by then.
        """
        weights = self.response.weights if weights is None else weights
        table = RiskTable.of(self.time, self.response.y[0], weights)
        if not len(table.times) or (table.times[-1] < horizon and table.censored[-1] > 0):
            return math.nan
        return float(1 - table.at(table.survival, np.array([horizon]), 1.0)[0])

    # Words.

    @property
    def aliasing(self) -> str:
        within = " within strata" if "strata" in self.response.columns else ""
        return (
            f"among the rows at risk when events occur, each is constant{within}, or a combination "
            "of earlier terms, whose estimates take up its effect. Leave it out, or a variable "
            "that it overlaps with."
        )

    @property
    def prediction_label(self) -> str:
        return f"Risk that {self.response.outcome.name} is {self.event}"

    @property
    def outcome_remark(self) -> str:
        return f"event: {self.event}; censored: {self.response.outcome.levels[0]}"

    def effect_phrase(self, size: str, level: str | None = None) -> str:
        kind = "cause-specific " if self.response.outcome.censored else ""
        return f"{size} times the {kind}hazard that {self.response.outcome.title} is {self.event}"
