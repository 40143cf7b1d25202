"""Filter rows, declare skipped questions, take logarithms, and add curves and interactions."""

from functools import partial

import streamlit as st

from mivs_core._utils.notices import Mend
from mivs_core._utils.wording import listing
from mivs_core.data.filters import TEST_WORDS, RowFilter
from mivs_core.data.imputed import Source
from pages.state.workspace import Workspace
from pages.widgets.controls import bound
from pages.widgets.session import action
from pages.widgets.text import literal


def filter_form(space: Workspace, source: Source) -> None:
    st.subheader("Use only some rows")
    _removable(space, "filters", [str(rule) for rule in space.recipe.filters])
    with st.container(horizontal=True, vertical_alignment="bottom"):
        column = st.selectbox("Keep rows where", source.codebook.names, index=None)
        if column is None:
            return
        variable = source.codebook[column]
        tests = ["=", "!=", "present"] if variable.levels else list(TEST_WORDS)
        test = st.selectbox("Condition", tests, format_func=TEST_WORDS.__getitem__)
        values: list[str] = []
        if test != "present" and variable.levels:
            values = st.multiselect("Values", variable.levels)
        elif test != "present":
            values = [text for text in [st.text_input("Value").strip()] if text]
        rule = RowFilter.checked({"column": column, "test": test, "values": values})
        st.button(
            "Add filter",
            disabled=(test != "present" and not values) or rule in space.recipe.filters,
            on_click=action(lambda: space.change(filters=[*space.recipe.filters, rule])),
        )


def skip_form(space: Workspace, data: Source) -> None:
    st.subheader("Skipped questions")
    rules, usable = space.recipe.not_applicable, [v for v in data.codebook if v.usable]
    _removable(space, "not_applicable", list(rules))
    names = [
        v.name for v in usable if not (v.parents or v.zero_of) and v.name != space.recipe.outcome
    ]
    with st.container(horizontal=True, vertical_alignment="bottom"):
        name = st.selectbox(
            "The question",
            names,
            index=None,
            help="One that some people were not asked, such as cigarettes a day for non-smokers. "
            "It is then 0 for them, or its reference level, and is not imputed.",
        )
        if name is None:
            return
        gate = st.selectbox("Does not apply where", [n for n in names if n != name], index=None)
        if gate is None:
            return
        levels = st.multiselect("Is", data.codebook[gate].levels or ["0"])
        # A rule for each level, since a level's label may hold a comma.
        added = [rule for level in levels if (rule := f"{name} if {gate}={level}") not in rules]
        st.button(
            "Add rule",
            disabled=not added,
            on_click=action(lambda: space.change(not_applicable=[*rules, *added])),
        )


def merge_form(space: Workspace, data: Source) -> None:
    merges, variables = space.recipe.merge_levels, (v.with_every_kind() for v in data.codebook)
    levels = {v.name: v.levels for v in variables if len(v.levels) > 2}
    if merges or levels:
        st.subheader("Merged levels")
    if levels:
        _new_merge(space, levels)

    with st.container(horizontal=True):
        for name, own in merges.items():
            rest = space.recipe.changed(merge_levels={n: m for n, m in merges.items() if n != name})
            st.button(
                literal(f"{name}: {listing(f'{old} as {new}' for old, new in own.items())}"),
                key=f"unmerge.{name}",
                icon=":material/close:",
                help="Remove",
                on_click=action(partial(space.use_what_fits, rest)),
            )


def _new_merge(space: Workspace, levels: dict[str, tuple[str, ...]]) -> None:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        name = st.selectbox("In", list(levels), key="merge.name")
        old = st.selectbox("Read the level", levels[name], index=None)
        new = st.selectbox("As", [each for each in levels[name] if each != old], index=None)
        changes = {"merge_levels": {name: {old: new}}, "kinds": {name: "categorical"}}
        mend = Mend("Merge", changes)
        ready = old is not None and new is not None
        st.button(mend.label, disabled=not ready, on_click=action(partial(space.mend, mend)))


def log_form(space: Workspace, data: Source) -> None:
    st.subheader("Logarithms")
    bound(
        st.multiselect,
        "Use the natural logarithm of",
        "log",
        list(space.recipe.log),
        lambda names: space.change(log=names),
        options=[v.name for v in data.codebook if v.kind == "numeric" and not v.parents],
        placeholder="None",
        help="For positive, skewed variables. The logarithm is taken before imputing.",
    )


def spline_form(space: Workspace, data: Source) -> None:
    st.subheader("Curves")
    taken = space.recipe.never_candidates
    bound(
        st.multiselect,
        "Let the effect curve for",
        "splines",
        list(space.recipe.splines),
        lambda names: space.change(splines=names),
        options=[
            v.name
            for v in data.codebook
            if v.kind == "numeric" and not v.parents and (v.knots or v.name not in taken)
        ],
        placeholder="None: every effect is a straight line",
        help=(
            "Each gets a restricted cubic spline with 4 knots, which is selected as a whole. "
            "Results says which straight lines look curved."
        ),
    )


def interaction_form(space: Workspace, data: Source) -> None:
    st.subheader("Interactions")
    pairs = space.recipe.interactions
    _removable(space, "interactions", [f"{one} × {other}" for one, other in pairs])
    names = [
        v.name
        for v in data.codebook
        if v.usable and not v.parents and v.name != space.recipe.outcome
    ]
    with st.container(horizontal=True, vertical_alignment="bottom"):
        one = st.selectbox("The effect of", names, index=None)
        other = st.selectbox("May depend on", [name for name in names if name != one], index=None)
        st.button(
            "Add interaction",
            disabled=not (one and other) or {one, other} in map(set, pairs),
            on_click=action(lambda: space.change(interactions=[*pairs, (one, other)])),
            help="The product becomes a candidate, and both variables are always kept.",
        )


def _removable(space: Workspace, field: str, descriptions: list[str]) -> None:
    def remove(position: int) -> None:
        items = list(getattr(space.recipe, field))
        del items[position]
        space.use_what_fits(space.recipe.changed(**{field: items}))

    if descriptions:
        with st.container(horizontal=True):
            for position, description in enumerate(descriptions):
                st.button(
                    literal(description),
                    key=f"remove.{field}.{position}",
                    icon=":material/close:",
                    help="Remove",
                    on_click=action(partial(remove, position)),
                )
