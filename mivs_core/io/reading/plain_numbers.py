"""A fast way through the columns of a large file that hold nothing but plain numbers."""

import pyarrow as pa
import pyarrow.compute as pc

from mivs_core._utils.arrays import Floats
from mivs_core.io.reading.grid import Cell


def plain_numbers(cells: tuple[Cell, ...], marks: str) -> tuple[Floats, str] | None:
    """The values and their decimal mark ('' for whole numbers), or None if anything is in doubt."""
    try:
        text = pa.array(cells, pa.string())
    except (pa.ArrowInvalid, pa.ArrowTypeError):  # a workbook's own numbers
        return None
    text = pc.if_else(pc.is_in(text, pa.array(["", "NA"])), None, text)

    def all_match(pattern: str) -> bool:
        return bool(pc.all(pc.match_substring_regex(text, f"^-?({pattern})$")).as_py())

    if all_match(r"\d{1,15}"):
        return pc.cast(text, pa.float64()).to_numpy(zero_copy_only=False), ""
    for mark in marks:
        could_be_thousands = rf"\d+|[1-9]\d{{0,2}}[{mark}]\d{{3}}"
        if all_match(rf"\d{{1,15}}([{mark}]\d+)?([eE][-+]?\d\d?)?") and not all_match(
            could_be_thousands
        ):
            numbers = pc.cast(pc.replace_substring(text, ",", "."), pa.float64())
            return numbers.to_numpy(zero_copy_only=False), mark
    return None
