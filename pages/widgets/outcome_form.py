"""Choose the outcome and the cluster, and settle whatever keeps the outcome from being used."""

import streamlit as st

from mivs_core._utils.wording import capitalised, count, listing
from mivs_core.data.filters import RowFilter
from mivs_core.data.imputed import Source
from mivs_core.families.cox import Cox
from mivs_core.families.family import Family
from mivs_core.families.registry import FAMILIES, find_family
from mivs_core.families.response import Role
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
        help="A number, a column with two values, or the status of a time to an event. The other "
        "columns are its predictors, unless you say otherwise under Variables.",
    )
    if recipe.outcome is None:
        return
    outcome = data.codebook[recipe.outcome]
    family = find_family(recipe.family, outcome, recipe.response_columns)
    _family_controls(space, data, family)
    levels, has_time = outcome.with_every_kind().levels, "time" in recipe.response_columns
    if family.has_events and (len(levels) == 2 or (has_time and levels)):
        others = "The others count as censored." if has_time else "The other is the reference."
        bound(
            st.selectbox,
            "Event",
            "event",
            outcome.levels[1] if len(outcome.levels) == 2 else None,
            lambda event: space.use(recipe.with_event(levels, event)),
            options=sorted(levels),
            index=0 if len(outcome.levels) == 2 else None,
            help=f"{family.ratio_label}s are for this value. {others}",
        )


def _family_controls(space: Workspace, data: Source, family: type[Family]) -> None:
    """None where the outcome leaves no choice."""
    recipe, columns = space.recipe, space.recipe.response_columns
    outcome = data.codebook[str(recipe.outcome)]
    names = [
        name
        for name, each in FAMILIES.items()
        if not each.implied_by and (each is family or not each.refusal(outcome))
    ]
    if len(names) > 1 and not family.implied_by:
        bound(
            st.selectbox,
            "Model",
            "family",
            family.name,
            lambda name: space.use(recipe.with_family(name)),
            options=names,
            format_func=lambda name: capitalised(FAMILIES[name].label),
        )
    # Any outcome with a few values may be a status. Naming its time makes it one.
    roles = family.roles or (Cox.roles[:1] if outcome.levels or outcome.codes else ())
    ends_on_date = "time" in columns and data.codebook[columns["time"]].kind == "date"
    for role in roles:
        if role.name != "time_from" or ends_on_date or role.name in columns:
            _role_control(space, data, role)


def _role_control(space: Workspace, data: Source, role: Role) -> None:
    recipe = space.recipe
    chosen = recipe.response_columns.get(role.name)
    is_time = role.numeric and role in Cox.roles
    usable = (v for v in data.codebook if not v.parents and v.name != recipe.outcome)
    bound(
        st.selectbox,
        role.label,
        f"role.{role.name}",
        chosen,
        lambda name: space.use(recipe.with_response_column(role.name, name)),
        options=[v.name for v in usable if v.name == chosen or not (is_time and v.levels)],
        format_func=data.codebook.titles.get,
        index=None,
        placeholder="None",
        help=role.description,
    )


def _to_variables() -> None:
    st.session_state["data_tab"] = "Variables"


def _remedies(space: Workspace, data: Source, name: str) -> None:
    recipe, variable = space.recipe, data.codebook[name]
    if "time" in recipe.response_columns:
        return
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
