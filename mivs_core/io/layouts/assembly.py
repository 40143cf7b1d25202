"""Turn what a layout holds into a `Table` or `ImputedData`, with the file's labels."""

from dataclasses import replace

import pandas as pd

from mivs_core._utils.errors import MivsError
from mivs_core.data.codebook import Codebook
from mivs_core.data.imputed import ImputedData, Source, all_values, observed_frame
from mivs_core.data.labels import Labels, labelled
from mivs_core.data.table import checked_frame, table_from
from mivs_core.io.layouts.copies import LAYOUT_LABELS, Copies
from mivs_core.io.layouts.detection import arrange


def from_dataframe(frame: pd.DataFrame) -> Source:
    """A DataFrame may hold imputations too, and must not pass for one long table."""
    return assembled(arrange([("", checked_frame(frame))]), Labels())


def assembled(copies: Copies, labels: Labels) -> Source:
    source: Source
    if copies.imputed:
        try:
            data = ImputedData.from_frames(copies.imputed, copies.original)
        except MivsError as error:
            taken = f"The data is read as imputations ({LAYOUT_LABELS[copies.layout]})."
            raise MivsError(f"{taken} {error}") from None
        source = replace(data, layout=copies.layout, warnings=(*copies.notes, *data.warnings))
    else:
        source = replace(table_from(copies.original, copies.notes), repeated_by=copies.repeated_by)
    observed = observed_frame(source)
    variables = (
        labelled(v, all_values(source, v.name), observed[v.name], labels) for v in source.codebook
    )
    return replace(source, codebook=Codebook(tuple(variables)))
