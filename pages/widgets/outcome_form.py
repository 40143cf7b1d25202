"""Choose the outcome and the cluster, and settle whatever keeps the outcome from being used."""

from functools import partial

import streamlit as st

from mivs_core._utils.notices import Notice
from mivs_core._utils.wording import count, listing
from mivs_core.data.codebook import Variable
from mivs_core.data.filters import RowFilter
from mivs_core.data.imputed import Source
from mivs_core.families.cox import Cox
from mivs_core.families.family import Family
from mivs_core.families.registry import find_family
from mivs_core.families.response import Role
from mivs_core.pipeline.analysis import Plan
from mivs_core.pipeline.questions import outcome_choices
from pages.state.workspace import Workspace
from pages.widgets import cluster_form, navigation, questions, text
from pages.widgets.controls import bound
from pages.widgets.session import action, once
from pages.widgets.survey_form import survey_summary


def outcome_form(space: Workspace, data: Source, next_here: bool) -> None:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        _outcome_controls(space, data)
        if not space.recipe.survey:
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
        _order_control(space, space.plan)
        cluster_form.cluster_view(space, space.plan)
        survey_summary(space)
    elif space.recipe.outcome and not _asks_for_kind(space):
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
        help="An amount, a count, categories, or the status of a time to an event. The other "
        "columns are its predictors, unless you say otherwise under Variables.",
    )
    if recipe.outcome is None:
        return
    outcome = data.codebook[recipe.outcome]
    family = find_family(recipe.family, outcome, recipe.response_columns)
    _family_controls(space, data, family)
    levels, has_time = outcome.with_every_kind().levels, "time" in recipe.response_columns
    if (family.has_events or family.is_count) and (len(levels) == 2 or (has_time and levels)):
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
    names = _choices(space)[0]
    is_settled = space.plan or recipe.family
    names = list(dict.fromkeys([*names, *([family.name] if is_settled else [])]))
    if len(names) > 1 and "time" not in columns:
        bound(
            st.selectbox,
            "Kind of outcome",
            "family",
            family.name if is_settled or (family.name in names and not outcome.codes) else None,
            lambda name: space.use(recipe.with_family(name)),
            options=names,
            index=None if not is_settled else 0,
            placeholder="Choose one",
            format_func=lambda name: find_family(name, outcome, columns).description or name,
            help=(
                "It decides the model: linear for an amount, Poisson for a count, and logistic, "
                "ordinal or multinomial for categories."
            ),
        )
    # Any outcome with a few values may be a status. Naming its time makes it one.
    may_be_status = (outcome.levels or outcome.codes) and recipe.family in (None, "binomial")
    roles = family.roles or (Cox.roles[:1] if may_be_status else ())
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


def _choices(space: Workspace) -> tuple[list[str], Notice | None]:
    source, recipe = space.required_source, space.recipe
    settings = recipe.outcome, recipe.preparation
    return once("outcome choices", source, partial(outcome_choices, source, recipe), settings)


def _asks_for_kind(space: Workspace) -> bool:
    """Categories have no usual model, so the page proposes one, and waits."""
    recipe, asked = space.recipe, _choices(space)[1]
    assert space.data is not None and recipe.outcome is not None
    outcome = space.data.codebook[recipe.outcome]
    if asked is None or recipe.family or recipe.response_columns or len(outcome.levels) < 3:
        return False
    st.markdown(text.literal(asked))
    with st.container(horizontal=True):
        questions.mend_buttons(space, asked)
    with st.expander("Compare two of its levels only"):
        _two_levels(space, outcome)
    return True


def _order_control(space: Workspace, plan: Plan) -> None:
    family, recipe = plan.roles.family, space.recipe
    name, levels = plan.roles.outcome, list(family.response.outcome.levels)
    if not family.predicts_levels:
        return
    if len(family.equations) > 1:
        bound(
            st.selectbox,
            "Compare each level with",
            "base_level",
            levels[0],
            lambda level: space.change(
                references=recipe.references | {name: level},
                level_order={n: order for n, order in recipe.level_order.items() if n != name},
            ),
            options=sorted(levels),
            width=320,
        )
        return

    def put(order: list[str]) -> None:
        space.change(level_order=recipe.level_order | {name: order})

    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown(text.literal(f"From low to high: {family.outcome_remark}"), width="content")
        st.button(
            "Reverse",
            icon=":material/swap_horiz:",
            type="tertiary",
            on_click=action(partial(put, levels[::-1])),
        )
        with st.popover("Reorder", icon=":material/sort:", type="tertiary"):
            order = st.multiselect("Pick every level, the lowest first", sorted(levels))
            st.button(
                "Use this order",
                disabled=len(order) < len(levels),
                on_click=action(partial(put, order)),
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
    if len(variable.levels) > 2 and not recipe.family:
        _two_levels(space, variable)


def _two_levels(space: Workspace, variable: Variable) -> None:
    recipe, name = space.recipe, variable.name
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
