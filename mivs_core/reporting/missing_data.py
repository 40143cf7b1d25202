"""What pages and reports say of who has missing values."""

import math
from typing import Any

import pandas as pd

from mivs_core._utils.wording import count, listing
from mivs_core.data.missingness import missingness
from mivs_core.description.characteristics import Characteristics
from mivs_core.description.missing_data import (
    COMPLETE,
    INCOMPLETE,
    MOST_EXAMINED,
    NOTABLE,
    MissingData,
    missing_data,
)
from mivs_core.description.sample import FEWEST_PEOPLE
from mivs_core.pipeline.analysis import Analysis
from mivs_core.reporting import numbers, sentences
from mivs_core.reporting.blocks import Grid, Section, section
from mivs_core.reporting.characteristics import NOTHING, Line, own_title, summary_grid

MISSING_DATA, COMPARISON, PREDICTORS = "Missing data", "Incomplete rows", "Missingness"
_MOST_NAMED = 4
_EQUALS = "\u00a0=\u00a0"


def missing_data_section(analysis: Analysis) -> Section:
    plan = analysis.plan
    if not analysis.design.has_original:
        return section(
            MISSING_DATA,
            "The imputations came without the original data, so complete and incomplete rows "
            "cannot be compared. Export them again with the original as imputation 0.",
        )
    summary = missingness(plan.data, plan.roles.modelled)
    opening = sentences.missingness_sentence(summary)
    if summary.complete_rows == summary.rows:
        return section(MISSING_DATA, opening)
    found = missing_data(analysis)
    return section(
        MISSING_DATA,
        opening,
        _comparison(analysis, found.comparison) if found.comparison else None,
        _predictors(analysis, found),
        mcar_sentence(analysis, found),
    )


def mcar_sentence(analysis: Analysis, found: MissingData) -> str:
    limit = (
        "can show that values are missing at random, as the imputation assumes: that depends on "
        "the ones that were not seen."
    )
    if (test := found.test) is None:
        return (
            "Little's test of whether values are missing completely at random cannot be computed. "
            f"{found.why_no_test} No test {limit}"
        )
    p = numbers.p_value(test.p_value)
    result = (
        f"χ² = {test.statistic:,.1f}, {test.df:,} df, p {'< 0.001' if '<' in p else f'= {p}'}, "
        f"{count(test.patterns, 'pattern')}"
    )
    verdict = "finds" if test.p_value < 0.05 else "finds no"
    codebook, design = analysis.plan.data.codebook, analysis.design
    skips = any(codebook[name].skips for name in analysis.plan.imputed_columns)
    scope = "the numeric and binary variables" + (" other than skipped questions" if skips else "")
    parts = [
        f"Little's test, on {scope}, {verdict} evidence that the values are not missing completely "
        f"at random ({result.replace(' = ', _EQUALS)})."
    ]
    if design.survey or design.clusters:
        parts.append(f"It ignores the {'survey design' if design.survey else 'clusters'}.")
    if test.p_value >= 0.05 and len(found.predictors):
        parts.append("The differences named above are such evidence, though.")
    return " ".join([*parts, f"Neither it nor any other test {limit}"])


def _comparison(analysis: Analysis, found: Characteristics) -> Grid:
    note = (
        "A complete row has the outcome and every candidate. The standardised difference is "
        f"incomplete less complete, in standard deviations; beyond ±{NOTABLE} is usually taken as "
        "imbalance, though small groups reach that by chance."
    )
    if analysis.design.rows < analysis.plan.data.rows:
        note += " The rows that are left out for their missing outcome count as incomplete."
    grid = Grid("Complete and incomplete rows", pd.DataFrame(), note, sheet=COMPARISON)
    headings: dict[str | None, str] = {COMPLETE: "Complete", INCOMPLETE: "Incomplete"}
    return summary_grid(analysis, found, grid, headings, ("Standardised difference", _difference))


def _difference(row: Any, line: Line) -> str:
    return "" if line == "variable" else _signed(row.standardised_difference)


def _signed(value: float) -> str:
    return NOTHING if math.isnan(value) else numbers.to_precision(value, 0.1)


def _predictors(analysis: Analysis, found: MissingData) -> Grid:
    codebook, rows = analysis.plan.data.codebook, []
    for name, lost in found.examined.items():
        own = found.predictors[found.predictors["missing_in"] == name]
        phrases = [
            f"{_phrase(row)} ({_signed(row.standardised_difference)})" for row in own.itertuples()
        ]
        differences = listing(phrases, _MOST_NAMED) or "no clear difference"
        rows.append((own_title(codebook[name]), f"{lost:,}", differences))
    note = (
        "Each other variable is compared between the rows that lack this one and those that have "
        f"it. It is named, with its standardised difference, if that is beyond ±{NOTABLE} and "
        "p < 0.05 after Bonferroni's correction."
    )
    if analysis.design.units is not None:
        note += " The tests take the rows as independent."
    note += (
        f" Only the {MOST_EXAMINED} least complete variables are examined."
        if len(rows) == MOST_EXAMINED
        else f" A variable needs {FEWEST_PEOPLE} missing values to be examined."
    )
    shown = pd.DataFrame(rows, columns=["Variable", "Missing", "Rows that lack it have"])
    return Grid("What predicts missingness", shown, note, found.predictors, PREDICTORS)


def _phrase(row: Any) -> str:
    is_higher = row.standardised_difference > 0
    if row.level is None:
        return f"{'higher' if is_higher else 'lower'} {row.variable}"
    return f"{row.variable} = {row.level} {'more' if is_higher else 'less'} often"
