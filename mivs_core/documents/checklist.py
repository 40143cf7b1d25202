"""Where a report answers the reporting guidelines' items on analysis and missing data."""

from collections.abc import Iterator

import pandas as pd

from mivs_core._utils.wording import listing
from mivs_core.description.complete_case import complete_case
from mivs_core.pipeline.analysis import Analysis
from mivs_core.reporting.blocks import Grid, Picture, Report, Section, supplement
from mivs_core.reporting.missing_data import COMPARISON, MISSING_DATA, PREDICTORS
from mivs_core.reporting.participants import CHARACTERISTICS, FLOW, PARTICIPANTS
from mivs_core.reporting.side_by_side import SIDE_BY_SIDE
from mivs_core.reporting.survival import is_time_to_event

CITATIONS = "von Elm et al., 2007; Collins et al., 2024; Sterne et al., 2009"
# Its number, what it asks, the places that answer it, and what only the author can say.
Item = tuple[str, str, list[str], str]


class _Index:
    """Each method returns nothing for what the report lacks."""

    def __init__(self, report: Report) -> None:
        self._report = report
        self._blocks = [block for section in report.sections for block in section.blocks]

    def tables(self, *sheets: str) -> list[str]:
        found = (each for each in self._blocks if isinstance(each, Grid) and each.sheet in sheets)
        return [self._report.caption(each) for each in found]

    def figures(self, *openings: str) -> list[str]:
        pictures = (each for each in self._blocks if isinstance(each, Picture))
        return [self._report.caption(each) for each in pictures if each.title.startswith(openings)]

    def sections(self, *titles: str) -> list[str]:
        return [f"“{each.title}”" for each in self._report.sections if each.title in titles]


def checklist_section(report: Report, analysis: Analysis) -> Section:
    index = _Index(report)
    guidelines = (
        ("STROBE", "STROBE, for observational studies", _strobe),
        ("TRIPOD+AI", "TRIPOD+AI, for prediction models", _tripod),
        ("Sterne", "Sterne and others, for multiple imputation", _sterne),
    )
    return supplement(
        "Reporting checklists",
        f"These are the items on analysis and missing data of three guidelines ({CITATIONS}), in "
        "our own words. The guidelines have other items too, all of which are the author's.",
        *(
            Grid(title, _table(list(items(index, analysis))), sheet=sheet)
            for sheet, title, items in guidelines
        ),
    )


def _table(items: list[Item]) -> pd.DataFrame:
    table = pd.DataFrame(
        [
            (n, asked, listing(places, 12) or "Nowhere", left or "–")
            for n, asked, places, left in items
        ],
        columns=["Item", "What it asks", "Answered in", "Still to write"],
    )
    return table if table["Item"].any() else table.drop(columns="Item")


def _flow(index: _Index) -> list[str]:
    return index.tables(FLOW) or index.sections(PARTICIPANTS)


def _strobe(index: _Index, analysis: Analysis) -> Iterator[Item]:
    methods, characteristics = index.sections("Methods"), index.tables(CHARACTERISTICS)
    yield "12c", "How missing values were handled", methods, ""
    yield "13a", "How many people at each stage", _flow(index), "The stages before this data file"
    yield "13b", "Why people were lost at each stage", _flow(index), "Refusals and other losses"
    yield "13c", "A flow diagram, if it helps", [], "Draw it from the counts"
    yield "14a", "Who the participants were", characteristics, "Anything that the model leaves out"
    yield "14b", "How many lack each variable", index.tables(CHARACTERISTICS, "Variables"), ""
    follow_up = index.sections("Time to the event")
    yield "14c", "The length of follow-up", follow_up, "" if follow_up else "If this is a cohort"
    left = "Why these variables were adjusted for"
    if analysis.selection.data_driven and not index.tables("Bootstrap"):
        left += ". Run the bootstrap, for intervals that allow for the selection"
    places = index.tables("Bootstrap", SIDE_BY_SIDE)
    yield "16a", "Unadjusted and adjusted estimates, with intervals", places, left


