"""How to read each figure and table, for the pages and the report alike."""

from mivs_core.design.design import Design
from mivs_core.reporting.figures.path import MOST_LABELS
from mivs_core.reporting.figures.ranking import MOST_BARS
from mivs_core.selection.mirl.method import Ranking
from mivs_core.selection.path import PenaltyPath
from mivs_core.studies.performance import FOLDS

RANKING_CAVEAT = "The probability is a ranking, not the chance that an effect is real."
STABILITY = "A variable's probability is the top of its line. Real effects rise early."
THRESHOLD = "◆ is the highest threshold within one standard error (dotted) of the best."
VOTES = (
    "A tick means that the imputation picked the variable; grey ticks fall short of the votes "
    "needed. A patchy row depends on the imputed values, and on how many votes are asked for. "
    "In a long list, the variables with the fewest votes are not shown."
)
TICKS = "A tick means selected. In a long list, the variables with the fewest ticks are not shown."
SETTINGS = (
    "BIC and AIC choose λ by weighing fit against size. 'CV lowest' takes the λ that predicts "
    "held-out rows best, and 'CV one SE' the simplest model within a standard error of that. A "
    "fold seed splits the rows differently for this cross-validation."
)
INCLUSION = (
    "✓ marks the variables of the final model. One that few resamples select is a fragile finding. "
    "Noise is selected in resamples more often than it would be in new data."
)
CALIBRATION = (
    "Rows are grouped by their predicted risk. Points on the dashed line are well calibrated."
)
TIPPING = (
    "The final model, refitted at each δ, with its 95% interval, which ignores the selection. "
    "A dotted line marks where a conclusion about this variable changes."
)


def path(fitted: PenaltyPath) -> str:
    parts = [
        "Each line is a variable's coefficient; those selected at the dashed line are coloured."
    ]
    if fitted.grid.sizes.shape[1] > 1:
        among = "subsets" if fitted.remark else "imputations"
        parts.append(f"Shading spans its values in the separate {among}.")
    if fitted.design.terms.categorical.any():
        parts.append("A dotted line is a categorical variable's overall size, which has no sign.")
    if fitted.grid.active.any(axis=0).sum() > MOST_LABELS:
        parts.append("Not every line is named.")
    if fitted.gamma is not None:
        parts.append("Variables that the method's first fit dropped rarely enter at any λ.")
    parts.append("On the curve below, lower is better, and ◆ is the rule's choice.")
    if fitted.curve.errors is not None:
        parts.append(
            "Its band is one standard error. The curve only serves tuning: it flatters how well "
            "the model would predict new data."
        )
    return " ".join(parts)


def ranking(ranked: Ranking) -> str:
    candidates = len(ranked.candidates)
    return (
        "Read the order and the gaps, more than the values. Each resample sees half the variables, "
        "so on pure noise the top one often scores 1, and when all are strong each scores about "
        "0.5. Whiskers show one Monte Carlo error. ◇ is how often a variable was chosen at a "
        "resample's own cross-validated λ, a stricter measure."
    ) + f" Only the top of the {candidates} candidates is shown." * (candidates > MOST_BARS)


def prediction_error(design: Design) -> str:
    reading = design.family.metrics_note
    folds = f"{FOLDS} folds" + " of whole clusters" * bool(design.clusters)
    return (
        f"{reading} Differences below a standard error mean little. In each of {folds}, the other "
        "rows were imputed afresh by MIVS's linear imputer, and the method and its refit were run "
        "again. The held-out rows were imputed without their outcome, and only observed outcomes "
        "are scored."
    )


def bootstrap_table(design: Design) -> str:
    family = design.family
    none = family.no_effect
    return (
        "Report the bootstrap interval: the middle 95% of the resamples' estimates, counting "
        f"{none} where the variable was not selected. If it ends at exactly {none}, there may be "
        "no effect. The smoothed estimate is their mean, with Efron's interval, which is "
        "narrower and covers a little less often. The Monte Carlo (MC) errors"
        + (f", in {family.coefficient_label.lower()}," if family.ratio_label else "")
        + " say how far other resamples might move the two ends."
    )
