"""Choose a method and its options, all read from the registry."""

from functools import partial
from typing import get_args

import streamlit as st

from mivs_core.pipeline.analysis import Plan
from mivs_core.selection.method import Group
from mivs_core.selection.registry import DEFAULT_METHOD, METHODS, RECOMMENDED_METHOD, find_method
from pages.state.workspace import Workspace
from pages.widgets.controls import bound, field_control
from pages.widgets.session import action

_GROUPS_HELP = (
    "The recommended pooled lasso is MIVS's own. Stacked, grouped, MIRL and multilevel are "
    "published methods, which count an imputed value as an observed one. Baselines are for "
    "comparison."
)


def method_form(space: Workspace, plan: Plan) -> None:
    recipe = space.recipe
    offered = [m for m in METHODS.values() if m.name == recipe.method or not plan.refusal_of(m)]
    groups = {g: own for g in get_args(Group) if (own := [m.name for m in offered if m.group == g])}
    bound(
        st.pills,
        "Approach",
        "method_group",
        find_method(recipe.method).group,
        lambda group: space.use(recipe.with_method(groups[group][0])),
        options=list(groups),
        required=True,
        help=_GROUPS_HELP,
    )
    left, right = st.columns([2, 3], gap="medium", vertical_alignment="center")
    with left:
        bound(
            st.selectbox,
            "Method",
            "method",
            recipe.method,
            lambda name: space.use(recipe.with_method(name)),
            options=[name for own in groups.values() for name in own],
            format_func=lambda name: METHODS[name].label,
        )
    right.markdown(find_method(recipe.method).advice)
    predictors, rows = len(plan.roles.predictors), plan.data.rows
    if predictors >= rows and recipe.method == DEFAULT_METHOD:
        right.markdown(
            f"**With {predictors:,} predictors and {rows:,} rows,** cross-validation tunes it "
            "instead. The pooled lasso would give a shorter list, and a ranking."
        )
    # The recommended method selects inside the mixed model already.
    for method in offered if recipe.method != RECOMMENDED_METHOD else ():
        if method.needs_clusters and method.name != recipe.method:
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
