"""How to read the bootstrap's figures and tables."""

from mivs_core.design.design import Design
from mivs_core.reporting.survival import by_time
from mivs_core.validation.bootstrap import Bootstrap

INCLUSION = (
    "✓ marks the variables of the final model. One that few resamples select is a fragile finding. "
    "Noise is selected in resamples more often than it would be in new data."
)


def calibration(result: Bootstrap) -> str:
    by, how = "", ""
    if result.horizon is not None:
        by = f" {by_time(result.plan, result.horizon)}"
        how = " The share is Kaplan and Meier's, and a group that is not followed so long has none."
    return (
        f"Rows are grouped by their predicted risk{by}. Points on the dashed line are well "
        f"calibrated.{how}"
    )


def bootstrap_table(design: Design) -> str:
    family = design.family
    none = family.no_effect
    return (
        "Report the bootstrap interval: the middle 95% of the resamples' estimates, counting "
        f"{none} where the variable was not selected. If it ends at exactly {none}, there may be "
        "no effect. For a variable that is seldom selected it can be too narrow, and does not rule "
        "out a weak effect; to estimate one, keep the variable in the model. "
        "The smoothed estimate is their mean, with Efron's interval, which is "
        "narrower and covers a little less often. The Monte Carlo (MC) errors"
        + (f", in {family.coefficient_label.lower()}," if family.ratio_label else "")
        + " say how far other resamples might move the two ends."
    )
