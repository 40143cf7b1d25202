"""Data and results as JSON nodes, and back. Only classes with a tag can come out of a file."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from mivs_core.data.codebook import Codebook, Variable
from mivs_core.data.imputed import ImputedData, Source, observed_frame
from mivs_core.data.table import Table
from mivs_core.design.design import Design
from mivs_core.families.registry import find_family
from mivs_core.pipeline.analysis import Imputations, Plan, make_plan
from mivs_core.pipeline.recipe import BootstrapOptions, Recipe
from mivs_core.project.archive import Node, Reader, Writer
from mivs_core.project.tags import stored_classes
from mivs_core.selection.mirl.resample import Resampler


class Encoder:
    """A project has one design and one set of imputations, so those are only named."""

    def __init__(self, writer: Writer) -> None:
        self._writer = writer
        self._stored = {each.kind: each for each in stored_classes()}

    def __call__(self, value: Any) -> Any:
        value = value.item() if isinstance(value, np.generic) else value
        if own := self._stored.get(type(value)):
            fields = {key: self(getattr(value, name)) for key, name in own.attributes.items()}
            return {"tag": own.tag, "fields": fields}
        if isinstance(value, float) and not math.isfinite(value):
            return {"tag": "float", "value": str(value)}
        if value is None or isinstance(value, str | int | float):
            return value
        return [self(each) for each in value] if isinstance(value, tuple) else self._node(value)

    def _node(self, value: Any) -> Node:
        match value:
            case list():
                return {"tag": "list", "items": self(tuple(value))}
            case Mapping():
                return {"tag": "mapping", "items": {key: self(each) for key, each in value.items()}}
            case np.ndarray():
                return {"tag": "array"} | self._writer.array(value)
            case pd.DataFrame():
                return {"tag": "frame"} | self._writer.frame(value)
            case Recipe():
                return {"tag": "recipe", "value": value.model_dump(mode="json")}
            case BootstrapOptions():
                return {"tag": "bootstrap options", "value": value.model_dump(mode="json")}
            case Plan():
                return {"tag": "plan", "recipe": self(value.recipe)}
            case Design(rows=0):
                family = value.family
                # Where the outcome alone would give another variant, the roles decided it.
                is_usual = type(family) is find_family(family.name, value.outcome)
                roles = () if is_usual else (tuple(role.name for role in family.roles),)
                parts = family.name, value.outcome, value.predictors, value.kept, *roles
                return {"tag": "design outline", "parts": self(parts)}
        named = {Design: "design", Imputations: "imputations", Resampler: "resampler"}
        return {"tag": named[type(value)]}


class Decoder:
    """`source`, and then `imputations` and `design`, are set as soon as they are known."""

    source: Source
    imputations: Imputations
    design: Design

    def __init__(self, reader: Reader) -> None:
        self._reader = reader
        self._stored = {each.tag: each for each in stored_classes()}
        self._plans: list[Plan] = []
        # Laid over every recipe, where today's guesses differ from those that were in force.
        self.corrections: dict[str, Any] = {}

    def plan(self, recipe: Recipe) -> Plan:
        same = (plan.data for plan in self._plans if plan.recipe.preparation == recipe.preparation)
        self._plans.append(make_plan(self.source, recipe, next(same, None)))
        return self._plans[-1]

    def __call__(self, node: Any) -> Any:
        if isinstance(node, list):
            return tuple(map(self, node))
        if not isinstance(node, dict):
            return node
        if own := self._stored.get(node["tag"]):
            return own.kind(**{own.attributes[k]: self(each) for k, each in node["fields"].items()})
        makers = {
            "float": lambda: float(node["value"]),
            "list": lambda: list(self(node["items"])),
            "mapping": lambda: {key: self(each) for key, each in node["items"].items()},
            "array": lambda: self._reader.array(node),
            "frame": lambda: self._reader.frame(node),
            "recipe": lambda: Recipe.checked(node["value"] | self.corrections),
            "bootstrap options": lambda: BootstrapOptions.checked(node["value"]),
            "plan": lambda: self.plan(self(node["recipe"])),
            "design outline": lambda: _outline(*self(node["parts"])),
            "design": lambda: self.design,
            "imputations": lambda: self.imputations,
            "resampler": lambda: Resampler(self.design),
        }
        return makers[node["tag"]]()


def _outline(
    family: str, outcome: Variable, predictors: Any, kept: Any, roles: tuple[str, ...] = ()
) -> Design:
    return Design.without_rows(find_family(family, outcome, roles), outcome, predictors, kept)


def only_changes(data: ImputedData) -> ImputedData:
    """Imputations made here, without what the prepared table already holds."""
    assert data.original is not None
    filled = [name for name in data.imputed_from if data.original[name].hasnans]
    stack = pd.concat([frame[filled] for frame in data.frames])
    return replace(data, frames=[stack], original=None, codebook=Codebook(()))


def with_table(changes: ImputedData, source: Source, imputations: int) -> ImputedData:
    starts = [source.frame] * imputations if isinstance(source, Table) else source.frames
    frames = [frame.copy(deep=False) for frame in starts]
    for number, frame in enumerate(frames):
        own = changes.frames[0].iloc[number * source.rows : (number + 1) * source.rows]
        frame[list(own.columns)] = own.set_axis(frame.index)
    original = observed_frame(source)
    return replace(changes, frames=frames, original=original, codebook=source.codebook)
