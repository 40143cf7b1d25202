"""What MIVS cannot tell from the file, each with the click that settles it."""

from functools import partial

import streamlit as st

from mivs_core._utils.wording import listing
from mivs_core.data.imputed import Source
from mivs_core.design.roles import coded_variables, mostly_missing
from mivs_core.io.reading.suspects import suspect_numbers, suspect_words
from mivs_core.pipeline.analysis import Plan
from pages.state.workspace import Workspace
from pages.widgets.controls import bound
from pages.widgets.session import action, once
from pages.widgets.text import literal

_MOST_BUTTONS = 8


def open_questions(space: Workspace, data: Source) -> None:
    reading, source = space.recipe.reading, space.required_source
    found = once("suspects", source, lambda: suspect_numbers(source) | suspect_words(source))
    suspects = list(found.items())[:_MOST_BUTTONS]
    index = None if reading.layout else getattr(source, "repeated_by", None)

    def declare(code: str, names: list[str]) -> None:
        added = {name: (*reading.missing_in.get(name, ()), code) for name in names}
        space.reread(reading.changed(missing_in=reading.missing_in | added))

    if (index or suspects) and space.opened and space.opened.files:
        with st.container(horizontal=True):
            if index:
                numbered = reading.changed(imputation_column=index)
                st.button(
                    "Read the rows as imputations", on_click=action(lambda: space.reread(numbered))
                )
            for code, names in suspects:
                st.button(
                    literal(f"Treat {code} as missing in {listing(names, 2)}"),
                    key=f"declare.{code}",
                    icon=":material/rule:",
                    on_click=action(partial(declare, code, names)),
                )
    _categories(space, data)


def sparse_button(space: Workspace, plan: Plan) -> None:
    recipe = space.recipe
    names = [
        n for n in mostly_missing(plan.data, plan.roles.predictors) if n not in plan.roles.keep
    ]
    if names:
        st.button(
            literal(f"Leave out {listing(names, 3)}"),
            icon=":material/block:",
            on_click=action(lambda: space.change(exclude=(*recipe.exclude, *names))),
        )


def _categories(space: Workspace, data: Source) -> None:
    recipe = space.recipe
    names = [
        n
        for n in coded_variables(space.required_source)
        if n not in (recipe.outcome, recipe.cluster, *recipe.log)
    ]
    if not names:
        return

    def choose(chosen: list[str]) -> None:
        changed = recipe
        for name in set(chosen) ^ set(current):
            changed = changed.with_kind(name, "categorical" if name in chosen else "numeric")
        space.use(changed)

    current = [name for name in names if data.codebook[name].kind == "categorical"]
    bound(
        st.pills,
        "These hold a few whole numbers. Pick those that are categories, not amounts",
        "coded",
        current,
        choose,
        options=names,
        format_func=literal,
        selection_mode="multi",
    )
