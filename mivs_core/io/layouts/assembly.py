"""Turn what a layout holds into a `Table` or `ImputedData`, with the file's labels."""

from collections.abc import Collection
from dataclasses import replace

import pandas as pd

from mivs_core._utils.errors import MivsError
from mivs_core.data.codebook import Codebook, Variable
from mivs_core.data.imputed import ImputedData, Source, all_values, observed_frame
from mivs_core.data.labels import Labels, label_notes, labelled
from mivs_core.data.row_names import ROW_NAMES_REASON, row_name_columns
from mivs_core.data.table import checked_frame, table_from
from mivs_core.io.layouts.arrangement import LAYOUT_LABELS, Arrangement
from mivs_core.io.layouts.detection import arrange
from mivs_core.io.layouts.multiple_answers import multiple_answer_questions
from mivs_core.io.layouts.plausible_values import plausible_value_questions
from mivs_core.io.layouts.redcap import repeating_instruments


def from_dataframe(frame: pd.DataFrame) -> Source:
    """A DataFrame may hold imputations too, and must not pass for one long table."""
    return assembled(arrange([("", checked_frame(frame))]), Labels())


def assembled(arranged: Arrangement, labels: Labels, unnamed: Collection[str] = ()) -> Source:
    """`unnamed` are the columns that had no name in the file."""
    source = _source(arranged)
    observed, notes, variables = observed_frame(source), list(source.warnings), []
    answer_questions, answer_lists = multiple_answer_questions(arranged.first, labels)
    redcap_warnings, redcap_columns = repeating_instruments(arranged.first)
    row_names = [
        Variable(name, "identifier", reason=ROW_NAMES_REASON)
        for name in row_name_columns(arranged.first, unnamed)
    ]
    left_out = {v.name: v for v in (*answer_lists, *redcap_columns, *row_names, *arranged.left_out)}
    for inferred in source.codebook:
        name = inferred.name
        variable = labelled(inferred, all_values(source, name), observed[name], labels)
        if name in left_out:
            variable = replace(left_out[name], label=variable.label)
        notes += label_notes(variable, observed[name])
        variables.append(variable)
    notes += [*redcap_warnings, *plausible_value_questions(arranged.first), *answer_questions]
    return replace(source, codebook=Codebook(tuple(variables)), warnings=tuple(notes))


def _source(arranged: Arrangement) -> Source:
    if not arranged.imputed:
        return replace(
            table_from(arranged.original, arranged.notes), repeated_by=arranged.repeated_by
        )
    try:
        data = ImputedData.from_frames(arranged.imputed, arranged.original)
    except MivsError as error:
        taken = f"The data is read as imputations ({LAYOUT_LABELS[arranged.layout]})."
        raise MivsError(f"{taken} {error}") from None
    return replace(
        data,
        layout=arranged.layout,
        warnings=(*arranged.notes, *data.warnings),
        plausible_values=arranged.plausible_values,
    )
