"""Unpack compressed files, without trusting them about their size."""

import bz2
import gzip
import io
import lzma
import zipfile
import zlib
from collections.abc import Callable
from pathlib import PurePosixPath
from typing import Any

from mivs_core._utils.errors import MivsError
from mivs_core.data import limits
from mivs_core.io.reading.loaded import DataFile

_STREAMS: dict[bytes, Callable[..., Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh91AY": bz2.open,
    b"\xfd7zXZ\x00": lzma.open,
}
_FAULTS = (
    OSError,
    EOFError,
    RuntimeError,
    ValueError,
    zipfile.BadZipFile,
    zlib.error,
    lzma.LZMAError,
)


def is_zip(content: bytes) -> bool:
    return content.startswith(b"PK\x03\x04")


def unpacked(file: DataFile) -> list[DataFile]:
    """The file itself, or what it holds. Only one layer is removed."""
    content = file.content
    limits.check_bytes(len(content))
    try:
        for signature, opener in _STREAMS.items():
            if content.startswith(signature):
                _check_stream(opener(io.BytesIO(content)))
                return [DataFile(file.name, opener(io.BytesIO(content)).read())]
        return _zip_members(file) if is_zip(content) else [file]
    except MivsError:
        raise
    except _FAULTS as error:
        raise MivsError(
            f"It is not a readable workbook or archive ({error}). It may be cut short, damaged or "
            "protected by a password; save it again."
        ) from None


def check_workbook(content: bytes) -> None:
    if is_zip(content):
        size = sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(content)).infolist())
        limits.check_bytes(size, "It unpacks to", limits.WORKBOOK_BYTES)


def repacked(content: bytes) -> bytes:
    """The same members in a new zip. Their checksums are tested on the way."""
    old, buffer = zipfile.ZipFile(io.BytesIO(content)), io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as new:
        for name in dict.fromkeys(old.namelist()):
            new.writestr(name, old.read(name))
    return buffer.getvalue()


def _check_stream(stream: io.BufferedIOBase) -> None:
    size = 0
    while chunk := stream.read(limits.MEGABYTE):
        size += len(chunk)
        limits.check_bytes(size, "It unpacks to")


def _zip_members(file: DataFile) -> list[DataFile]:
    archive = zipfile.ZipFile(io.BytesIO(file.content))
    if {"[Content_Types].xml", "mimetype"} & set(archive.namelist()):
        return [file]
    members = [
        member
        for member in archive.infolist()
        if not member.is_dir() and not PurePosixPath(member.filename).name.startswith(".")
    ]
    if not members:
        raise MivsError("The archive is empty.")
    # zipfile never reads past the size that a member declares.
    limits.check_bytes(sum(member.file_size for member in members), "It unpacks to")
    limits.check_imputations(len(members) - 1)
    return [DataFile(PurePosixPath(m.filename).name, archive.read(m)) for m in members]
