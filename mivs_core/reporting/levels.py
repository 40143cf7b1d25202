"""An outcome of categories: its levels' probabilities, and the check of proportional odds."""

import pandas as pd

from mivs_core._utils.errors import MivsError
from mivs_core._utils.wording import listing
from mivs_core.pipeline.analysis import Analysis
from mivs_core.pipeline.form_checks import odds_check, unequal_odds
from mivs_core.regression.level_probabilities import level_probabilities
from mivs_core.reporting import numbers
from mivs_core.reporting.blocks import Grid, Picture, Text
from mivs_core.reporting.curves import value_labels
from mivs_core.reporting.figures.curves import levels_figure
from mivs_core.reporting.sentences import standardising_phrase
from mivs_core.reporting.tables import interval_texts, term_labels


def probability_blocks(analysis: Analysis, name: str) -> list[Picture | Grid | Text]:
    """The picture and its table, or why there are none."""
    design, variable = analysis.design, analysis.plan.data.codebook[name]
    try:
        exact = level_probabilities(design, analysis.pooled.variables, name)
    except MivsError as error:
        return [Text(str(error))]
    levels, title = design.outcome.levels, variable.label or name
    labels = value_labels(variable, list(exact["value"][:: len(levels)]))
    shares = pd.DataFrame(exact["probability"].to_numpy().reshape(-1, len(levels)), labels, levels)
    supposing = standardising_phrase(analysis, variable)
    note = f"The share at each level of {design.outcome.name} {supposing}"
    shown = shares.map(numbers.percent)
    shown.insert(0, name, labels, allow_duplicates=True)
    heading = f"Predicted probabilities by {name}"
    return [
        Picture(heading, levels_figure(shares, title, design.outcome.name), note),
        Grid(heading, shown.reset_index(drop=True), "", exact, "Probabilities"),
    ]


def odds_blocks(analysis: Analysis) -> list[Text | Grid]:
    design = analysis.design
    check = odds_check(design, analysis.pooled)
    if check is None or not analysis.pooled.variables:
        return []
    premise = (
        "An ordinal model gives a variable one odds ratio for lying above any cut between levels."
    )
    skipped = (
        f" No odds ratio of its own can be had at {listing(check.skipped)}: too few rows lie on "
        "one side, or the predictors separate them."
        if check.skipped
        else ""
    )
    if check.tests.empty:
        return [Text(f"{premise} That cannot be tested here.{skipped}")]
    verdict = (
        f"{premise} The test finds no sign against that, allowing for the number of variables."
    )
    if names := unequal_odds(check):
        verdict = (
            f"{premise} That is in doubt for {listing(names)}. Report the odds ratio at each cut "
            "too; or, if they differ much, treat the levels as categories without an order."
        )
    labels, p_values = term_labels(design), check.tests.set_index("variable")["p_value"]
    rows, last = [], None
    for (term, variable), own in check.estimates.groupby(["term", "variable"], sort=False):
        cells = {
            row.cut: "{} ({})".format(*interval_texts(row, design.family))
            for row in own.itertuples()
        }
        is_first, last = variable != last and variable in p_values, variable
        rows.append(
            {"Term": labels[term]}
            | cells
            | {"p": numbers.p_value(p_values[variable]) if is_first else ""}
        )
    note = (
        "The odds ratio, with its 95% interval, of lying above each cut, from a logistic model of "
        "its own. A small p (Brant's test, for the whole variable) says that they differ."
    )
    return [
        Text(verdict + skipped),
        Grid(
            "Odds ratios at each cut",
            pd.DataFrame(rows),
            note,
            check.estimates,
            "Proportional odds",
        ),
    ]
