"""The classes that a project file can hold. Changing a tag or a key changes the format."""

from mivs_core._utils.notices import Mend, Notice
from mivs_core._utils.stored import Stored, stored
from mivs_core.data.codebook import Codebook, Skip, Variable
from mivs_core.data.imputed import ImputedData
from mivs_core.data.table import Table
from mivs_core.pipeline.analysis import Analysis
from mivs_core.regression.pooling import Pooled
from mivs_core.regression.variation import Variation
from mivs_core.selection.method import Selection
from mivs_core.selection.mirl.method import Ranking
from mivs_core.selection.mirl.stability import Stability
from mivs_core.selection.mirl.threshold import ThresholdCurve
from mivs_core.selection.path import PenaltyPath, Points
from mivs_core.selection.pooled.criterion import Steps
from mivs_core.selection.pooled.evidence import PooledLasso, Weighed
from mivs_core.selection.pooled.lasso import QuadraticPath
from mivs_core.selection.significance import Decision, Decisions
from mivs_core.selection.tuning import Curve
from mivs_core.selection.vote import Votes
from mivs_core.studies.registry import STUDIES

_DATA = (
    stored("table", Table, "frame codebook warnings repeated_by"),
    stored(
        "imputed data",
        ImputedData,
        "frames original codebook warnings layout imputed_from traces imputed_within "
        "imputed_for plausible_values",
    ),
    stored("notice", Notice, "code text severity variables cells mends"),
    stored("mend", Mend, "label changes"),
    stored("skip", Skip, "gate levels fill left_blank"),
    stored("codebook", Codebook, "variables"),
    stored(
        "variable",
        Variable,
        "name kind levels reason codes label value_labels blurred logged parents factors skips "
        "zero_of censored knots median",
    ),
)
_ANALYSIS = (
    stored("analysis", Analysis, "plan imputations design evidence selection pooled"),
    stored(
        "selection",
        Selection,
        "selected penalized lambda=lambda_ alpha selection_probability threshold account "
        "data_driven warnings",
    ),
    stored("pooled model", Pooled, "table tests warnings variation separated design_effects"),
    stored("variance components", Variation, "slopes random residual"),
)
_EVIDENCE = (
    stored("path", PenaltyPath, "design grid off_grid curve alpha gamma warnings remark"),
    stored("path points", Points, "lambdas intercepts slopes sizes active converged shrinkage"),
    stored("tuning curve", Curve, "rule values errors best"),
    stored("ranking", Ranking, "design lambdas stability curve"),
    stored(
        "stability", Stability, "resampler resamples frequencies tuned_frequencies coefs separated"
    ),
    stored("threshold curve", ThresholdCurve, "values errors"),
    stored(
        "pooled lasso",
        PooledLasso,
        "design path steps left_out screened has_prior approximated weighed",
    ),
    stored("quadratic path", QuadraticPath, "lambdas coefficients owners order converged"),
    stored("nested models", Steps, "order chi2 terms candidates sample_size screening_charge"),
    stored("weighed variables", Weighed, "probabilities lost separating"),
    stored("votes", Votes, "design ballots intercept slopes warnings"),
    stored("decisions", Decisions, "steps selection pooled"),
    stored("decision", Decision, "action variable p_value"),
)


def stored_classes() -> tuple[Stored, ...]:
    studies = (each for study in STUDIES.values() for each in study.stored)
    return *_DATA, *_ANALYSIS, *_EVIDENCE, *studies
