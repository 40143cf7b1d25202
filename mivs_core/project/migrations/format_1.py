"""Format 1 named Python's classes and fields."""

from typing import Any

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


def migrated(manifest: Node) -> Node:
    """Without `in_force`, which takes the data to work out: see `format_1_types`."""
    return {k: node if k == "versions" else _tagged(node) for k, node in manifest.items()}


def _tagged(node: Any) -> Any:
    if isinstance(node, list):
        return list(map(_tagged, node))
    if not isinstance(node, dict):
        return node
    body = dict(node)
    name = body.pop("type")
    for key in body.keys() & {"fields", "items", "recipe", "parts"}:
        if key == "fields" or name == "dict":
            body[key] = {field: _tagged(each) for field, each in body[key].items()}
        else:
            body[key] = _tagged(body[key])
    if name == "Outline":
        family = "binomial" if body["parts"][0]["fields"]["levels"] else "gaussian"
        body["parts"] = [family, *body["parts"]]
    if name == "Selection":
        body["fields"]["lambda"] = body["fields"].pop("lambda_")
    return {"tag": _TAGS.get(name, name.lower())} | body
