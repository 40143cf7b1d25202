"""The classes that a project file can hold. Changing a tag or a key changes the format."""

from mivs_core.analysis import Analysis
from mivs_core.data.codebook import Codebook, Variable
from mivs_core.data.imputed import ImputedData
from mivs_core.data.table import Table
from mivs_core.inference.alternatives import Alternative
from mivs_core.inference.bootstrap import Bootstrap
from mivs_core.inference.resample import Resamples
from mivs_core.inference.validation import Apparent
from mivs_core.notices import Mend, Notice
from mivs_core.regression.pooling import Pooled
from mivs_core.regression.variation import Variation
from mivs_core.selection.method import Selection
from mivs_core.selection.mirl.method import Ranking
from mivs_core.selection.mirl.stability import Stability
from mivs_core.selection.mirl.threshold import ThresholdCurve
from mivs_core.selection.path import PenaltyPath, Points
from mivs_core.selection.significance import Decision, Decisions
from mivs_core.selection.tuning import Curve
from mivs_core.selection.vote import Votes
from mivs_core.stored import Stored, stored
from mivs_core.studies.comparison import Comparison, Entry
from mivs_core.studies.performance import Score
from mivs_core.studies.sensitivity.factors import Setting
from mivs_core.studies.sensitivity.findings import Cell, Sensitivity
from mivs_core.studies.simulation.running import Simulation
from mivs_core.studies.simulation.suitability import Suitability
from mivs_core.studies.tipping import Shifted, Tipping

_DATA = (
    stored("table", Table, "frame codebook warnings repeated_by"),
    stored(
        "imputed data",
        ImputedData,
        "frames original codebook warnings layout imputed_from traces imputed_within",
    ),
    stored("notice", Notice, "code text severity variables cells mends"),
    stored("mend", Mend, "label changes"),
    stored("codebook", Codebook, "variables"),
    stored(
        "variable",
        Variable,
        "name kind levels reason codes label value_labels blurred logged parents factors",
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
    stored("pooled model", Pooled, "table tests warnings variation separated"),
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
    stored("votes", Votes, "design ballots intercept slopes warnings"),
    stored("decisions", Decisions, "steps selection"),
    stored("decision", Decision, "action variable p_value"),
)
_STUDIES = (
    stored("bootstrap", Bootstrap, "analysis options resamples alternatives apparent unscored"),
    stored(
        "resamples", Resamples, "estimates selected counts optimism separated lost_level failures"
    ),
    stored("other estimator", Alternative, "name table problem"),
    stored("apparent performance", Apparent, "scores cuts risks sizes"),
    stored("comparison", Comparison, "plan design entries baseline"),
    stored("compared method", Entry, "recipe analysis scores problem"),
    stored("score", Score, "value std_error"),
    stored("sensitivity grid", Sensitivity, "plan design cells planned"),
    stored("grid cell", Cell, "setting selected pooled warnings problem"),
    stored("grid setting", Setting, "changes recipe"),
    stored("tipping point", Tipping, "plan design variable imputer points controls"),
    stored("shifted analysis", Shifted, "delta selected pooled"),
    stored("ranking of methods", Suitability, "plan truth methods simulation"),
    stored("simulation", Simulation, "design scenario label reps results warnings"),
)


def stored_classes() -> tuple[Stored, ...]:
    return *_DATA, *_ANALYSIS, *_EVIDENCE, *_STUDIES
