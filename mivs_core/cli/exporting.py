"""Save imputations from the command line."""

from collections.abc import Callable, Sequence
from pathlib import Path

from mivs_core.data.imputed import ImputedData
from mivs_core.data.statistical_export import EXPORT_FORMATS, imputations_file
from mivs_core.errors import MivsError


def exporter(target: str, inputs: Sequence[str]) -> Callable[[ImputedData], None]:
    """Checks the path now, so that no work is spent on a file that cannot be written."""
    path = Path(target)
    if path.suffix.lower() not in EXPORT_FORMATS or not path.parent.is_dir():
        raise MivsError(f"Cannot export to '{target}'. Name a .csv, .sav or .dta in a real folder.")
    if path.exists() and any(path.samefile(each) for each in inputs):
        raise MivsError(f"'{target}' is the data file. Export under another name.")

    def save(data: ImputedData) -> None:
        try:
            path.write_bytes(imputations_file(data, path.suffix.lower()))
        except OSError as error:
            raise MivsError(f"Cannot write '{target}': {error.strerror}.") from None

    return save
