"""The methods paragraph's sentence on describing the study."""

from mivs_core._utils.wording import listing
from mivs_core.description.missing_data import missing_data
from mivs_core.pipeline.analysis import Analysis


def description_sentence(analysis: Analysis) -> str:
    found, steps = missing_data(analysis), []
    if found.comparison:
        steps.append(
            "compared complete with incomplete observations by standardised differences (Austin, "
            "2009)"
        )
    if found.test:
        steps.append("tested whether values were missing completely at random (Little, 1988)")
    return f"We {listing(steps)}." if steps else ""
