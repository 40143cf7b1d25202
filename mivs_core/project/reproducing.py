"""A script and a command that repeat an analysis. Users' text appears only inside quotes."""

import json
import shlex
from typing import Any

from mivs_core.project.contents import Project

PROJECT_FILE = "analysis.mivs"
_FLAGS = ("outcome", "family", "time", "strata", "exposure", "cluster", "method", "seed")


def python_script(project: Project) -> str:
    choices = _choices(project)
    reading, files = choices.pop("reading", {}), list(project.files or [PROJECT_FILE])
    source = [repr(files[0] if len(files) == 1 else files)]
    source += [f"{key}={value!r}" for key, value in reading.items()]
    arguments = "".join(f"    {key}={value!r},\n" for key, value in choices.items())
    shown = ["selected", "pooled", *(["bootstrap"] if "bootstrap" in choices else []), "warnings"]
    return (
        f"import mivs_core as mivs\n\ndata = mivs.read({', '.join(source)})\n"
        f"result = mivs.run(\n    data,\n{arguments})\n"
        + "".join(f"print(result.{name})\n" for name in shown)
    )


def shell_command(project: Project) -> str:
    """For a POSIX shell. What has no short flag goes into an inline recipe."""
    if not project.files:
        return f"mivs run {PROJECT_FILE}"
    choices = _choices(project)
    # A method's options are only read together with the method.
    flags = [
        key for key in _FLAGS if key in choices and not (key == "method" and "options" in choices)
    ]
    words = [
        "mivs",
        "run",
        *(f"./{name}" if name.startswith("-") else name for name in project.files),
    ]
    words += [word for key in flags for word in (f"--{key}", str(choices.pop(key)))]
    words += [
        w for role, name in choices.pop("survey", {}).items() for w in (f"--survey-{role}", name)
    ]
    if choices:
        words += ["--recipe", json.dumps(choices, ensure_ascii=False)]
    return shlex.join(words)


def _choices(project: Project) -> dict[str, Any]:
    """What differs from the defaults, and what a reader would want to see in any case."""
    recipe = project.recipe
    choices = recipe.model_dump(mode="json", exclude_defaults=True)
    choices |= {"method": recipe.method, "seed": recipe.seed}
    if project.analysis and project.analysis.plan.needs_imputing:
        choices["imputation"] = recipe.imputation.model_dump()
    if recipe.bootstrap:
        choices["bootstrap"] = recipe.bootstrap.model_dump(exclude_none=True)
    if not project.files:
        choices.pop("reading", None)
    choices = {key: value for key, value in choices.items() if value is not None}
    return {key: choices[key] for key in recipe.names() if key in choices}
