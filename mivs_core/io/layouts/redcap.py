"""REDCap's exports with repeating instruments, which have a row for each form filled in."""

import re

import pandas as pd

from mivs_core._utils.notices import Notice
from mivs_core._utils.wording import count, quoted
from mivs_core.data.codebook import Variable

# As raw names, as labels, and as R and Stata rewrite those.
_REPEAT = re.compile(r"(redcap_)?repeat[ ._]?(instrument|instance)(\.factor)?", re.IGNORECASE)


def repeating_instruments(frame: pd.DataFrame) -> tuple[list[Notice], list[Variable]]:
    """A warning, and REDCap's own columns, which must stay out of models."""
    names = [name for name in frame.columns if _REPEAT.fullmatch(name)]
    repeats = int(frame[names].notna().any(axis=1).sum())
    if not repeats:
        return [], []
    text = (
        f"This looks like a REDCap export with repeating instruments ({quoted(names)}): "
        f"{count(repeats, 'row')} of {len(frame):,} stand for a repeated form, not for a person. "
        "Cells of the other forms are empty there without being missing, so imputing them would "
        "invent data, and people would count several times. Export a report without the "
        "repeating instruments, or reshape the table to one row a person."
    )
    reason = "it is REDCap's record of repeated forms"
    left_out = [Variable(name, "text", reason=reason) for name in names]
    return [Notice("redcap-repeating", text, "warning", names)], left_out
