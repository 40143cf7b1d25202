"""Choose the outcome and the cluster, and settle whatever keeps the outcome from being used."""

from functools import partial

import streamlit as st

from mivs_core._utils.wording import count, listing
from mivs_core.data.filters import RowFilter
from mivs_core.data.imputed import Source
from mivs_core.families.family import Family
from mivs_core.families.registry import FAMILIES, find_family
from pages.state.workspace import Workspace
from pages.widgets import cluster_form, navigation, text
from pages.widgets.controls import bound
from pages.widgets.session import action


def outcome_form(space: Workspace, data: Source, next_here: bool) -> None:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        _outcome_controls(space, data)
        cluster_form.cluster_control(space, data)
        if next_here:
            next_button(space)
    if space.plan:
        names = space.plan.roles.predictors
        with st.container(horizontal=True, vertical_alignment="center"):
            summary = f"{count(len(names), 'predictor')}: {listing(names, 8)}."
            st.caption(text.literal(summary), width="content")
            st.button(
                "Change them", type="tertiary", icon=":material/edit:", on_click=_to_variables
            )
        cluster_form.cluster_view(space, space.plan)
    elif space.recipe.outcome:
        st.error(text.literal(space.problem), icon=":material/error:")
        _remedies(space, data, space.recipe.outcome)


def next_button(space: Workspace) -> None:
    if space.plan:
        step = "impute" if space.plan.needs_imputing else "select"
        navigation.button_to(step, f"Next: {step}")


def _outcome_controls(space: Workspace, data: Source) -> None:
    recipe = space.recipe
    bound(
        st.selectbox,
        "Outcome",
        "outcome",
        recipe.outcome,
        lambda name: space.use(recipe.with_outcome(name)),
        options=data.codebook.names,
        format_func=data.codebook.titles.get,
        index=None,
        placeholder="Choose the column to explain",
        help="A number, or a column with two values. The other columns are its predictors, unless "
        "you say otherwise under Variables.",
    )
    if recipe.outcome is None:
        return
    outcome = data.codebook[recipe.outcome]
    family, levels = find_family(recipe.family, outcome), outcome.levels
    _family_controls(space, data, family)
    if family.has_events and len(levels) == 2:
        bound(
            st.selectbox,
            "Event",
            "event",
            levels[1],
            lambda event: space.use(recipe.with_event(levels, event)),
            options=sorted(levels),
            help=f"{family.ratio_label}s are for this value, against the other one.",
        )


def _family_controls(space: Workspace, data: Source, family: type[Family]) -> None:
    """None where the outcome leaves no choice."""
    recipe = space.recipe
    outcome = data.codebook[str(recipe.outcome)]

    def choose(role: str, name: str | None) -> None:
        space.use(recipe.with_role(name, None).changed(**{role: name}))

    names = [n for n, each in FAMILIES.items() if each is family or not each.refusal(outcome)]
    if len(names) > 1:
        bound(
            st.selectbox,
            "Model",
            "family",
            family.name,
            lambda name: space.use(recipe.with_family(name)),
            options=names,
            format_func=lambda name: FAMILIES[name].label.capitalize(),
        )
    for role in family.roles:
        bound(
            st.selectbox,
            role.label,
            f"role.{role.name}",
            recipe.response_columns.get(role.name),
            partial(choose, role.name),
            options=[name for name in data.codebook.names if name != outcome.name],
            index=None,
            help=role.description,
        )


def _to_variables() -> None:
    st.session_state["data_tab"] = "Variables"


def _remedies(space: Workspace, data: Source, name: str) -> None:
    recipe, variable = space.recipe, data.codebook[name]
    if variable.codes or variable.blurred:
        st.button(
            "It is numeric", on_click=action(lambda: space.use(recipe.with_kind(name, "numeric")))
        )
    if len(variable.levels) <= 2:
        return
    with st.container(horizontal=True, vertical_alignment="bottom"):
        event = st.selectbox("Compare", variable.levels, index=None, placeholder="The event")
        others = [level for level in variable.levels if level != event]
        reference = st.selectbox("Against", others, index=None, placeholder="The reference")

        def compare() -> None:
            rule = RowFilter.checked({"column": name, "test": "=", "values": [event, reference]})
            space.change(
                filters=[*recipe.filters, rule], references=recipe.references | {name: reference}
            )

        ready = event is not None and reference is not None
        st.button("Keep these two", type="primary", disabled=not ready, on_click=action(compare))
