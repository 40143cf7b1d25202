"""The table in which the user corrects each column's type and role."""

from typing import get_args

import pandas as pd
import streamlit as st

from mivs_core._utils.errors import MivsError
from mivs_core._utils.wording import listing
from mivs_core.data.codebook import Kind, Variable
from mivs_core.data.imputed import Source
from mivs_core.design.column_notes import unusable_reason
from mivs_core.pipeline.recipe import Recipe
from pages.state.workspace import Workspace
from pages.widgets.controls import bound
from pages.widgets.session import action

_OUTCOME, _CLUSTER, _SURVEY = "Outcome", "Cluster", "Survey design"
_ROLES = {
    "Predictor": None,
    "Always keep": "keep",
    "Imputation only": "auxiliary",
    "Not used": "exclude",
}
_ROLE_HELP = (
    "A predictor is a candidate for selection. 'Always keep' stays in the model, unpenalised. "
    "'Imputation only' helps to fill the missing values but is no candidate."
)


def codebook_editor(space: Workspace, data: Source) -> None:
    missing = data.missing.sum()
    rows = pd.DataFrame(
        {
            "Variable": variable.name,
            "Type": variable.kind,
            "Role": _role(space.recipe, data, variable),
            "Missing": missing[variable.name],
            "Details": ""
            if variable.name in (space.recipe.cluster, *space.recipe.survey_columns)
            else _details(data, variable),
        }
        for variable in data.codebook
    )
    key = _key(space)
    if _unapplied(key, rows):
        # An edit was refused, or overruled since. Only a new editor forgets it, but that loses
        # the scroll position and the keyboard's focus.
        st.session_state["codebook_resets"] = st.session_state.get("codebook_resets", 0) + 1
        key = _key(space)

    def apply() -> None:
        recipe = space.recipe
        for name, edits in _unapplied(key, rows).items():
            recipe = _edited(space, recipe, name, edits)
        space.use(recipe)

    st.data_editor(
        rows,
        key=key,
        on_change=action(apply),
        hide_index=True,
        height="content" if len(rows) <= 25 else 640,
        disabled=["Variable", "Missing", "Details"],
        column_config={
            "Type": st.column_config.SelectboxColumn(options=get_args(Kind), required=True),
            "Role": st.column_config.SelectboxColumn(
                options=[_OUTCOME, *_ROLES, _CLUSTER, *([_SURVEY] if space.recipe.survey else [])],
                required=True,
                help=_ROLE_HELP,
            ),
            "Details": st.column_config.TextColumn(width="large"),
        },
    )


def predictors_control(space: Workspace, data: Source, predictors: list[str]) -> None:
    """Quicker than the table when there are many columns."""
    recipe = space.recipe
    taken = recipe.never_candidates
    usable = [v.name for v in data.codebook if not unusable_reason(data, v) and v.name not in taken]

    def choose(names: list[str]) -> None:
        auxiliary = [name for name in recipe.auxiliary if name not in names]
        space.change(
            keep=[name for name in recipe.keep if name in names],
            random_slopes=[name for name in recipe.random_slopes if name in names],
            auxiliary=auxiliary,
            exclude=[name for name in usable if name not in (*names, *auxiliary)],
        )

    label = "Predictors (clear the list to pick a few from many)"
    bound(st.multiselect, label, "predictors", predictors, choose, options=usable)


def reference_control(space: Workspace, data: Source) -> None:
    names = [v.name for v in data.codebook if v.levels and v.name != space.recipe.outcome]
    if not names:
        return
    left, right = st.columns(2)
    name = left.selectbox("Set the reference level of", names)
    levels = data.codebook[name].levels
    with right:
        bound(
            st.selectbox,
            "Reference level",
            "reference",
            levels[0],
            lambda level: space.change(references=space.recipe.references | {name: level}),
            options=sorted(levels),
            help="The other levels are compared with it. It does not change what is selected.",
        )


def _key(space: Workspace) -> str:
    return f"codebook.{space.epoch}.{st.session_state.get('codebook_resets', 0)}"


def _unapplied(key: str, rows: pd.DataFrame) -> dict[str, dict[str, str]]:
    """By variable, the editor's edits that differ from the table."""
    found = {}
    for position, edits in st.session_state.get(key, {}).get("edited_rows", {}).items():
        row = rows.iloc[int(position)]
        if differing := {column: value for column, value in edits.items() if row[column] != value}:
            found[row["Variable"]] = differing
    return found


def _role(recipe: Recipe, data: Source, variable: Variable) -> str:
    if variable.name in (recipe.outcome, *recipe.response_columns.values()):
        return _OUTCOME
    if variable.name == recipe.cluster:
        return _CLUSTER
    if variable.name in recipe.survey_columns:
        return _SURVEY
    if unusable_reason(data, variable):
        return "Not used"
    gates = [
        v.with_gates[1:]
        for v in data.codebook
        if v.skips and v.name not in (*recipe.exclude, *recipe.auxiliary)
    ]
    if any(variable.name in each for each in (*recipe.interactions, recipe.random_slopes, *gates)):
        return "Always keep"
    listed = (
        label for label, key in _ROLES.items() if key and variable.name in getattr(recipe, key)
    )
    return next(listed, "Predictor")


def _details(data: Source, variable: Variable) -> str:
    if reason := unusable_reason(data, variable):
        return f"Left out: {reason}"
    levels = f"Levels: {listing(variable.levels)}" if variable.levels else ""
    return ". ".join(
        filter(
            None,
            [
                variable.label,
                ("As a logarithm" if variable.logged else ""),
                ("As a spline" if variable.knots else ""),
                levels,
            ],
        )
    )


def _edited(space: Workspace, recipe: Recipe, name: str, edits: dict[str, str]) -> Recipe:
    if "Type" in edits:
        recipe = recipe.with_kind(name, edits["Type"])
    data = recipe.prepare(space.required_source)
    reason, role = unusable_reason(data, data.codebook[name]), edits.get("Role")
    if role == _SURVEY or (role and name in recipe.survey_columns):
        raise MivsError("Change the survey's design on the tab Survey.")
    if role == _CLUSTER:
        return (recipe.with_outcome(None) if name == recipe.outcome else recipe).with_cluster(name)
    if role and name == recipe.cluster:
        recipe = recipe.with_cluster(None)
    if reason and role not in (None, "Not used"):
        raise MivsError(f"'{name}' cannot be used: {reason}. Change its type first.")
    if reason:
        return recipe.with_role(name, None)
    if role == _OUTCOME:
        return recipe.with_outcome(name)
    if role:
        recipe = recipe.with_outcome(None) if name == recipe.outcome else recipe
        return recipe.with_role(name, _ROLES[role])
    return recipe
