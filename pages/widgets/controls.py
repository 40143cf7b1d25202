"""Widgets that show a value of the recipe and write changes back, so it stays the only truth."""

from collections.abc import Callable, Mapping
from functools import cache
from typing import Any

import streamlit as st

from mivs_core._utils.choices import Choices
from pages.state.workspace import Workspace
from pages.widgets.session import action

Apply = Callable[[Any], object]


def bound(
    widget: Callable[..., Any], label: str, key: str, current: Any, apply: Apply, **settings: Any
) -> None:
    if key not in st.session_state or st.session_state[key] != current:
        st.session_state[key] = current
    widget(label, key=key, on_change=action(lambda: apply(st.session_state[key])), **settings)


def slider(
    space: Workspace,
    name: str,
    label: str,
    labels: Mapping[float, str],
    current: float | None,
    tuned: float | None,
    reset_label: str,
) -> None:
    """A slider over values of a method's option that are all fitted already."""

    def move(value: float | None) -> None:
        space.turn(name, None if value == tuned else value)

    with st.container(horizontal=True, vertical_alignment="center", gap="large"):
        if len(labels) > 1 and current in labels:
            options = {"options": list(labels), "format_func": labels.__getitem__}
            bound(st.select_slider, label, f"slider.{name}", current, move, **options)
        at_rest = current is not None and current == tuned
        st.button(
            reset_label,
            icon=":material/undo:",
            disabled=at_rest,
            on_click=action(lambda: move(tuned)),
        )


def field_control(choices: Choices, name: str, apply: Apply, scope: str = "") -> None:
    """The widget that suits a field, with the field's own title, help and limits."""
    field = _fields(type(choices))[name]
    optional = "anyOf" in field
    field = field | field.get("anyOf", [{}])[0]
    widget: Callable[..., Any]
    settings: dict[str, Any] = {"help": field.get("description")}
    if "enum" in field:
        labels = field.get("labels", {})
        widget = st.selectbox
        settings |= {"options": field["enum"], "format_func": lambda v: labels.get(v, v)}
        settings |= {"index": None, "placeholder": "Automatic"} if optional else {}
    elif field["type"] == "boolean":
        widget = st.checkbox
    elif field["type"] == "string":
        widget = st.text_input
        settings |= {"value": None, "placeholder": "Automatic"}
    else:
        widget = st.number_input
        settings |= _number_settings(field)
        blank = {"value": None, "placeholder": field.get("placeholder", "Automatic")}
        settings |= blank if optional else {}
    key = f"{scope}{type(choices).__name__}.{name}"
    current = choices.model_dump()[name]
    bound(widget, field["title"], key, current, lambda v: apply(None if v == "" else v), **settings)


def slider_control(choices: Choices, name: str, step: float, apply: Apply) -> None:
    field = _fields(type(choices))[name]
    settings = _number_settings(field) | {
        "step": step,
        "format": None,
        "help": field.get("description"),
    }
    key = f"{type(choices).__name__}.{name}"
    bound(st.slider, field["title"], key, getattr(choices, name), apply, **settings)


def _number_settings(field: dict[str, Any]) -> dict[str, Any]:
    kind = int if field["type"] == "integer" else float
    low, high = field.get("minimum", field.get("exclusiveMinimum")), field.get("maximum")
    limits = {k: kind(v) for k, v in (("min_value", low), ("max_value", high)) if v is not None}
    return limits | ({"step": 1} if kind is int else {"step": 0.01, "format": "%.6g"})


@cache
def _fields(model: type[Choices]) -> dict[str, Any]:
    properties: dict[str, Any] = model.model_json_schema()["properties"]
    return properties
