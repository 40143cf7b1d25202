"""Data and results as JSON nodes, and back. Only the classes listed here can come out of a file.

A stored class's name and fields are part of the format. Changing them takes a new format version
and a migration in `files`.
"""

import math
from collections.abc import Mapping
from dataclasses import fields, replace
from typing import Any

import numpy as np
import pandas as pd

from mivs_core.analysis import Analysis, Imputations, Plan, make_plan
from mivs_core.choices import Choices
from mivs_core.data.codebook import Codebook, Variable
from mivs_core.data.design import Design
from mivs_core.data.imputed import ImputedData, Source
from mivs_core.data.table import Table
from mivs_core.inference.alternatives import Alternative
from mivs_core.inference.bootstrap import Bootstrap
from mivs_core.inference.resample import Resamples
from mivs_core.inference.validation import Apparent
from mivs_core.project.archive import Node, Reader, Writer
from mivs_core.recipe import BootstrapOptions, Recipe
from mivs_core.regression.pooling import Pooled
from mivs_core.regression.variation import Variation
from mivs_core.selection.method import Selection
from mivs_core.selection.mirl.method import Ranking
from mivs_core.selection.mirl.resample import Resampler
from mivs_core.selection.mirl.stability import Stability
from mivs_core.selection.mirl.threshold import ThresholdCurve
from mivs_core.selection.path import PenaltyPath, Points
from mivs_core.selection.significance import Decision, Decisions
from mivs_core.selection.tuning import Curve
from mivs_core.selection.vote import Votes
from mivs_core.studies.comparison import Comparison, Entry
from mivs_core.studies.performance import Score
from mivs_core.studies.sensitivity.factors import Setting
from mivs_core.studies.sensitivity.findings import Cell, Sensitivity
from mivs_core.studies.simulation.running import Simulation
from mivs_core.studies.simulation.suitability import Suitability
from mivs_core.studies.tipping import Shifted, Tipping

STORED: dict[str, Any] = {
    kind.__name__: kind
    for kind in (
        *(Table, ImputedData, Codebook, Variable),
        *(Analysis, Selection, Pooled, Variation),
        *(
            PenaltyPath,
            Points,
            Curve,
            Ranking,
            Stability,
            ThresholdCurve,
            Votes,
            Decisions,
            Decision,
        ),
        *(Bootstrap, Resamples, Alternative, Apparent),
        *(Comparison, Entry, Score, Sensitivity, Cell, Setting, Tipping, Shifted),
        *(Suitability, Simulation),
    )
}
_CHOICES: dict[str, type[Choices]] = {"Recipe": Recipe, "BootstrapOptions": BootstrapOptions}


def encode(value: Any, writer: Writer) -> Any:
    """A project has one design and one set of imputations, so those are only named."""
    value = value.item() if isinstance(value, np.generic) else value
    name = type(value).__name__
    if isinstance(value, float) and not math.isfinite(value):
        return {"type": "float", "value": str(value)}
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, tuple):
        return [encode(each, writer) for each in value]
    return _node(value, name, writer)


def _node(value: Any, name: str, writer: Writer) -> Node:
    body: Node
    if isinstance(value, list):
        body = {"items": encode(tuple(value), writer)}
    elif isinstance(value, Mapping):
        name, body = "dict", {"items": {key: encode(each, writer) for key, each in value.items()}}
    elif isinstance(value, np.ndarray):
        body = writer.array(value)
    elif isinstance(value, pd.DataFrame):
        body = writer.frame(value)
    elif name in _CHOICES:
        body = {"value": value.model_dump(mode="json")}
    elif isinstance(value, Plan):
        body = {"recipe": encode(value.recipe, writer)}
    elif isinstance(value, Design) and not value.rows:
        name, body = (
            "Outline",
            {"parts": encode((value.outcome, value.predictors, value.kept), writer)},
        )
    elif isinstance(value, Design | Imputations | Resampler):
        body = {}
    else:
        stored = fields(STORED[name])
        body = {"fields": {f.name: encode(getattr(value, f.name), writer) for f in stored}}
    return {"type": name} | body


class Decoder:
    """`source`, and then `imputations` and `design`, are set as soon as they are known."""

    source: Source
    imputations: Imputations
    design: Design

    def __init__(self, reader: Reader) -> None:
        self._reader = reader
        self._plans: list[Plan] = []

    def plan(self, recipe: Recipe) -> Plan:
        same = (plan.data for plan in self._plans if plan.recipe.preparation == recipe.preparation)
        self._plans.append(make_plan(self.source, recipe, next(same, None)))
        return self._plans[-1]

    def __call__(self, node: Any) -> Any:
        if isinstance(node, list):
            return tuple(map(self, node))
        if not isinstance(node, dict):
            return node
        if (name := node["type"]) in STORED:
            return STORED[name](**{key: self(each) for key, each in node["fields"].items()})
        if name in _CHOICES:
            return _CHOICES[name].checked(node["value"])
        makers = {
            "float": lambda: float(node["value"]),
            "list": lambda: list(self(node["items"])),
            "dict": lambda: {key: self(each) for key, each in node["items"].items()},
            "ndarray": lambda: self._reader.array(node),
            "DataFrame": lambda: self._reader.frame(node),
            "Plan": lambda: self.plan(self(node["recipe"])),
            "Outline": lambda: Design.without_rows(*self(node["parts"])),
            "Design": lambda: self.design,
            "Imputations": lambda: self.imputations,
            "Resampler": lambda: Resampler(self.design),
        }
        return makers[name]()


def only_changes(data: ImputedData) -> ImputedData:
    """Imputations made here, without what the prepared table already holds."""
    assert data.original is not None
    filled = [name for name in data.imputed_from if data.original[name].hasnans]
    stack = pd.concat([frame[filled] for frame in data.frames])
    return replace(data, frames=[stack], original=None, codebook=Codebook(()))


def with_table(changes: ImputedData, table: Table, copies: int) -> ImputedData:
    frames = []
    for start in range(0, copies * table.rows, table.rows):
        frame, own = (
            table.frame.copy(deep=False),
            changes.frames[0].iloc[start : start + table.rows],
        )
        frame[list(own.columns)] = own.set_axis(frame.index)
        frames.append(frame)
    return replace(changes, frames=frames, original=table.frame, codebook=table.codebook)
