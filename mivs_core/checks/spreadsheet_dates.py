"""Numbers in the range in which spreadsheets store recent dates."""

from mivs_core._utils.notices import Notice
from mivs_core.checks.columns import Column
from mivs_core.checks.questions import leave_out, question

_FIRST_DAY, _LAST_DAY = 32_800, 51_200  # 1990 to 2040


def spreadsheet_dates(column: Column, is_outcome: bool) -> Notice | None:
    values = column.tally[0]
    if column.variable.kind != "numeric" or len(values) <= 5:
        return None
    if values[0] <= _FIRST_DAY or values[-1] >= _LAST_DAY:
        return None
    text = (
        f"The values of '{column.name}' could be a spreadsheet's dates, which count days since "
        "1900. Are they dates? Until you change its type or leave it out, it is used as an amount."
    )
    mends = [] if is_outcome else [leave_out(column.name)]
    return question("spreadsheet-dates", text, [column.name], mends)
