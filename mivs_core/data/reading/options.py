"""What the user can say about a file when MIVS cannot tell, or tells wrongly."""

from typing import Literal

from pydantic import Field

from mivs_core.choices import Choices


class ReadOptions(Choices):
    sheet: str | None = Field(
        None, title="Sheet", description="The workbook's sheet. The first with data by default."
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
