"""SAS keeps value labels apart from the data, as formats in a catalogue (.sas7bcat)."""

import io
import re
from collections.abc import Mapping
from dataclasses import replace

from mivs_core._utils.notices import Notice
from mivs_core._utils.wording import quoted
from mivs_core.data.kinds import MOST_INFERRED_LEVELS
from mivs_core.io.reading.loaded import Loaded, isolated

Formats = Mapping[str, Mapping[object, str]]  # by name: the label of each value

_SIGNATURE = bytes(12) + b"\xc2\xea\x81\x63"
# SAS's own formats for numbers and text, which no catalogue holds.
_BUILT_IN = re.compile(
    r"\$?(|F|BEST[DX]?|CHAR|COMMAX?|DOLLARX?|EUROX?|D|E|Z|NUMX|PERCENTN?|PVALUE|NEGPAREN|HEX|"
    r"BINARY|FRACT|ROMAN|SSN|UPCASE|VARYING|YEAR|MONYY|YYQ.?|YYMM.*|MMDDYY.?|DDMMYY.?|NL.+)"
)


def is_catalogue(content: bytes) -> bool:
    return content.startswith(_SIGNATURE)


def read_catalogue(content: bytes, encoding: str | None) -> Formats:
    return isolated("SAS format catalogue", _read, content, encoding)


def with_formats(loaded: Loaded, formats: Formats) -> Loaded:
    """The table with its columns' formats as value labels, and a note on those not found."""
    wanted = {name: _format_name(each) for name, each in loaded.sas_formats.items()}
    values = {name: formats[each] for name, each in wanted.items() if each in formats}
    unlabelled = [
        name
        for name, each in wanted.items()
        if name not in values
        and not _BUILT_IN.fullmatch(each)
        and loaded.frame[name].dtype.kind == "f"
        and loaded.frame[name].nunique() <= MOST_INFERRED_LEVELS
    ]
    notes = list(loaded.notes)
    if unlabelled:
        fault = "are not in the catalogue" if formats else "are kept in a catalogue (.sas7bcat)"
        text = (
            f"The SAS formats of {quoted(unlabelled)} {fault}, so their codes have no labels and "
            "may be taken for amounts. Open the catalogue that holds them together with the data."
        )
        notes.append(Notice("sas-formats-absent", text, variables=unlabelled))
    labels = replace(loaded.labels, values={**loaded.labels.values, **values})
    return replace(loaded, notes=tuple(notes), labels=labels)


def _read(content: bytes, encoding: str | None) -> Formats:
    import pyreadstat

    _, meta = pyreadstat.read_sas7bcat(io.BytesIO(content), encoding=encoding)
    return {_format_name(name): dict(labels.items()) for name, labels in meta.value_labels.items()}


def _format_name(written: str) -> str:
    """Without the width, as in SEX8. A format's own name cannot end in a digit."""
    return re.sub(r"[\d.]*$", "", written.strip()).upper()
