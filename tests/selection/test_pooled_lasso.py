"""The pooled lasso on every kind of data, and in every study."""

from dataclasses import replace
from threading import Event

import numpy as np
import pandas as pd
import pytest

import mivs_core as mivs
from mivs_core._utils.errors import Cancelled
from mivs_core.cli.terminal import analysis_text
from mivs_core.data.table import table_from
from mivs_core.documents.evidence import evidence_blocks
from mivs_core.families.registry import FAMILIES
from mivs_core.pipeline.analysis import choose_again, make_plan, run_analysis, select_design
from mivs_core.reporting.blocks import Picture
from mivs_core.reporting.figures.static import image_bytes
from mivs_core.runtime.work import Work
from mivs_core.selection.imputed_evidence import owed_to_imputation
from mivs_core.selection.pooled import fitting
from mivs_core.selection.pooled.lasso import lasso_path
from mivs_core.selection.pooled.method import POOLED_LASSO
from mivs_core.selection.pooled.wald import guessed_ratios
from mivs_core.studies.simulation.papers import find_scenario
from mivs_core.studies.simulation.scenario import Contender
from mivs_core.studies.simulation.scoring import draw_sample
from tests.families.rates import CHOICES, Rates, rates_table
from tests.families.survival import COX, survival_table
from tests.samples import (
    analyse,
    clustered_table,
    complete_table,
    imputed,
    transformed,
    with_missing,
)

QUICK = {"imputer": "linear", "imputations": 3, "iterations": 2}
REAL = ["x1", "x2", "group"]


def pooled(data, **choices):
    if isinstance(data, pd.DataFrame):
        data, choices = table_from(data), {"imputation": QUICK} | choices
    return analyse(data, method="pooled-lasso", **choices)


def codes(analysis):
    return {note.code for note in analysis.selection.warnings}


def described(analysis):
    options = analysis.plan.recipe.method_options
    return POOLED_LASSO.describe(options, analysis.evidence, analysis.selection)


def moved(analysis, **options):
    recipe = analysis.plan.recipe.with_options(**options)
    return choose_again(analysis, replace(analysis.plan, recipe=recipe))


@pytest.mark.parametrize("binary", [False, True])
def test_it_finds_the_real_predictors_and_a_category_as_a_whole(binary):
    analysis = pooled(with_missing(complete_table(n=900, binary=binary)))
    selection = analysis.selection
    assert selection.selected == REAL and not selection.warnings
    assert [n for n, chance in selection.selection_probability.items() if chance > 0.9] == REAL
    estimates = analysis.pooled.table.set_index("term")["estimate"]
    assert {t: v for t, v in selection.penalized.items() if v} == pytest.approx(estimates.to_dict())
    assert "MIVS's own" in described(analysis) and ("normal prior" in described(analysis)) == binary


def test_units_column_order_and_reference_levels_change_nothing():
    data = imputed(n=150)
    other = transformed(data, lambda f: f.assign(x1=1e4 * f["x1"] + 3, y=f["y"] / 50).iloc[:, ::-1])
    first, second = pooled(data).selection, pooled(other, references={"group": "c"}).selection
    assert set(first.selected) == set(second.selected)
    assert first.selection_probability == pytest.approx(second.selection_probability, abs=1e-5)


def test_kept_variables_stay_and_are_no_candidates():
    selection = pooled(imputed(n=200), keep=["x4", "flag"]).selection
    assert {"x1", "x4", "flag"} <= set(selection.selected)
    assert "x4" not in selection.selection_probability
    everything = pooled(imputed(), predictors=["x1", "x4"], keep=["x1", "x4"])
    assert everything.selection.selected == ["x1", "x4"] and not evidence_blocks(everything)
    assert analysis_text(everything)


def test_an_interaction_is_found():
    frame = complete_table(n=300)
    frame["y"] += 2 * frame["x1"] * frame["x2"]
    selected = pooled(
        with_missing(frame), interactions=[("x1", "x2"), ("x4", "x5")]
    ).selection.selected
    assert [name for name in selected if name not in frame] == ["x1:x2"]


