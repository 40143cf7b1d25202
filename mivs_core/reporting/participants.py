"""Who was studied: the flow of rows, and the table of characteristics."""

from typing import Any

import pandas as pd

from mivs_core._utils.wording import count
from mivs_core.description.characteristics import characteristics
from mivs_core.description.flow import row_flow
from mivs_core.pipeline.analysis import Analysis
from mivs_core.reporting import clusters, numbers
from mivs_core.reporting.blocks import Grid, Section, section
from mivs_core.reporting.characteristics import Line, counted_grid, own_title, summary_grid
from mivs_core.reporting.survey import survey_sentences

PARTICIPANTS, FLOW, CHARACTERISTICS = "Participants", "Flow", "Characteristics"


def participants_section(analysis: Analysis) -> Section:
    return section(PARTICIPANTS, *flow_blocks(analysis), characteristics_grid(analysis))


def flow_blocks(analysis: Analysis) -> list[str | Grid]:
    """Without exclusions, the sentence says it all."""
    flow, plan = row_flow(analysis), analysis.plan
    read, analysed = int(flow["rows"].iloc[0]), analysis.design.rows
    sentence = f"All {count(read, 'row')} of the data were analysed."
    if analysed < read:
        lost = f"{read - analysed:,} {'was' if read - analysed == 1 else 'were'}"
        sentence = f"Of the {read:,} rows of the data, {lost} left out and {analysed:,} analysed."
    if plan.roles.clusters:
        sentence = " ".join([sentence, *clusters.clusters_sentences(plan)])
    if survey := analysis.design.survey:
        sentence = " ".join([sentence, *survey_sentences(survey)])
    if analysed == read:
        return [sentence]
    shown = pd.DataFrame(
        {
            "Rows": flow["step"],
            "Left out": [f"{each:,}" if each else "" for each in flow["excluded"]],
            "Remaining": [f"{each:,}" for each in flow["rows"]],
        }
    )
    note = "A row is counted at the first reason that applies to it."
    note += " Rows without the outcome still helped to impute." if analysed < plan.data.rows else ""
    grid = Grid("The flow of rows from the data to the model", shown, note, flow, FLOW)
    return [sentence, counted_grid(grid, flow["excluded"])]


def characteristics_grid(analysis: Analysis) -> Grid:
    found, asked = characteristics(analysis), analysis.plan.recipe.describe_by
    title, notes = "Characteristics of the rows analysed", ["Observed values, before imputation."]
    headings: dict[str | None, str] = {None: "All"}
    if by := found.by:
        title += f", by {own_title(by)}"
        headings |= {level: f"{by.name}: {level}" for level in by.levels}
        if ungrouped := 2 * found.sizes[None] - sum(found.sizes.values()):
            notes.append(f"'All' includes {count(ungrouped, 'row')} without a value of {by.name}.")
    if asked is not None and not (by and by.name == asked):
        notes.append(f"'{asked}' no longer has a few categories to describe the rows by.")
    if not analysis.design.has_original:
        notes.append(
            "Without the original data, a value counts as observed where the imputations agree, so "
            "more may have been missing."
        )
    grid = Grid(title, pd.DataFrame(), " ".join(notes), sheet=CHARACTERISTICS)
    return summary_grid(analysis, found, grid, headings, ("Missing, n\u00a0(%)", _missing))


def _missing(row: Any, line: Line) -> str:
    if line == "level":
        return ""
    share = row.missing / ((row.missing + row.observed) or 1)
    return f"{row.missing:,} ({numbers.percent(share)})" if row.missing else "0"
