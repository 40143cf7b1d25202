"""Simulate data whose truth is known: once, for the ordinary pages, or many times."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import streamlit as st

from mivs_core._utils.wording import count, duration
from mivs_core.runtime.work import Work
from mivs_core.selection.registry import METHODS, find_method
from mivs_core.studies.simulation import tables as reports
from mivs_core.studies.simulation.figures import metrics_figure
from mivs_core.studies.simulation.papers import SCENARIOS, find_scenario
from mivs_core.studies.simulation.playground import Playground
from mivs_core.studies.simulation.running import Simulation, seconds_per_repetition
from mivs_core.studies.simulation.scenario import Scenario
from pages.state.studies import start_simulation
from pages.state.workspace import Workspace
from pages.widgets import display, links, text
from pages.widgets.controls import field_control, slider_control
from pages.widgets.deferred import defer_caption
from pages.widgets.session import action

_CUSTOM = "custom"
_PRESETS = {f"{each.design} {each.name}": each for each in SCENARIOS}
_USUAL_METHODS = ["pooled-lasso", "mi-lasso", "salasso", "complete-case"]
_MOST_REPS, _USUAL_REPS = 2000, 30
_STEPS = {"n": 10, "p": 1, "correlation": 0.05, "signal": 0.05, "missing": 0.05}


def follow_simulator_link(values: Mapping[str, str]) -> None:
    state: dict[str, Any] = {
        "simulator.seed": links.linked_number(values, "seed", 0, links.MOST_SEED, 1),
        "simulator.reps": links.linked_number(values, "reps", 2, _MOST_REPS, _USUAL_REPS),
        "simulator.design": _CUSTOM,
    }
    if values["design"] == _CUSTOM:
        state["playground"] = Playground.checked(
            {k: values[k] for k in Playground.names() if k in values}
        )
        names = [find_method(name).name for name in values.get("methods", "").split(",") if name]
        state["simulator.methods"] = [n for n in _methods() if n in names] or _USUAL_METHODS
    else:
        preset = find_scenario(values["design"], values.get("scenario"))
        state["simulator.design"] = f"{preset.design} {preset.name}"
    st.session_state.update(state | {"learn_tab": "Simulator"})


def simulator_view(space: Workspace) -> None:
    with st.container(border=True):
        scenario, link = _scenario()
        with st.container(horizontal=True, vertical_alignment="bottom"):
            st.session_state.setdefault("simulator.reps", _USUAL_REPS)
            reps = st.number_input(
                "Samples", 2, _MOST_REPS, key="simulator.reps", width=130, persist_state="session"
            )
            seed = links.seed_control("simulator.seed")
            st.button(
                "Compare methods",
                type="primary",
                icon=":material/play_arrow:",
                on_click=action(partial(start_simulation, space, scenario, reps, seed)),
                disabled=space.job is not None,
            )
            st.button(
                "Open one data set",
                on_click=action(partial(_open, space, scenario, seed)),
                help=("Takes one sample to the Data page, with the real predictors marked."),
            )
            links.share_link(link | {"reps": reps, "seed": seed})
        if not space.job:
            defer_caption(
                lambda: (
                    f"{count(reps, 'sample')} take "
                    f"{duration(Work().seconds_for(reps, _seconds(link, scenario)))}."
                )
            )
    if space.simulation:
        st.header("Results")
        st.markdown(f"{space.simulation.label}; {count(space.simulation.reps, 'sample')}.")
        simulation_view(space.simulation)


def simulation_view(simulation: Simulation, order: tuple[str, ...] = ()) -> None:
    text.warnings(simulation.warnings)
    if simulation.results.empty:
        return
    display.figure(metrics_figure(simulation, order=order), "simulation", "Each method's scores")
    display.table(reports.summary_display(simulation))
    st.caption(f"{reports.metrics_note(simulation)} Whiskers span two of them.")
    display.download("Scores", "simulation.csv", lambda: simulation.results, "Every score, as CSV.")


def _scenario() -> tuple[Scenario, dict[str, object]]:
    name = st.selectbox(
        "Design",
        [_CUSTOM, *_PRESETS],
        format_func=lambda each: _PRESETS[each].label if each in _PRESETS else "Your own",
        key="simulator.design",
        persist_state="session",
        width=460,
    )
    if preset := _PRESETS.get(name):
        origin = "The paper's own design and methods, beside its published figures."
        st.caption(f"{origin if preset.published else 'A design of MIVS’s own.'} {preset.assumed}")
        return preset, {"design": preset.design, "scenario": preset.name}

    design: Playground = st.session_state.setdefault("playground", Playground())

    def change(field: str, value: Any) -> None:
        st.session_state["playground"] = design.changed(**{field: value})

    columns = st.columns(3, gap="large")
    for position, field in enumerate([*_STEPS, "mechanism"]):
        with columns[position % 3]:
            if field in _STEPS:
                slider_control(design, field, _STEPS[field], partial(change, field))
            else:
                field_control(design, field, partial(change, field))
    with st.container(horizontal=True, vertical_alignment="bottom", gap="large"):
        st.session_state.setdefault("simulator.methods", _USUAL_METHODS)
        methods = st.multiselect(
            "Methods",
            _methods(),
            format_func=lambda n: METHODS[n].label,
            key="simulator.methods",
            persist_state="session",
        )
        field_control(design, "binary", partial(change, "binary"))
    link = {"design": _CUSTOM, **design.model_dump(), "methods": ",".join(methods)}
    return design.scenario(tuple(methods)), link


def _open(space: Workspace, scenario: Scenario, seed: int) -> None:
    space.open_sample(scenario, seed)
    space.next_page = "data"


@st.cache_data(max_entries=200, show_spinner=False)
def _seconds(settings: dict[str, object], _scenario: Scenario) -> float:
    return seconds_per_repetition(_scenario, Work())


def _methods() -> list[str]:
    return [name for name, method in METHODS.items() if not method.needs_clusters]