@pytest.mark.parametrize("binary", [False, True])
def test_clusters_keep_out_noise_that_only_differs_between_them(binary):
    frame = with_missing(clustered_table(clusters=40, size=20, spread=2))
    frame[[f"z{j}" for j in range(6)]] = np.random.default_rng(3).normal(size=(40, 6))[
        frame["site"]
    ]
    frame["y"] = frame["y"] > 5 if binary else frame["y"]
    assert pooled(frame, cluster="site").selection.selected == ["x1", "x2", "level"]
    assert any(name[0] == "z" for name in pooled(frame.drop(columns="site")).selection.selected)


def test_few_clusters_for_many_terms_are_screened():
    frame = clustered_table(clusters=6, size=60)
    analysis = pooled(frame.assign(y=frame["y"] > frame["y"].median()), cluster="site")
    assert "screened" in codes(analysis)
    assert set(analysis.selection.selected) <= {"x1", "x2", "level"}


@pytest.mark.parametrize("cluster", [None, "site"])
def test_a_separating_predictor_is_selected(cluster):
    frame = clustered_table().drop(columns=[] if cluster else ["site"])
    selection = pooled(frame.assign(y=frame["x3"] > 0), cluster=cluster).selection
    assert selection.selected == ["x3"] and selection.selection_probability["x3"] > 0.99


def test_one_that_separates_a_few_rows_is_named_if_left_out():
    frame = clustered_table().assign(y=lambda f: f["y"] > 5, rare=0)
    frame.loc[frame.index[frame["y"]][[0, 40, 80]], "rare"] = 1
    analysis = pooled(frame, cluster="site")
    (note,) = analysis.selection.warnings
    assert (note.code, note.variables) == ("separating-candidate", ("rare",))


def test_a_family_without_an_intercept_or_a_sum_over_rows(monkeypatch):
    monkeypatch.setitem(FAMILIES, Rates.name, Rates)
    analysis = pooled(rates_table(incomplete=False), **CHOICES)
    assert analysis.selection.selected == REAL and "quadratic approx" in described(analysis)


@pytest.mark.parametrize("binary", [False, True])
def test_more_predictors_than_rows(binary):
    analysis = pooled(complete_table(n=140, p=160, binary=binary))
    assert "x1" in analysis.selection.selected and set(analysis.selection.selected) <= set(REAL)
    assert len(analysis.selection.selection_probability) == 162
    assert "screened" in codes(analysis) and "stochastic search" in described(analysis)


@pytest.mark.parametrize("cluster", [None, "site"])
def test_of_twins_one_is_selected_and_the_other_named(cluster):
    frame = clustered_table().assign(twin=lambda f: 2 * f["x2"])
    analysis = pooled(frame, cluster=cluster, predictors=["x1", "x2", "x3", "twin"])
    chances = analysis.selection.selection_probability
    assert len({"x2", "twin"} & set(analysis.selection.selected)) == 1
    assert "aliased-candidates" in codes(analysis)
    assert 0.25 < chances["x2"] < 0.8 and 0.25 < chances["twin"] < 0.8


def test_uploaded_imputations_without_the_original_and_one_imputation():
    data = imputed(n=300)
    assert pooled(mivs.ImputedData.from_frames(data.frames)).selection.selected == REAL
    one = pooled(data.first(1))
    assert one.selection.selected == REAL and codes(one) == {"information-guessed"}
    assert "could not be estimated" in described(one) and "pooled Wald" not in described(one)
    complete = pooled(complete_table(n=300))
    assert not codes(complete) and "imputation" not in described(complete)


def test_plausible_values_lose_only_what_is_unreliable():
    design, rng = pooled(imputed(n=600, imputations=5)).design, np.random.default_rng(0)
    y = design.y + design.y.std() / 3 * rng.normal(size=design.y.shape)
    scores = replace(
        design, family=design.family.with_outcome(y), outcome_observed=np.zeros(600, bool)
    )
    assert guessed_ratios(scores)[1] == pytest.approx(1 / 9, rel=0.1)


