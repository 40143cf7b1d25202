"""The rows to predict, and how."""

from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from mivs_core.data.codebook import Variable
from mivs_core.io.reading.files import DataFile
from mivs_core.pipeline.analysis import Analysis
from mivs_core.validation.bootstrap import Bootstrap
from mivs_core.validation.encoding import profile_variables, typical_profile
from mivs_core.validation.horizon import horizon_of
from pages.state.workspace import Workspace
from pages.widgets.controls import bound
from pages.widgets.text import literal


def horizon_control(
    space: Workspace, analysis: Analysis, bootstrap: Bootstrap | None
) -> float | None:
    """Nothing, unless the model's risks hold by a time."""
    usual = bootstrap.horizon if bootstrap else horizon_of(analysis.plan.roles.family, None)
    if usual is None:
        return None
    chosen = float(space.new_rows.get("horizon") or usual)
    bound(
        st.number_input,
        "Risk by this time",
        "new_rows.horizon",
        chosen,
        partial(_choose, space, "horizon"),
        format="%g",
        step=1.0,
        width=200,
        help="In the units of the follow-up time.",
    )
    return chosen


def shrink_control(space: Workspace, bootstrap: Bootstrap | None) -> bool:
    chosen = bootstrap is not None and bool(space.new_rows.get("shrink"))
    bound(
        st.toggle,
        "Shrink the model",
        "new_rows.shrink",
        chosen,
        partial(_choose, space, "shrink"),
        disabled=bootstrap is None,
        help="Multiply the effects by the bootstrap's calibration slope, which usually predicts "
        "new rows better. It needs the bootstrap.",
    )
    return chosen


def _choose(space: Workspace, name: str, value: object) -> None:
    space.new_rows[name] = value


def uploaded_file(space: Workspace) -> DataFile | None:
    file = st.file_uploader(
        "A table with the same column names and units as your data. If it has the outcome too, "
        "the model is validated on it.",
        key=f"new_rows.file.{space.epoch}",
    )
    if file is not None:
        space.new_rows["file"] = DataFile(file.name, file.getvalue())
    elif "file" in space.new_rows:
        st.caption(literal(f"From {space.new_rows['file'].name}."))
    return space.new_rows.get("file")


def typed_rows(space: Workspace, analysis: Analysis) -> pd.DataFrame:
    st.caption(
        "The first row is a typical one. Double-click a cell to change it, and use + to add a row."
    )
    variables = profile_variables(analysis)
    typical = typical_profile(analysis)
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
