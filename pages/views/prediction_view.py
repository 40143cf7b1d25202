"""Predictions for profiles that the user types, or rows that they upload."""

from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from mivs_core._utils.errors import MivsError
from mivs_core.data.codebook import Variable
from mivs_core.data.imputed import observed_frame
from mivs_core.io.reading.files import DataFile, read_files
from mivs_core.io.reading.options import ReadOptions
from mivs_core.studies.bootstrap.tables import predictions_display
from mivs_core.validation.bootstrap import Bootstrap
from mivs_core.validation.prediction import predict, profile_variables, typical_profile
from pages.state.workspace import Workspace
from pages.widgets import display, text
from pages.widgets.text import literal

_SHOWN_ROWS = 50
_TYPED, _UPLOADED = "Type profiles", "Upload new rows"


def prediction_view(space: Workspace, result: Bootstrap) -> None:
    source = st.segmented_control(
        "Rows to predict",
        [_TYPED, _UPLOADED],
        default=_TYPED,
        key="rows_to_predict",
        persist_state="session",
        required=True,
        label_visibility="collapsed",
    )
    try:
        rows = _typed(space, result) if source == _TYPED else _uploaded(space)
        if rows is None or rows.empty:
            return
        predictions = predict(result, rows)
    except MivsError as error:
        st.error(literal(str(error)), icon=":material/error:")
        return
    # Rows that could not be predicted are shown wherever they are.
    table = predictions_display(result, predictions)
    faulty = predictions["prediction"].isna()
    display.table(table[(table.index < _SHOWN_ROWS) | (faulty & (faulty.cumsum() <= _SHOWN_ROWS))])
    cut = f" The download has all {len(rows):,} rows." if len(rows) > _SHOWN_ROWS else ""
    clusters = (
        " Predictions are for a new, typical cluster." if result.analysis.pooled.variation else ""
    )
    st.caption(
        "The interval is for the average of people with these values, not for one person's "
        "outcome. It allows for imputation and selection. An empty cell is imputed from the "
        "others, which "
        f"widens the interval.{clusters}{cut}"
    )
    both = pd.concat([rows.reset_index(drop=True), predictions], axis=1)
    display.download(
        "Predictions", "predictions.csv", lambda: both, "The rows with their predictions."
    )


def _typed(space: Workspace, result: Bootstrap) -> pd.DataFrame:
    st.caption(
        "The first row is a typical one. Double-click a cell to change it, and use + to add a row."
    )
    variables = profile_variables(result.analysis)
    typical = typical_profile(result.analysis)
    # By position, since the editor keeps some column names for itself.
    keys = [f"column {position}" for position in range(len(variables))]
    columns = {key: _column(v, typical[v.name][0]) for key, v in zip(keys, variables, strict=True)}
    # The editor forgets its edits while another tab is open, and then starts from the last rows.
    kept, key = space.new_rows, f"profiles.{space.epoch}.{hash(tuple(variables))}"
    if key not in st.session_state:
        last = kept.get("typed")
        kept["start"] = last if last is not None and set(last) == set(typical) else typical
    edited = st.data_editor(
        kept["start"][typical.columns].set_axis(keys, axis="columns").reset_index(drop=True),
        key=key,
        num_rows="dynamic",
        hide_index=True,
        column_config=columns,
        placeholder="missing",
    )
    kept["typed"] = edited.set_axis(typical.columns, axis="columns")
    return kept["typed"]


def _column(variable: Variable, typical: Any) -> Any:
    if variable.levels:
        return st.column_config.SelectboxColumn(
            variable.name, options=variable.levels, default=typical
        )
    return st.column_config.NumberColumn(variable.name, default=typical, format="%.10g")


def _uploaded(space: Workspace) -> pd.DataFrame | None:
    file = st.file_uploader("A table with the same column names and units as your data")
    if file is not None:
        space.new_rows["file"] = DataFile(file.name, file.getvalue())
    elif "file" in space.new_rows:
        st.caption(literal(f"From {space.new_rows['file'].name}."))
    else:
        return None
    reading = space.recipe.reading
    # Codes that were declared for a column the new file lacks are no fault of that file.
    plain = partial(read_files, [space.new_rows["file"]])
    options = ReadOptions(layout="table", missing_codes=reading.missing_codes)
    table = plain(options)
    own = {
        "missing_in": {n: each for n, each in reading.missing_in.items() if n in table.codebook},
        "keep_na": [name for name in reading.keep_na if name in table.codebook],
        "split_answers": [name for name in reading.split_answers if name in table.codebook],
    }
    if any(own.values()):
        table = plain(options.changed(**own))
    text.notes(table.warnings, "how the new rows were read")
    return observed_frame(table)
