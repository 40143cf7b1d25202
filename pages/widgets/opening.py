"""Upload files, and say how to read them when MIVS cannot tell."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import streamlit as st

from mivs_core.io.reading.files import DataFile
from mivs_core.io.reading.formats import sheets
from mivs_core.io.reading.options import ReadOptions
from mivs_core.pipeline.recipe import Recipe
from mivs_core.project.archive import is_project
from mivs_core.selection.registry import RECOMMENDED_METHOD
from pages.state.workspace import Workspace
from pages.widgets.controls import bound, field_control
from pages.widgets.session import action, forget_uploads, once
from pages.widgets.text import literal


@dataclass
class _Upload:
    """Files that were uploaded but could not be read yet."""

    files: list[DataFile]
    options: ReadOptions


def uploader(space: Workspace, label: str, imputed: bool = False) -> None:
    """Imputations continue the open analysis; any other file starts a new one."""
    key, pending = f"upload.{imputed}.{space.epoch}", f"pending.{imputed}"

    def attempt(upload: _Upload) -> None:
        st.session_state[pending] = upload
        if imputed:
            space.open_imputations(upload.files, upload.options)
        else:
            space.open(upload.files, Recipe(reading=upload.options, method=RECOMMENDED_METHOD))
        del st.session_state[pending]
        space.next_page = (
            "impute" if imputed and space.plan else "results" if space.analysis else "data"
        )

    def receive() -> None:
        if files := [DataFile(file.name, file.getvalue()) for file in st.session_state[key]]:
            forget_uploads()
            codes = space.recipe.reading.model_dump(include={"missing_codes", "missing_in"})
            attempt(_Upload(files, ReadOptions.checked(codes if imputed else {})))

    st.file_uploader(label, accept_multiple_files=True, key=key, on_change=action(receive))
    upload = st.session_state.get(pending)
    if upload and space.error and not any(is_project(f.name, f.content) for f in upload.files):
        with st.expander("Tell MIVS how to read this file", expanded=True):
            _controls(
                upload.files, upload.options, lambda o: attempt(_Upload(upload.files, o)), "new."
            )
    else:
        st.session_state.pop(pending, None)


def reading_controls(space: Workspace) -> None:
    """Read the open files again, another way."""
    assert space.opened is not None
    if not space.opened.files:
        st.write("This data was not read from a data file here. To read it another way, open one.")
        return
    columns = space.opened.source.codebook.names
    _controls(space.opened.files, space.opened.options, space.reread, "open.", columns)
    if (options := space.opened.options).missing_in:
        declared = "; ".join(
            f"{name}: {', '.join(codes)}" for name, codes in options.missing_in.items()
        )
        st.caption(literal(f"Also missing, by column. {declared}"))
        st.button(
            "Clear these", on_click=action(lambda: space.reread(options.changed(missing_in={})))
        )


def _controls(
    files: Sequence[DataFile],
    options: ReadOptions,
    apply: Callable[[ReadOptions], None],
    scope: str,
    known_columns: Sequence[str] = (),
) -> None:
    def setter(name: str) -> Callable[[Any], None]:
        return lambda value: apply(options.changed(**{name: value}))

    fields = ReadOptions.model_fields
    columns = st.columns(3)
    with columns[0]:
        bound(
            st.multiselect,
            "Missing codes",
            f"{scope}missing_codes",
            list(options.missing_codes),
            setter("missing_codes"),
            options=sorted({"-9", "-99", "-999", "99", "999", *options.missing_codes}),
            accept_new_options=True,
            placeholder="Choose or type a code",
            help=fields["missing_codes"].description,
        )
    names = ["layout", "imputation_column", "subject_column", "header_row", "decimal"]
    first, books = 1, once("sheets", files[0], partial(sheets, files[0].content))
    if books:
        first = 2
        with columns[1]:
            choice = {"options": books, "index": None, "placeholder": "The first with data"}
            bound(st.selectbox, "Sheet", f"{scope}sheet", options.sheet, setter("sheet"), **choice)
    else:
        names += ["delimiter", "encoding"]
        if files[0].name.lower().endswith((".rdata", ".rda")):
            names.append("sheet")
    for position, name in enumerate(names, start=first):
        with columns[position % 3]:
            field_control(options, name, setter(name), scope)
    *places, last = st.columns(3, vertical_alignment="bottom")
    for place, name in zip(places, ("split_answers", "keep_na"), strict=True):
        chosen = list(getattr(options, name))
        with place:
            bound(
                st.multiselect,
                str(fields[name].title),
                f"{scope}{name}",
                chosen,
                setter(name),
                options=list(dict.fromkeys([*chosen, *known_columns])),
                accept_new_options=not known_columns,
                placeholder="No column",
                help=fields[name].description,
            )
    with last:
        field_control(options, "plausible_values", setter("plausible_values"), scope)
