"""The Impute page's settings and checks."""

from functools import partial
from typing import Any

import streamlit as st

from mivs_core.data.imputed import ImputedData
from mivs_core.imputation.diagnostics import advise_count, compare_distributions, imputed_variables
from mivs_core.imputation.settings import IMPUTERS
from mivs_core.pipeline.analysis import Analysis, Imputations, Plan, design_for
from mivs_core.reporting import sentences
from mivs_core.reporting.figures.imputation import distribution_figure, trace_figure
from pages.state.workspace import Workspace
from pages.widgets import display
from pages.widgets.controls import bound, field_control
from pages.widgets.questions import mend_buttons
from pages.widgets.session import once
from pages.widgets.text import literal


def imputation_settings(space: Workspace) -> None:
    options, plan = space.recipe.imputation, space.required_plan
    advice = plan.imputer_advice

    def change(name: str, value: Any) -> None:
        space.change(imputation=options.changed(**{name: value}))

    def label(name: str) -> str:
        is_advised = advice and IMPUTERS[name].follows_model
        return f"{IMPUTERS[name].label}: recommended" if is_advised else IMPUTERS[name].label

    bound(
        st.radio,
        "Imputer",
        "imputer",
        options.imputer,
        partial(change, "imputer"),
        options=list(IMPUTERS),
        format_func=label,
        captions=[literal(plan.imputer_refusal(n)) or each.advice for n, each in IMPUTERS.items()],
    )
    # Always one element, or the fields below would lose what is being typed as the hint goes.
    hint = st.container()
    if refusal := plan.imputer_refusal(options.imputer):
        hint.error(literal(refusal), icon=":material/error:")
    elif advice and not IMPUTERS[options.imputer].follows_model:
        with hint:
            st.info(literal(advice), icon=":material/lightbulb:")
            mend_buttons(space, advice)
    elif (
        not advice
        and options.imputer != "linear"
        and len(plan.imputed_columns) > plan.data.rows / 2
    ):
        hint.info(
            f"With {len(plan.imputed_columns):,} variables and {plan.data.rows:,} rows, "
            "linear and logistic models are the better choice.",
            icon=":material/lightbulb:",
        )
    *columns, last = st.columns(3)
    for column, name in zip(columns, ("imputations", "iterations"), strict=True):
        with column:
            if name == "imputations" and plan.data.plausible_values:
                st.caption("One imputation is made for each plausible value.")
            else:
                field_control(options, name, partial(change, name))
    with last:
        field_control(space.recipe, "seed", lambda seed: space.change(seed=seed))


def count_advice(plan: Plan, imputations: Imputations, analysis: Analysis | None) -> None:
    pooled = analysis.pooled if analysis else None
    if advice := once(
        "advice", plan, lambda: advise_count(design_for(plan, imputations), pooled), pooled is None
    ):
        sentence = sentences.advice_sentence(advice, imputations.data.imputations)
        st.info(f"**How many imputations?** {literal(sentence)}", icon=":material/lightbulb:")


def imputation_checks(data: ImputedData) -> None:
    names = once("imputed", data, lambda: imputed_variables(data))
    if not names:
        return
    st.header("Do the imputations look right?")
    name = st.selectbox("Variable to check", names, width=360)
    left, right = st.columns(2, gap="large")
    with left:
        st.subheader("Observed and imputed values")
        chart = distribution_figure(
            once("compared", data, lambda: compare_distributions(data, name), name)
        )
        display.figure(chart, "distributions", "The observed and the imputed values' distributions")
        st.caption(
            "Imputed values should be plausible. They may differ from the observed ones if the "
            "rows with missing values differ in other ways too."
        )
    with right:
        st.subheader("Traces")
        if name not in data.traces:
            st.write("Traces are only known for imputations that are made here.")
            return
        chart = trace_figure(data.traces[name], bool(data.codebook[name].levels))
        display.figure(chart, "traces", "The imputed values' mean and SD at each iteration")
        st.caption(
            "Each line is one imputation. The lines should mingle and show no common trend; if "
            "they still drift at the end, use more iterations."
        )
