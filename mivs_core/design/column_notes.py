"""Why a column is left out of the models, or how it is coded in them."""

from collections.abc import Sequence

from mivs_core._utils.notices import Notice
from mivs_core._utils.wording import count, listing, quoted
from mivs_core.data.codebook import Variable
from mivs_core.data.imputed import ImputedData, Source, file_rows


def unusable_reason(source: Source, variable: Variable) -> str:
    """Why a column cannot enter a model, or '' if it can."""
    if not variable.usable:
        return variable.reason
    if (
        isinstance(source, ImputedData)
        and not source.can_be_imputed
        and variable.name in source.unfilled
    ):
        rows = file_rows(source)[source.unfilled[variable.name]]
        return (
            f"it is still missing in {count(len(rows), 'row')} after imputation (row "
            f"{listing(rows + 1, 2)}); to use it, filter to the rows where it has a value"
        )
    return ""


def left_out_notes(source: Source, variables: Sequence[Variable]) -> list[Notice]:
    """One sentence for each reason that keeps some of `variables` out of the models."""
    by_reason: dict[str, list[str]] = {}
    for variable in variables:
        if reason := unusable_reason(source, variable):
            by_reason.setdefault(reason, []).append(variable.name)
    notes = []
    for reason, names in by_reason.items():
        because = "is left out:" if len(names) == 1 else "are left out, each because"
        cells = reason.cells if isinstance(reason, Notice) else ()
        text = f"{quoted(names, 12)} {because} {reason}."
        notes.append(Notice("left-out", text, variables=names, cells=cells))
    return notes


def coded_variables(source: Source) -> list[str]:
    return [variable.name for variable in source.codebook if variable.codes]


def coding_notes(source: Source, names: Sequence[str]) -> list[Notice]:
    variables = [source.codebook[name] for name in names]
    notes = []
    if coded := [v.name for v in variables if v.codes]:
        notes.append(
            Notice(
                "few-values",
                f"Used as amounts, though each has only a few whole values: {quoted(coded)}. Make "
                "those that are codes categorical.",
                variables=coded,
            )
        )
    if blurred := [v.name for v in variables if v.blurred]:
        notes.append(
            Notice(
                "between-categories",
                f"Used as numbers, because their imputed values lie between their categories: "
                f"{quoted(blurred)}. For categories, impute them as such.",
                variables=blurred,
            )
        )
    if any(v.parents for v in variables):
        notes.append(
            Notice(
                "centred",
                "In interactions, numbers are centred, so a main effect holds at the other "
                "variable's mean or reference level. The main effects are always kept, and so is "
                "an interaction with a variable of three or more levels.",
            )
        )
    return notes
