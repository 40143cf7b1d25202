"""How to read the bootstrap's figures and tables."""

from mivs_core.design.design import Design

INCLUSION = (
    "✓ marks the variables of the final model. One that few resamples select is a fragile finding. "
    "Noise is selected in resamples more often than it would be in new data."
)
CALIBRATION = (
    "Rows are grouped by their predicted risk. Points on the dashed line are well calibrated."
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
