"""What the user can say about a file when MIVS cannot tell, or tells wrongly."""

from numbers import Real
from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from mivs_core._utils.choices import Choices
from mivs_core.io.layouts.arrangement import Layout

# From Python, a code may be given as the number that it is, and one name without a list.
_Text = Annotated[str, BeforeValidator(lambda v: str(v) if isinstance(v, Real) else v)]
_Texts = Annotated[
    tuple[_Text, ...], BeforeValidator(lambda v: (v,) if isinstance(v, str | Real) else v)
]


class ReadOptions(Choices):
    sheet: str | None = Field(
        None, title="Sheet", description="A workbook's sheet, or an R file's object."
    )
    imputation_column: str | None = Field(
        None,
        title="Imputation column",
        description="For imputations stacked in one file: the column that numbers them.",
    )
    subject_column: str | None = Field(
        None,
        title="Subject column",
        description="For stacked imputations that nothing numbers: the id that repeats in each.",
    )
    plausible_values: bool = Field(
        False,
        title="Read plausible values as imputations",
        description="Columns such as PV1MATH to PV5MATH become imputations of one variable.",
    )
    split_answers: _Texts = Field(
        (),
        title="Split into a column an answer",
        description="Columns that list several answers in a cell, such as 1,3.",
    )
    keep_na: _Texts = Field(
        (),
        title="Keep NA as a category in",
        description="Columns in which NA or N/A is an answer, and not a missing value.",
    )
    missing_codes: tuple[str, ...] = Field(
        (),
        title="Missing codes",
        description="Values that mean 'missing' in every column, such as -99 or 'refused'.",
    )
    missing_in: dict[str, _Texts] = Field(default_factory=dict)  # codes, by column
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
