"""Start the bootstrap, or add resamples to it."""

from functools import partial
from typing import Any

import streamlit as st

from mivs_core._utils.wording import duration
from mivs_core.imputation.settings import IMPUTERS
from mivs_core.pipeline.analysis import Analysis
from mivs_core.pipeline.recipe import BootstrapOptions
from mivs_core.reporting.survival import is_time_to_event
from mivs_core.runtime.work import Work
from mivs_core.studies.bootstrap.verdicts import advice_sentence
from mivs_core.validation.bootstrap import Bootstrap, can_extend, seconds_per_resample
from mivs_core.validation.cautions import advised_resamples
from pages.state.studies import start_bootstrap
from pages.state.workspace import Workspace
from pages.widgets.controls import bound, field_control
from pages.widgets.deferred import defer_caption
from pages.widgets.session import action, once
from pages.widgets.text import literal


def suited_options(space: Workspace, analysis: Analysis) -> BootstrapOptions:
    options = space.bootstrap_options.settled(space.recipe)
    has_horizon = is_time_to_event(analysis.plan) and not analysis.design.outcome.censored
    return options if has_horizon else options.changed(horizon=None)


def bootstrap_form(space: Workspace, analysis: Analysis) -> None:
    result, options = space.study(Bootstrap), suited_options(space, analysis)
    fewer = options.changed(resamples=result.options.resamples) if result else None
    if result and fewer == result.options and options.resamples <= result.options.resamples:
        options = result.options
        advised = advised_resamples(result)
        options = options.changed(
            resamples=advised if advised > options.resamples else min(2 * advised, 20_000)
        )
    done = result.resamples.tried if result and can_extend(result, analysis.plan, options) else 0
    with st.container(border=True):
        if result:
            st.markdown(literal(advice_sentence(result)))
        else:
            stale = (
                "Your last bootstrap was of another model. " if space.is_stale(Bootstrap) else ""
            )
            st.markdown(
                f"{stale}The bootstrap repeats the whole analysis on resamples of your data. "
                "It gives intervals that allow for every step, and corrects the model's "
                "performance for optimism."
            )
        with st.container(horizontal=True, vertical_alignment="center"):
            label = (
                f"Add {options.resamples - done:,} resamples"
                if 0 < done < options.resamples
                else "Bootstrap the intervals"
            )
            st.button(
                label,
                type="secondary" if result else "primary",
                icon=":material/add:" if done else ":material/play_arrow:",
                on_click=action(partial(start_bootstrap, space, options)),
                disabled=space.job is not None or options.resamples == done,
            )
            if not space.job and options.resamples > done:
                defer_caption(partial(_time, analysis, options, options.resamples - done))
        if is_time_to_event(analysis.plan) and not analysis.design.outcome.censored:
            with st.container(width=300):
                field_control(options, "horizon", partial(_change, space, "horizon"))
        with st.expander("Options"):
            _options(space, analysis, options)


def _change(space: Workspace, name: str, value: Any) -> None:
    space.bootstrap_options = space.bootstrap_options.changed(**{name: value})


def _options(space: Workspace, analysis: Analysis, options: BootstrapOptions) -> None:
    change = partial(_change, space)

    field_control(options, "resamples", partial(change, "resamples"))
    if analysis.design.imputations > 1 or analysis.plan.needs_imputing:
        bound(
            st.radio,
            "Imputer for the resamples",
            "bootstrap.imputer",
            options.imputer,
            partial(change, "imputer"),
            options=sorted({*analysis.plan.imputers, options.imputer_for(space.recipe)}),
            format_func=lambda name: IMPUTERS[name].label,
        )
        field_control(options, "imputations", partial(change, "imputations"))


def _time(analysis: Analysis, options: BootstrapOptions, resamples: int) -> str:
    seconds = bootstrap_seconds(analysis, options, resamples)
    return f"{resamples:,} resamples take {duration(seconds)}."


def bootstrap_seconds(analysis: Analysis, options: BootstrapOptions, resamples: int) -> float:
    work, detail = Work(), (options.imputer, options.imputations)
    each = once(
        "resample",
        analysis.evidence,
        partial(seconds_per_resample, analysis, options.changed(horizon=None), work),
        detail,
    )
    return work.seconds_for(resamples, each)
