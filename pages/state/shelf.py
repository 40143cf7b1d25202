"""The private folder of kept work: one project file for each set of data."""

import json
import os
import secrets
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import datetime
from functools import lru_cache
from pathlib import Path

from mivs_core._utils.errors import MivsError
from mivs_core.project.archive import MANIFEST


@dataclass(frozen=True)
class Kept:
    path: Path
    name: str
    written: datetime
    has_results: bool


def folder() -> Path:
    chosen = os.environ.get("MIVS_KEEP_FOLDER")
    return Path(chosen) if chosen else Path.home() / ".mivs" / "kept"


def new_name() -> str:
    return f"kept-{secrets.token_hex(8)}.mivs"


def kept_work() -> list[Kept]:
    """The newest first."""
    found = []
    for path in _files("kept-*.mivs"):
        with suppress(OSError):  # it has just been deleted
            found.append(_described(path, path.stat().st_mtime))
    return sorted(found, key=lambda kept: kept.written, reverse=True)


@contextmanager
def drafted(name: str, content: bytes) -> Iterator[Path]:
    """A whole file on disk, for the caller to rename. Otherwise it is removed."""
    folder().mkdir(0o700, parents=True, exist_ok=True)
    draft = folder() / f"{name}.part"
    try:
        with open(draft, "xb", opener=lambda path, flags: os.open(path, flags, 0o600)) as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        yield draft
    finally:
        draft.unlink(missing_ok=True)


def delete(name: str) -> None:
    try:
        (folder() / name).unlink()
    except (FileNotFoundError, NotADirectoryError):
        pass
    except OSError as error:
        raise MivsError(
            f"MIVS cannot delete {folder() / name}: {error.strerror}. Delete it yourself."
        ) from None


def remove_drafts() -> None:
    """A server that was killed while writing leaves one behind, with data in it."""
    for path in _files("kept-*.mivs.part"):
        with suppress(OSError):
            path.unlink()


def _files(pattern: str) -> list[Path]:
    try:
        return list(folder().glob(pattern))
    except (OSError, RuntimeError):  # it cannot be read, or there is no home folder
        return []


@lru_cache(256)
def _described(path: Path, modified: float) -> Kept:
    written = datetime.fromtimestamp(modified)
    try:
        with zipfile.ZipFile(path) as archive:
            manifest = json.loads(archive.read(MANIFEST))
        return Kept(path, str(manifest["name"]), written, bool(manifest["analysis"]))
    except Exception:  # still listed, so that it can be deleted; opening it says what is wrong
        return Kept(path, path.name, written, False)
