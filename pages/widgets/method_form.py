"""Choose a method and its options, all read from the registry."""

from functools import partial

import streamlit as st

from mivs_core.pipeline.analysis import Plan
from mivs_core.selection.registry import DEFAULT_METHOD, METHODS, find_method
from pages.state.workspace import Workspace
from pages.widgets.controls import bound, field_control
from pages.widgets.session import action


def method_form(space: Workspace, plan: Plan) -> None:
    recipe = space.recipe
    left, right = st.columns([2, 3], gap="medium", vertical_alignment="center")
    with left:
        bound(
            st.selectbox,
            "Method",
            "method",
            recipe.method,
            lambda name: space.use(recipe.with_method(name)),
            options=[n for n, m in METHODS.items() if n == recipe.method or not plan.refusal_of(m)],
            format_func=lambda name: METHODS[name].label,
        )
    right.markdown(find_method(recipe.method).advice)
    predictors, rows = len(plan.roles.predictors), plan.data.rows
    if predictors >= rows and recipe.method == DEFAULT_METHOD:
        right.markdown(
            f"**With {predictors:,} predictors and {rows:,} rows,** cross-validation tunes it "
            "instead. An adaptive lasso would give a shorter list, and MIRL a ranking."
        )
    for method in METHODS.values():
        if method.needs_clusters and method.name != recipe.method and not plan.refusal_of(method):
            right.button(
                f"Your rows are clustered: use the {method.label.lower()}",
                icon=":material/workspaces:",
                on_click=action(partial(space.use, recipe.with_method(method.name))),
            )

    with st.expander("Options"):
        bound(
            st.multiselect,
            "Always keep",
            "keep",
            list(recipe.keep),
            lambda names: space.change(keep=names),
            options=plan.roles.predictors,
            placeholder="None",
            help="These stay in the model, unpenalised: the exposure, or known confounders.",
        )
        options, columns = recipe.method_options, st.columns(3)
        for position, name in enumerate(options.names()):
            with columns[position % 3]:
                field_control(options, name, partial(space.set_option, name))
        with columns[len(options.names()) % 3]:
            field_control(recipe, "fold_seed", lambda seed: space.change(fold_seed=seed))
        if plan.data.missing[plan.roles.outcome].any():
            field_control(
                recipe, "drop_imputed_outcomes", lambda on: space.change(drop_imputed_outcomes=on)
            )
