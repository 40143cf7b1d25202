"""Unadjusted, adjusted and complete-case estimates in one table."""

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd

from mivs_core._utils.wording import listing
from mivs_core.description.complete_case import CompleteCase, complete_case
from mivs_core.description.unadjusted import Unadjusted, unadjusted
from mivs_core.design.design import without_intercepts
from mivs_core.families.family import Family
from mivs_core.pipeline.analysis import Analysis
from mivs_core.regression.refit import correction_of
from mivs_core.reporting import numbers
from mivs_core.reporting.blocks import Grid, Section, section
from mivs_core.reporting.characteristics import NOTHING, shown_names
from mivs_core.reporting.tables import interval_texts
from mivs_core.validation.bootstrap import Bootstrap

SIDE_BY_SIDE = "Side by side"
_BOOTSTRAP = "Adjusted, allowing for the selection"


def side_by_side_section(analysis: Analysis, bootstrap: Bootstrap | None) -> Section:
    return section("Unadjusted and complete-case estimates", side_by_side(analysis, bootstrap))


def side_by_side(analysis: Analysis, bootstrap: Bootstrap | None) -> Grid:
    design, family, selected = analysis.design, analysis.design.family, analysis.selection.selected
    alone, complete = unadjusted(analysis), complete_case(analysis)
    bootstrap = bootstrap if analysis.selection.data_driven else None
    models = {
        "Unadjusted": (design.rows, alone.table),
        "Adjusted": (design.rows, without_intercepts(analysis.pooled.table)),
    }
    if complete.table is not None and complete.rows and complete.rows < design.rows and selected:
        models["Complete cases"] = complete.rows, complete.table
    names = shown_names(selected if alone.only_selected else design.names, set(selected))
    terms = [term for term in design.coefficients.values() if term.variable in names]
    shown = pd.DataFrame({"Term": [term.label for term in terms]}, dtype="str")
    for model, (rows, table) in models.items():
        texts = {
            row.term: "{} ({})".format(*interval_texts(row, family))
            for row in table[table["variable"].isin(names)].itertuples()
        }
        absent = "not selected" if model == "Adjusted" else ""
        shown[f"{model} (N\u00a0=\u00a0{rows:,})"] = [
            texts.get(
                t.name, NOTHING if model == "Unadjusted" or t.variable in selected else absent
            )
            for t in terms
        ]
        if model == "Adjusted" and bootstrap:
            ranges = bootstrap_ranges(bootstrap)
            shown[_BOOTSTRAP] = [ranges[t.name] if t.variable in selected else "" for t in terms]
    exact = pd.concat(
        [table.assign(model=model.lower(), rows=rows) for model, (rows, table) in models.items()]
    )
    exact = exact[["model", "rows", *alone.table.columns]].reset_index(drop=True)
    note = " ".join(_notes(analysis, alone, complete, bootstrap is not None))
    if len(names) < len(design.names) and not alone.only_selected:
        note += " The Excel workbook has the other candidates."
    kinds = (
        "Unadjusted, adjusted and complete-case"
        if models.keys() > {"Unadjusted", "Adjusted"}
        else "Unadjusted and adjusted"
    )
    title = f"{kinds} {(family.ratio_label or 'estimate').lower()}s, with 95% intervals"
    return Grid(title, shown, note, _with_ratios(exact, family), SIDE_BY_SIDE)


def _with_ratios(table: pd.DataFrame, family: Family) -> pd.DataFrame:
    if not family.ratio_label:
        return table
    name = family.ratio_label.lower().replace(" ", "_")
    with np.errstate(over="ignore"):
        ratios = np.exp(table[["estimate", "conf_low", "conf_high"]].to_numpy(float)).T
    return table.assign(**dict(zip([name, f"{name}_low", f"{name}_high"], ratios, strict=True)))


def bootstrap_ranges(bootstrap: Bootstrap) -> dict[str, str]:
    """Rounded as in the bootstrap's own table."""
    family = bootstrap.analysis.design.family
    is_ratio, table, naive = bool(family.ratio_label), bootstrap.details, bootstrap.naive
    widths = np.fmax(
        table["percentile_high"] - table["percentile_low"], naive["conf_high"] - naive["conf_low"]
    )

    def end(value: float, width: float) -> str:
        if value == 0:
            return str(family.no_effect)
        shown = math.exp(min(value, 700)) if is_ratio else value
        return numbers.interval_end(shown, width / 4, is_ratio)

    return {
        row.term: NOTHING
        if math.isnan(row.percentile_low)
        else f"{end(row.percentile_low, width)} to {end(row.percentile_high, width)}"
        for row, width in zip(table.itertuples(), widths, strict=True)
    }


def _notes(
    analysis: Analysis, alone: Unadjusted, complete: CompleteCase, has_bootstrap: bool
) -> Iterator[str]:
    design = analysis.design
    pooled = ", both pooled over the imputations" if design.imputations > 1 else ""
    yield "Effects are per unit."
    yield f"Unadjusted is each candidate alone and adjusted the final model{pooled}."
    if any(variable.skips for variable in design.predictors):
        yield "A skipped question always comes with the variable that says where it applies."
    if any(variable.parents for variable in design.predictors):
        yield (
            "An interaction always comes with its main effects, which beside it hold at one point "
            "only."
        )
    if design.clusters or design.survey:
        kept = "the survey design" if design.survey else "the clusters"
        slopes = design.clusters and design.clusters.slopes
        yield f"All allow for {kept}{', unadjusted ones without random slopes' if slopes else ''}."
    if complete.table is None:
        yield f"There are no complete-case estimates. {complete.problem}"
    elif complete.rows == design.rows:
        yield "No value of the final model is missing, so complete cases would give the same."
    elif analysis.selection.selected:
        yield "Complete cases are the final model on the rows that have all of its variables."
    if analysis.selection.data_driven:
        advice = (
            "report the bootstrap interval beside them" if has_bootstrap else "they are provisional"
        )
        yield f"The intervals in brackets ignore the selection, so {advice}."
    corrected = [f"{listing(alone.corrected)} alone"] if alone.corrected else []
    corrected += ["the complete cases"] if complete.separated else []
    if corrected:
        yield (
            f"Ordinary estimates would be infinite for {', and for '.join(corrected)}, so "
            f"{correction_of(design).name} was used."
        )
    if alone.failed:
        yield f"There is no unadjusted estimate for {listing(alone.failed)}: the fit failed."
    if alone.only_selected:
        yield "The data is so large that only the selected variables were fitted alone."
