"""The sections on the model as a tool for predicting."""

from dataclasses import replace

from mivs_core.pipeline.analysis import Analysis
from mivs_core.reporting.blocks import Picture, Section, Text, section, supplement
from mivs_core.studies.prediction.equation import equation_blocks, sample_size_blocks
from mivs_core.studies.prediction.performance import CALIBRATION, own_performance
from mivs_core.validation.bootstrap import Bootstrap


def prediction_sections(analysis: Analysis, bootstrap: Bootstrap | None) -> tuple[Section, Section]:
    """One for the results, with what the bootstrap has corrected; and one for the supplement."""
    blocks = own_performance(analysis, bootstrap)
    corrected = [
        each
        for each in (blocks if bootstrap and bootstrap.apparent else ())
        if not isinstance(each, Picture) or each.title == CALIBRATION
    ]
    rest = (
        *equation_blocks(analysis, bootstrap),
        *sample_size_blocks(analysis, bootstrap),
        *(each for each in blocks if each not in corrected),
    )
    return section("Performance", *corrected), supplement(
        "The model for prediction",
        *(replace(each, lead=False) if isinstance(each, Text) else each for each in rest),
    )
