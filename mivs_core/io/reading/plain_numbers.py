"""A fast way through the columns of a large file that hold nothing but plain numbers."""

import pyarrow as pa
import pyarrow.compute as pc

from mivs_core._utils.arrays import Floats
from mivs_core.io.reading.grid import Cells

_FIRST_ROWS = 200


def plain_numbers(cells: Cells, marks: str) -> tuple[Floats, str] | None:
    """The values and their decimal mark ('' for whole numbers), or None if anything is in doubt."""
    try:
        text = pa.array(cells, pa.string()) if isinstance(cells, tuple) else cells
    except (pa.ArrowInvalid, pa.ArrowTypeError):  # a workbook's own numbers
        return None
    text = pc.if_else(pc.is_in(text, pa.array(["", "NA"])), None, text)

    def all_match(pattern: str) -> bool:
        def matches(part: pa.Array) -> bool | None:  # None if all are missing
            return pc.all(pc.match_substring_regex(part, f"^-?({pattern})$")).as_py()  # type: ignore[no-any-return]

        is_long = len(text) > 10 * _FIRST_ROWS
        return not (is_long and matches(text[:_FIRST_ROWS]) is False) and bool(matches(text))

    if all_match(r"\d{1,15}"):
        return _floats(text), ""
    for mark in marks:
        could_be_thousands = rf"\d+|[1-9]\d{{0,2}}[{mark}]\d{{3}}"
        if all_match(rf"\d{{1,15}}([{mark}]\d+)?([eE][-+]?\d\d?)?") and not all_match(
            could_be_thousands
        ):
            return _floats(pc.replace_substring(text, ",", ".") if mark == "," else text), mark
    return None


def _floats(text: pa.Array) -> Floats:
    return pc.cast(text, pa.float64()).to_numpy(zero_copy_only=False)  # type: ignore[no-any-return]
