"""The report's sections on a model's form: its levels, curves and interactions."""

from mivs_core._utils.wording import count
from mivs_core.pipeline.analysis import Analysis
from mivs_core.pipeline.form_checks import curvature
from mivs_core.regression.curvature import rows_checked
from mivs_core.reporting import curves, levels
from mivs_core.reporting.blocks import Section, section
from mivs_core.reporting.survival import curve_variables
from mivs_core.validation.bootstrap import Bootstrap

_MOST_VARIABLES = 3


def form_sections(analysis: Analysis, bootstrap: Bootstrap | None) -> list[Section]:
    """Those that do not apply have no blocks."""
    names = curve_variables(analysis) if analysis.design.family.predicts_levels else []
    pictures = [
        curves.curve_picture(analysis, each, bootstrap) for each in curves.splines_of(analysis)
    ]
    pairs = curves.interactions_of(analysis)
    return [
        section(
            "Predicted probabilities",
            *(
                b
                for name in names[:_MOST_VARIABLES]
                for b in levels.probability_blocks(analysis, name)
            ),
            f"The {_MOST_VARIABLES} clearest variables are shown."
            if names[_MOST_VARIABLES:]
            else None,
        ),
        section("Proportional odds", *levels.odds_blocks(analysis)),
        section("Curved effects", *pictures, curves.curve_tests(analysis)),
        section(
            "Interactions",
            *(b for pair in pairs for b in curves.interaction_blocks(analysis, *pair)),
        ),
    ]


def straightness_sentence(analysis: Analysis) -> str:
    """If the check of the straight lines found nothing; else a warning says what it found."""
    checked, curved = curvature(analysis.design, analysis.pooled)
    if not checked or len(curved):
        return ""
    other = " without a spline" if any(v.knots for v in analysis.design.predictors) else ""
    return (
        f"No effect{other} looks curved, among the {count(checked, 'number')} checked"
        f"{rows_checked(analysis.design)}, selected or not."
    )
