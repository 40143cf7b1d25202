"""Write the files that a command was asked for."""

import os
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from secrets import token_hex

from mivs_core._utils.errors import MivsError
from mivs_core.io.statistical_export import EXPORT_FORMATS, imputations_file
from mivs_core.project.contents import Project
from mivs_core.project.files import project_bytes

Save = Callable[[Project], None]


def savers(
    inputs: Sequence[str], export: str | None, reports: Sequence[str], project: str | None
) -> list[Save]:
    """Checks the paths now, so that no work is spent on a file that cannot be written."""
    found = []
    if project:
        # A project may be saved over the one that it came from, but no data file may be.
        data = [each for each in inputs if not each.lower().endswith(".mivs")]
        found.append(saver(project, [".mivs"], data, lambda p, _: project_bytes(p)))
    if export:
        found.append(saver(export, list(EXPORT_FORMATS), inputs, _imputations))
    if reports:
        from mivs_core.documents.formats import REPORT_FORMATS, report_bytes

        found += [saver(each, list(REPORT_FORMATS), inputs, report_bytes) for each in reports]
    return found


def save_all(project: Project, saves: Sequence[Save]) -> None:
    """A file that fails does not keep the others from being written."""
    faults: list[Exception] = []
    for save in saves:
        try:
            save(project)
        except Exception as error:
            faults.append(error)
    if unforeseen := [fault for fault in faults if not isinstance(fault, MivsError)]:
        raise unforeseen[0]
    if faults:
        rest = " The other files were written." if len(faults) < len(saves) else ""
        raise MivsError(" ".join(map(str, faults)) + rest)


def write_atomically(path: Path, content: bytes) -> None:
    """An existing file stays whole until the new one is."""
    draft = _draft_beside(path)
    try:
        with draft.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        if path.exists():
            draft.chmod(path.stat().st_mode)
        draft.replace(path)
    except OSError as error:
        raise _unwritable(path, error) from None
    finally:
        with suppress(OSError):
            draft.unlink()


def _check_writable(path: Path) -> None:
    """By trying, since permissions do not show that Word or Excel has a file open."""
    try:
        if path.exists():
            path.open("r+b").close()
        draft = _draft_beside(path)
        draft.touch(exist_ok=False)
        draft.unlink()
    except OSError as error:
        raise _unwritable(path, error) from None


def _draft_beside(path: Path) -> Path:
    return path.with_name(f".{token_hex(6)}.part")


def _unwritable(path: Path, error: OSError) -> MivsError:
    return MivsError(
        f"Cannot write '{path}': {error.strerror}. Close it if another program has it open, or "
        "choose another name or folder."
    )


def _imputations(project: Project, ending: str) -> bytes:
    assert project.imputations is not None
    return imputations_file(project.imputations.data, ending)


def saver(
    target: str, endings: list[str], inputs: Sequence[str], make: Callable[[Project, str], bytes]
) -> Save:
    path = Path(target)
    if path.suffix.lower() not in endings or not path.parent.is_dir():
        raise MivsError(f"Cannot write '{target}'. Name a {' or '.join(endings)} in a real folder.")
    _check_writable(path.resolve())
    if path.exists() and any(path.samefile(each) for each in inputs):
        raise MivsError(f"'{target}' is the data file. Use another name.")
    return lambda project: write_atomically(path.resolve(), make(project, path.suffix.lower()))
