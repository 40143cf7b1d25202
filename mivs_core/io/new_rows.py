"""Read rows that are to be predicted, as a model's own data was read."""

from dataclasses import replace

import pandas as pd

from mivs_core._utils.notices import Notice, Notices
from mivs_core.data.codebook import Codebook, level_label
from mivs_core.data.imputed import ImputedData, Source, observed_frame
from mivs_core.data.labels import Labels
from mivs_core.data.table import with_columns
from mivs_core.io.reading.files import DataFile, read_files
from mivs_core.io.reading.missing_codes import without_codes
from mivs_core.io.reading.options import ReadOptions


def read_new_rows(file: DataFile, reading: ReadOptions, sheet: str | None = None) -> Source:
    """With the missing codes of `reading`. Those for a column that the file lacks are no fault."""
    options = ReadOptions(missing_codes=reading.missing_codes, sheet=sheet)
    source = read_files([file], options)
    own = {
        "missing_in": {n: each for n, each in reading.missing_in.items() if n in source.codebook},
        "keep_na": [name for name in reading.keep_na if name in source.codebook],
        "split_answers": [name for name in reading.split_answers if name in source.codebook],
    }
    return read_files([file], options.changed(**own)) if any(own.values()) else source


def with_missing_codes(source: Source, reading: ReadOptions) -> Source:
    """For rows that were not read from a file here."""
    if isinstance(source, ImputedData):
        return source
    frame, notes = without_codes(source.frame, reading, Labels())
    return replace(source, frame=frame, warnings=(*source.warnings, *notes))


def new_frame(source: Source, known: Codebook) -> tuple[pd.DataFrame, Notices]:
    """The observed values, and what reading decided about the columns that `known` has.

    Where the new file has its own value labels, those say which level a code is.
    """
    frame = observed_frame(source)
    shared = [(v, known[v.name]) for v in source.codebook if v.name in known]
    named = {
        new.name: frame[new.name]
        .astype(object)
        .map(lambda v, to=new.value_labels: to.get(level_label(v), v), na_action="ignore")
        for new, old in shared
        if new.value_labels != old.value_labels and set(new.value_labels.values()) & set(old.levels)
    }
    notes = [
        each
        for each in source.warnings
        if each.severity != "question"
        and (not each.variables or any(name in known for name in each.variables))
    ]
    if isinstance(source, ImputedData):
        text = (
            "The new rows come with imputations, which may have used their outcome. Only their "
            "observed values are used."
        )
        notes.append(Notice("new-imputations-unused", text))
    return with_columns(frame, named), tuple(notes)