def test_the_slider_needs_no_fit_and_a_resample_no_probabilities():
    analysis = pooled(imputed(n=70, p=12))
    lenient, strict = moved(analysis, strictness=-1), moved(analysis, strictness=2)
    assert lenient.evidence is analysis.evidence and "AIC" in described(lenient)
    assert set(lenient.selection.selected) > set(strict.selection.selected)
    assert lenient.selection.selection_probability == strict.selection.selection_probability
    _, bare = select_design(analysis.design, analysis.plan.recipe, Work(1))
    assert bare.selected == analysis.selection.selected and bare.selection_probability is None


def test_progress_rises_and_cancelling_stops_it():
    analysis, heard, stop = pooled(imputed()), [], Event()
    run_analysis(analysis.plan, Work(1, lambda fraction, _: heard.append(fraction)))
    assert len(heard) > 40 and heard == sorted(heard)
    with pytest.raises(Cancelled):
        run_analysis(analysis.plan, Work(1, lambda at, _: at > 0.5 and stop.set(), stop))


def test_the_papers_methods_name_what_the_pooled_lasso_leaves_out():
    scenario = find_scenario("mivs", "incomplete-noise")
    sample, seed = draw_sample(scenario, 1, 0)
    plan = make_plan(sample.table, scenario.recipe(sample, Contender("", "mi-lasso"), seed))
    analysis = run_analysis(plan, Work(1))
    (note,) = analysis.selection.warnings
    assert note.code == "owed-to-imputation"
    assert set(note.variables) <= {f"x{j}" for j in range(11, 17)}
    assert not owed_to_imputation(analysis.design, ["x1", "x2", "x3", "x4", "x5"])
    assert not moved(analysis, **{"lambda": analysis.evidence.grid.lambdas[0]}).selection.warnings
    assert not select_design(analysis.design, plan.recipe, Work(1))[1].warnings

    own = run_analysis(replace(plan, recipe=plan.recipe.with_method("pooled-lasso")), Work(1))
    assert own.selection.selected == ["x1", "x2", "x3", "x4"]
    lost = own.evidence.weighed.lost
    assert lost[4:10].mean() < 0.15 and lost[10:].mean() == pytest.approx(0.6, abs=0.1)


def test_its_figures_draw_statically_with_users_text_as_text():
    frame = with_missing(complete_table(n=200)).rename(columns={"x1": "<b>$x_1$"})
    pictures = [b for b in evidence_blocks(pooled(frame)) if isinstance(b, Picture)]
    assert len(pictures) == 3
    for picture in pictures:
        assert "<b>" not in str(picture.figure.to_dict()) and image_bytes(picture.figure, "svg")


@pytest.mark.parametrize("choices", [{}, {"strata": "centre", "cluster": "site"}])
def test_a_cox_model(choices):
    frame = with_missing(survival_table(n=300))
    analysis = pooled(frame, **COX | choices, predictors=["x1", "x2", "x3", "x4", "group"])
    assert [
        n for n, chance in analysis.selection.selection_probability.items() if chance > 0.9
    ] == REAL
    assert analysis.evidence.steps.sample_size == frame["status"].sum()
    assert pooled(frame, **COX | choices, predictors=["x4"]).selection.selected == []


@pytest.mark.parametrize("cluster", [None, "site"])
def test_a_strong_predictor_at_the_end_of_the_path_is_moved_up(cluster, monkeypatch):
    def backwards(*arguments):
        path = lasso_path(*arguments)
        return replace(path, order=path.order[::-1])

    rng = np.random.default_rng(0)
    frame = pd.DataFrame(rng.normal(size=(120, 30)), columns=[f"x{j + 1}" for j in range(30)])
    frame = frame.assign(site=np.arange(120) // 4, y=0.4 * frame["x1"] + rng.normal(size=120))
    monkeypatch.setattr(fitting, "lasso_path", backwards)
    analysis = pooled(frame, cluster=cluster, predictors=list(frame)[:30])
    assert analysis.evidence.path.order[-1] == 0 and analysis.selection.selected == ["x1"]
    monkeypatch.setattr(fitting, "CLEAR_GAIN", np.inf)
    assert pooled(frame, cluster=cluster, predictors=list(frame)[:30]).selection.selected == []