def _tripod(index: _Index, analysis: Analysis) -> Iterator[Item]:
    methods, characteristics = index.sections("Methods"), index.tables(CHARACTERISTICS)
    performance, size = index.tables("Performance"), index.tables("Sample size")
    validation = index.tables("Validation")
    unscored = "" if performance or validation else "Run the bootstrap, which estimates it"
    yield "10", "Why the sample is large enough", size, "How its size was arrived at"
    places = methods + index.sections(MISSING_DATA)
    yield "11", "How missing values were handled", places, "Why any data were left out"
    yield "12a", "Which data served to develop and to evaluate the model", methods, ""
    yield "12b", "The form of each predictor", methods, "Any recoding before this data file"
    left = "Why this kind of model" + ("" if performance else ". Run the bootstrap to validate it")
    yield "12c", "The model, its tuning and its internal validation", methods, left
    clustered = (methods + index.tables("Variances")) if analysis.design.clusters else []
    left = "Whether performance differs between them" if clustered else "If there were any"
    yield "12d", "How centres or other clusters were allowed for", clustered, left
    scores = performance + validation or index.tables("Apparent performance")
    yield "12e", "The measures of performance", scores, unscored or "Why these"
    yield "12f", "Any updating of the model after its evaluation", [], "If there was any"
    places = (methods if validation else []) + index.tables("Equation")
    yield (
        "12g",
        "How predictions were made in new data",
        places,
        "" if validation else "If any were",
    )
    follow_up = index.sections("Time to the event") if is_time_to_event(analysis.plan) else []
    places = _flow(index) + characteristics + follow_up
    yield (
        "20a",
        "The flow of participants, and their outcomes",
        places,
        "The stages before this file",
    )
    yield "20b", "Their characteristics and missing values", characteristics, "Dates and treatments"
    left = "Their source, setting and dates" if validation else "If the model was evaluated on any"
    yield "20c", "How any new data differ from these", index.tables("Case mix"), left
    places = characteristics + index.tables(SIDE_BY_SIDE, "Case mix") + follow_up
    left = "The events among the complete cases" if analysis.design.family.has_events else ""
    yield "21", "How many people and events in each analysis", places, left
    places = index.tables("Equation") or index.tables("Pooled")
    yield "22", "The whole model, so that others can predict", places, "Any limits on its use"
    places = scores + index.figures("Calibration", "ROC curve", "Decision curve")
    left = unscored or "Performance in important subgroups"
    yield "23a", "Performance, with intervals", places, left
    yield "23b", "How performance varies between clusters", [], "If that was examined"


def _sterne(index: _Index, analysis: Analysis) -> Iterator[Item]:
    plan, methods, missing = analysis.plan, index.sections("Methods"), index.sections(MISSING_DATA)
    places = index.tables(FLOW, CHARACTERISTICS) + missing
    yield "", "How many values are missing, and why", places, "The reasons"
    if not plan.needs_imputing and analysis.design.imputations == 1:
        return
    places = index.tables(COMPARISON)
    yield "", "How complete and incomplete rows differ", places, "" if places else "All of it"
    yield "", "The method, and what it assumes", methods, ""
    elsewhere = "" if plan.needs_imputing else "All of it, since the data was imputed elsewhere"
    for asked, places in (
        ("The software, its settings and the number of imputations", index.tables("Imputation")),
        ("The variables in the imputation model", index.tables("Variables")),
        ("How skewed and categorical variables were imputed", []),
    ):
        yield "", asked, [] if elsewhere else methods + places, elsewhere
    if plan.recipe.interactions:
        yield "", "Whether interactions were in that model", [] if elsewhere else methods, elsewhere
    places = index.figures("Observed and imputed")
    yield "", "Observed against imputed values", places, "" if places else "If much was imputed"
    places = [] if complete_case(analysis).table is None else index.tables(SIDE_BY_SIDE)
    left = "Why they differ, if they do" if places else "Why there are none"
    yield "", "Complete-case results for comparison", places, left
    left = "The argument, from what you know of the study"
    yield "", "Whether missing at random is plausible", index.tables(PREDICTORS), left
    places = index.sections("Missing not at random")
    left = "Which departures are plausible" if places else "Run the tipping point, on Sensitivity"
    yield "", "What changes if values are missing not at random", places, left
