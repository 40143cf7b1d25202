"""The container of a project file: a zip of one JSON document and Parquet tables."""

import io
import json
import zipfile
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import parquet

from mivs_core.data import limits
from mivs_core.data.table import with_columns

MANIFEST = "project.json"
Node = dict[str, Any]


def is_project(name: str, content: bytes) -> bool:
    # The manifest is written first, so a renamed or truncated file is still recognised.
    starts_so = content.startswith(b"PK") and content[30:42] == MANIFEST.encode()
    return starts_so or name.lower().endswith(".mivs")


class Writer:
    def __init__(self) -> None:
        self._tables: dict[str, bytes] = {}

    def frame(self, frame: pd.DataFrame) -> Node:
        """Parquet wants one type a column, so cells of mixed types go in as JSON text."""
        plain = frame.reset_index(drop=True)
        mixed = [name for name in plain if _is_mixed(plain[name])]
        plain = with_columns(
            plain, {name: plain[name].astype(object).map(_as_json) for name in mixed}
        )
        return {
            "table": self._add(pa.Table.from_pandas(plain, preserve_index=False)),
            "mixed": mixed,
        }

    def array(self, values: np.ndarray) -> Node:
        return {
            "table": self._add(pa.table({"values": values.ravel()})),
            "shape": list(values.shape),
        }

    def finish(self, manifest: Node) -> bytes:
        buffer = io.BytesIO()
        with zipfile.ZipFile(buffer, "w") as archive:
            text = json.dumps(manifest, indent=1, allow_nan=False)
            archive.writestr(MANIFEST, text, zipfile.ZIP_DEFLATED)
            for name, content in self._tables.items():
                archive.writestr(name, content, zipfile.ZIP_DEFLATED, compresslevel=1)
        return buffer.getvalue()

    def _add(self, table: pa.Table) -> str:
        name, buffer = f"tables/{len(self._tables) + 1}.parquet", io.BytesIO()
        parquet.write_table(table, buffer)
        self._tables[name] = buffer.getvalue()
        return name


class Reader:
    """Checks sizes before unpacking, since a small file can claim to hold a great deal."""

    def __init__(self, content: bytes) -> None:
        self._archive, self._bytes = zipfile.ZipFile(io.BytesIO(content)), 0
        self._spend(sum(entry.file_size for entry in self._archive.infolist()))
        limits.check_bytes(self._archive.getinfo(MANIFEST).file_size, "Its description is")
        self.manifest: Node = json.loads(self._archive.read(MANIFEST))

    def frame(self, node: Node) -> pd.DataFrame:
        frame = self._table(node).to_pandas()
        cells = {n: pd.Series(list(map(json.loads, frame[n])), dtype=object) for n in node["mixed"]}
        return with_columns(frame, cells)

    def array(self, node: Node) -> np.ndarray:
        return np.array(self._table(node).column(0).to_numpy()).reshape(node["shape"])

    def _table(self, node: Node) -> pa.Table:
        file = parquet.ParquetFile(io.BytesIO(self._archive.read(node["table"])))
        about = file.metadata
        stored = sum(about.row_group(g).total_byte_size for g in range(about.num_row_groups))
        self._spend(max(stored, 4 * about.num_rows * about.num_columns))
        return file.read()

    def _spend(self, size: int) -> None:
        self._bytes += size
        limits.check_bytes(self._bytes, "It unpacks to", 2 * limits.WORKBOOK_BYTES)


def _is_mixed(column: pd.Series) -> bool:
    kind = (
        column.cat.categories.dtype
        if isinstance(column.dtype, pd.CategoricalDtype)
        else column.dtype
    )
    return bool(pd.api.types.is_object_dtype(kind))


def _as_json(cell: object) -> str:
    value = cell.item() if isinstance(cell, np.generic) else cell
    return "null" if pd.isna(value) is True else json.dumps(value, default=str)
