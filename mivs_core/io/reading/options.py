"""What the user can say about a file when MIVS cannot tell, or tells wrongly."""

from typing import Literal

from pydantic import Field

from mivs_core._utils.choices import Choices
from mivs_core.io.layouts.copies import Layout


class ReadOptions(Choices):
    sheet: str | None = Field(
        None, title="Sheet", description="A workbook's sheet, or an R file's object."
    )
    imputation_column: str | None = Field(
        None,
        title="Imputation column",
        description="For imputations stacked in one file: the column that numbers them.",
    )
    missing_codes: tuple[str, ...] = Field(
        (),
        title="Missing codes",
        description="Values that mean 'missing' in every column, such as -99 or 'refused'.",
    )
    missing_in: dict[str, tuple[str, ...]] = Field(default_factory=dict)  # codes, by column
    layout: Layout | None = Field(
        None,
        title="Layout",
        description="How imputations are arranged in the file, if it holds any.",
        json_schema_extra={
            "labels": {
                "table": "A plain table",
                "long": "Stacked imputations",
                "stata-wide": "Side by side: _1_x, _2_x",
                "mice-wide": "Side by side: x.1, x.2",
            }
        },
    )
    header_row: int | None = Field(
        None,
        ge=0,
        title="Row with the column names",
        description="Counted from 1. Enter 0 if the file has no names.",
    )
    delimiter: Literal[",", ";", "tab", "|", "space"] | None = Field(
        None, title="Separator", description="What stands between the columns of a text file."
    )
    decimal: Literal[".", ","] | None = Field(
        None, title="Decimal mark", description="Whether one and a half is 1.5 or 1,5."
    )
    encoding: str | None = Field(
        None, title="Text encoding", description="Such as utf-8, cp1252 or cp1251."
    )
