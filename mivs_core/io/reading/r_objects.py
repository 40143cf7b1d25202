"""Parse an R file as data, with data frames as `Loaded`. No code in it is run."""

import warnings
from collections.abc import Collection
from dataclasses import replace
from typing import Any

import numpy as np
from rdata.conversion import SimpleConverter
from rdata.parser import RObject, _parser

from mivs_core.io.reading.r_columns import ATTRIBUTES, Vector, data_frame

_BASE_NAMESPACE, _EMPTY_ENVIRONMENT = 250, 242
_CODE = ("CLO", "LANG", "ENV", "BCODE", "PROM", "EXPR")


def r_objects(content: bytes, encoding: str | None, keep_na: Collection[str]) -> Any:
    # rdata 1.1 does not know the base namespace, which a mids object's formulas refer to. This
    # runs in the readers' own process, so nothing else sees the change.
    if not hasattr(_parser, "strict_info"):
        strict = _parser.strict_info = _parser.parse_r_object_info  # type: ignore[attr-defined]
        _parser.parse_r_object_info = lambda info_int: strict(
            _EMPTY_ENVIRONMENT if info_int == _BASE_NAMESPACE else info_int
        )
    lazy_vectors = {
        **_parser.DEFAULT_ALTREP_MAP,
        b"compact_intseq": _sequence,
        b"deferred_string": _numbers_as_text,
    }
    with warnings.catch_warnings(action="ignore"):  # about classes that we have no use for
        extension = ".rda" if content[:2] == b"RD" else ".rds"
        parsed = _parser.parse_data(
            content, altrep_constructor_dict=lazy_vectors, extension=extension
        )
        assumed = encoding or parsed.extra.encoding or "utf-8"
        converter = _DataOnly({}, default_encoding=assumed)
        converter.keep_na = keep_na
        return converter.convert(parsed)


class _DataOnly(SimpleConverter):
    """rdata's own data frames lose repeated names, and misread columns of several classes."""

    keep_na: Collection[str] = ()

    def _convert_next(self, data: Any) -> Any:
        node = getattr(data, "object", data)
        if node.info.type.name in _CODE:
            return None
        if node.info.type.name == "VEC" and "data.frame" in (table := self._vector(node)).classes:
            vectors = [self._vector(column) for column in node.value]
            return data_frame(table.attribute("names"), vectors, self.keep_na)
        return super()._convert_next(data)

    def _vector(self, node: RObject) -> Vector:
        attributes, link = {}, node.attributes
        while link is not None and link.info.type.name == "LIST":
            if (name := self._convert_next(link.tag)) in ATTRIBUTES:
                attributes[name] = self._vector(link.value[0])
            link = link.value[1]
        values = node.value if node.info.type.name in ("LGL", "INT", "REAL") else None
        if node.info.type.name == "STR":
            values = np.array([self._convert_next(text) for text in node.value], dtype=object)
        return Vector(values, attributes)


def _sequence(state: RObject) -> tuple[Any, Any]:
    """rdata's own stops short on a falling one, such as 9:1."""
    info, values = _parser.compact_realseq_constructor(state)
    return replace(info, type=_parser.RObjectType.INT), values.round().astype(np.int32)


def _numbers_as_text(state: RObject) -> tuple[Any, Any]:
    """rdata's own writes NA as 'nan'."""
    info, texts = _parser.deferred_string_constructor(state)
    missing = np.isnan(np.ma.filled(state.value[0].value * 1.0, np.nan))
    return info, [
        replace(t, value=None) if gap else t for t, gap in zip(texts, missing, strict=True)
    ]
