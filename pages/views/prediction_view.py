"""The model as a tool for predicting: its performance, its equation, and new rows."""

from collections.abc import Callable, Sequence
from functools import partial
from threading import Event

import pandas as pd
import streamlit as st

from mivs_core._utils.errors import MivsError
from mivs_core._utils.notices import Notices
from mivs_core.io.new_rows import read_new_rows
from mivs_core.io.reading.files import DataFile
from mivs_core.pipeline.analysis import Analysis
from mivs_core.reporting.blocks import Block, Grid, Picture
from mivs_core.studies.prediction.equation import equation_blocks, sample_size_blocks
from mivs_core.studies.prediction.performance import own_performance
from mivs_core.studies.prediction.running import predict_source
from mivs_core.studies.prediction.study import validation_blocks
from mivs_core.studies.prediction.tables import predictions_display
from mivs_core.validation.bootstrap import Bootstrap
from mivs_core.validation.external import Validation
from mivs_core.validation.prediction import Predictions, predict_rows
from pages.state.jobs import ERRANDS
from pages.state.workspace import Workspace
from pages.views.study_tabs import show_block
from pages.widgets import display, text
from pages.widgets.new_rows_form import horizon_control, shrink_control, typed_rows, uploaded_file
from pages.widgets.session import action, once
from pages.widgets.text import literal

_SHOWN_ROWS, _BESIDE_A_VALIDATION = 50, 10
_TYPED, _UPLOADED = "Type profiles", "Upload new rows"


def prediction_view(space: Workspace, analysis: Analysis, bootstrap: Bootstrap | None) -> None:
    views: dict[str, Callable[[], None]] = {
        "Performance": partial(_performance, analysis, bootstrap),
        "New rows": partial(_new_rows, space, analysis, bootstrap),
        "Equation": partial(_equation, space, analysis, bootstrap),
        "Sample size": lambda: _show(sample_size_blocks(analysis, bootstrap)),
    }
    display.tabs("prediction_tab", views)


def _show(blocks: Sequence[Block]) -> None:
    """The pictures stand side by side, where the first of them comes."""
    pictures = [each for each in blocks if isinstance(each, Picture)]
    for block in blocks:
        if not isinstance(block, Picture):
            show_block(block)
        elif block is pictures[0]:
            for picture, column in zip(pictures, st.columns(max(len(pictures), 2)), strict=False):
                with column:
                    show_block(picture)


def _performance(analysis: Analysis, bootstrap: Bootstrap | None) -> None:
    _show(
        once(
            "performance",
            bootstrap or analysis.pooled,
            partial(own_performance, analysis, bootstrap),
        )
    )


def _equation(space: Workspace, analysis: Analysis, bootstrap: Bootstrap | None) -> None:
    horizon = horizon_control(space, analysis, bootstrap)
    _show(blocks := equation_blocks(analysis, bootstrap, horizon))
    for grid in (each for each in blocks if isinstance(each, Grid)):
        tip = "The equation as CSV, with every digit."
        display.download("Equation", "equation.csv", partial(pd.DataFrame, grid.exact), tip)


def _new_rows(space: Workspace, analysis: Analysis, bootstrap: Bootstrap | None) -> None:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        source = st.segmented_control(
            "Rows to predict",
            [_TYPED, _UPLOADED],
            default=_UPLOADED if space.study(Validation) else _TYPED,
            key="rows_to_predict",
            persist_state="session",
            required=True,
            label_visibility="collapsed",
        )
        choices = horizon_control(space, analysis, bootstrap), shrink_control(space, bootstrap)
    try:
        if source == _TYPED:
            if not (rows := typed_rows(space, analysis)).empty:
                found = predict_rows(analysis, rows, bootstrap, *choices)
                _predictions(found, bootstrap, _SHOWN_ROWS)
                _notices(found.warnings)
        elif file := uploaded_file(space):
            _uploaded(space, analysis, bootstrap, file, choices)
        elif kept := space.study(Validation):
            _notices(kept.warnings)
            _validation(space, kept, analysis)
    except MivsError as error:
        st.error(literal(str(error)), icon=":material/error:")


def _uploaded(
    space: Workspace,
    analysis: Analysis,
    bootstrap: Bootstrap | None,
    file: DataFile,
    choices: tuple[float | None, bool],
) -> None:
    asked, last = (file, analysis.pooled, bootstrap, choices), space.new_rows.get("found")
    if last is None or last[0] != asked:
        with st.spinner("Predicting"), ERRANDS.turn(Event()):
            source = read_new_rows(file, space.recipe.reading)
            last = asked, predict_source(analysis, bootstrap, source, file.name, *choices)
        space.new_rows["found"] = last
        if last[1].validation:
            space.add_study(last[1].validation)
            st.rerun()  # so that the report and the project, above, have it too
    found = last[1]
    _notices(found.warnings)
    if found.validation:
        _validation(space, found.validation, analysis)
        st.subheader("Predictions")
    _predictions(
        found.predictions, bootstrap, _BESIDE_A_VALIDATION if found.validation else _SHOWN_ROWS
    )
    if not found.validation and (kept := space.study(Validation)):
        st.caption(literal(f"The project and the report keep the validation on {kept.name}."))


def _notices(notices: Notices) -> None:
    text.warnings([each for each in notices if each.severity != "note"])
    text.notes([each for each in notices if each.severity == "note"], "the new rows")


def _validation(space: Workspace, result: Validation, analysis: Analysis) -> None:
    _show(validation_blocks(result, analysis))

    def forget() -> None:
        space.drop_study(Validation)
        space.new_rows.clear()
        space.epoch += 1

    with st.container(horizontal=True, vertical_alignment="center"):
        st.button("Remove the validation", icon=":material/delete:", on_click=action(forget))
        st.caption("The project and the report keep these summaries, but not the new rows.")


def _predictions(found: Predictions, bootstrap: Bootstrap | None, most: int) -> None:
    display.table(predictions_display(found, most))
    cut = f" The download has all {len(found.rows):,} rows." if len(found.rows) > most else ""
    intervals = (
        "An interval is for the average of people with these values, not for one person's outcome. "
        "It allows for imputation and selection, and an empty cell widens it."
        if bootstrap
        else "The bootstrap adds intervals."
    )
    st.caption(f"An empty cell is imputed from the row's other predictors. {intervals}{cut}")
    tip = "The rows with their predictions."
    display.download("Predictions", "predictions.csv", lambda: found.with_rows, tip)
