"""Format 1 named Python's classes and fields, and its notices were plain texts."""

import re
from functools import partial
from typing import Any

from mivs_core._utils.wording import quoted
from mivs_core.io.reading.numbers import is_missing
from mivs_core.project.archive import Node

# Other tags are the class's name in lower case.
_TAGS = {
    "dict": "mapping",
    "ndarray": "array",
    "DataFrame": "frame",
    "BootstrapOptions": "bootstrap options",
    "Outline": "design outline",
    "ImputedData": "imputed data",
    "Pooled": "pooled model",
    "Variation": "variance components",
    "PenaltyPath": "path",
    "Points": "path points",
    "Curve": "tuning curve",
    "ThresholdCurve": "threshold curve",
    "Alternative": "other estimator",
    "Apparent": "apparent performance",
    "Entry": "compared method",
    "Sensitivity": "sensitivity grid",
    "Cell": "grid cell",
    "Setting": "grid setting",
    "Tipping": "tipping point",
    "Shifted": "shifted analysis",
    "Suitability": "ranking of methods",
}
_QUOTATION = re.compile(r"(?<!\w)'.*'(?!\w)", re.DOTALL)
_SHORT = re.compile(r"(?<!\w)'([^']{0,12})'(?!\w)")


def migrated(manifest: Node) -> Node:
    """Without `in_force`, which takes the data to work out: see `format_1_types`."""
    tagged = partial(_tagged, harmless=_harmless(manifest))
    return {key: node if key == "versions" else tagged(node) for key, node in manifest.items()}


def _tagged(node: Any, harmless: set[str]) -> Any:
    if isinstance(node, list):
        return [_tagged(each, harmless) for each in node]
    if not isinstance(node, dict):
        return node
    body = dict(node)
    name = body.pop("type")
    for key in body.keys() & {"fields", "items", "recipe", "parts"}:
        if key == "fields" or name == "dict":
            body[key] = {field: _tagged(each, harmless) for field, each in body[key].items()}
        else:
            body[key] = _tagged(body[key], harmless)
    if name == "Outline":
        family = "binomial" if body["parts"][0]["fields"]["levels"] else "gaussian"
        body["parts"] = [family, *body["parts"]]
    fields = body.get("fields", {})
    if name == "Selection":
        fields["lambda"] = fields.pop("lambda_")
    if name in ("Table", "ImputedData"):
        fields["warnings"] = [_note(text, harmless) for text in fields["warnings"]]
    elif name == "Variable" and "'" in fields["reason"]:
        fields["reason"] = _note(fields["reason"], harmless)
    elif "warnings" in fields and name != "Simulation":
        fields["warnings"] = list(map(_warning, fields["warnings"]))
    return {"tag": _TAGS.get(name, name.lower())} | body


def _warning(text: str) -> Node:
    separated = text.startswith("The predictors separate the outcome perfectly")
    code = "separation" if separated else "saved"
    return {"tag": "notice", "fields": {"code": code, "text": text, "severity": "warning"}}


def _note(text: str, harmless: set[str]) -> Node:
    """Whatever it quotes counts as a cell, unless it is known to be harmless."""
    known = harmless | {word for word in _SHORT.findall(text) if is_missing(word)}
    quotations = sorted((quoted([each]) for each in known), key=len, reverse=True)
    rest = re.split("|".join(map(re.escape, quotations)), text)
    cells = [cell for part in rest for cell in _QUOTATION.findall(part)]
    return {"tag": "notice", "fields": {"code": "saved", "text": text, "cells": cells}}


def _harmless(manifest: Node) -> set[str]:
    """Names, the model's levels, the filters' values, and codes for 'missing'."""
    recipe, found = manifest["recipe"]["value"], {"missing"}
    for node in manifest["source"]["fields"]["codebook"]["fields"]["variables"]:
        name, levels = node["fields"]["name"], node["fields"]["levels"]
        wanted = recipe["predictors"] is None or name in (*recipe["predictors"], recipe["outcome"])
        unused = (*recipe["exclude"], *recipe["auxiliary"], recipe["cluster"])
        found.update([name], levels if wanted and name not in unused else ())
    return found.union(
        recipe["reading"]["missing_codes"],
        *recipe["reading"]["missing_in"].values(),
        *(rule["values"] for rule in recipe["filters"]),
    )
