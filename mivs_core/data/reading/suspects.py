"""Point at numbers that may not be what they seem: codes for 'missing', or dates."""

import numpy as np

from mivs_core.data.imputed import Source, observed_frame
from mivs_core.wording import quoted

_SPREADSHEET_DAYS = (32_800, 51_200)  # 1990 to 2040
_USUAL_CODES = (-9, -99, -999, -9999, -88, -77, 99, 999, 9999, 99999, 888, 777)


def suspect_notes(source: Source) -> list[str]:
    frame = observed_frame(source)
    found: dict[int, list[str]] = {}
    notes = []
    for variable in source.codebook:
        if variable.kind != "numeric":
            continue
        values = np.unique(variable.encode(frame[variable.name].dropna()))
        if (
            len(values) > 5
            and _SPREADSHEET_DAYS[0] < values[0]
            and values[-1] < _SPREADSHEET_DAYS[1]
        ):
            notes.append(
                f"'{variable.name}' is used as a number, but its values could be a spreadsheet's "
                "dates. If they are, change its type."
            )
        is_code = np.isin(values, _USUAL_CODES)
        rest = values[~is_code]
        for code in values[is_code] if len(rest) > 1 else ():
            gap = max(rest[0] - code, code - rest[-1])
            if gap > np.ptp(rest) / 2 or (code < 0 <= rest[0]):
                found.setdefault(int(code), []).append(variable.name)
    return notes + [
        f"{code} lies far from the other values of {quoted(names)} and is used as a number. "
        "If it means 'missing', add it to the file's missing codes."
        for code, names in found.items()
    ]
