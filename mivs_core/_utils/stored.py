"""How a class appears in a project file: under a tag and keys that belong to the format."""

from collections.abc import Mapping
from dataclasses import dataclass


@dataclass(frozen=True)
class Stored:
    tag: str
    kind: type
    attributes: Mapping[str, str]  # by key


def stored(tag: str, kind: type, keys: str) -> Stored:
    """`keys` are separated by spaces. Write `key=attribute` where the two names differ."""
    pairs = (key.partition("=") for key in keys.split())
    return Stored(tag, kind, {key: attribute or key for key, _, attribute in pairs})
