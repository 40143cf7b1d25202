from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.special import logit

import mivs_core as mivs
from mivs_core.data.table import table_from
from mivs_core.imputation.completion import impute_table
from mivs_core.imputation.draws import ImputationModel
from mivs_core.imputation.settings import ImputeOptions
from mivs_core.pipeline.analysis import make_plan, run_analysis
from mivs_core.pipeline.recipe import Recipe
from mivs_core.runtime.work import Work
from mivs_core.selection import tuning
from mivs_core.studies.sensitivity import running
from mivs_core.studies.sensitivity.factors import default_grid, offered, settings
from mivs_core.studies.sensitivity.running import run_grid
from mivs_core.studies.sensitivity.tables import stability_sentence
from mivs_core.studies.tipping.running import deltas, run_tipping, shiftable
from mivs_core.studies.tipping.study import TIPPING
from mivs_core.studies.tipping.tables import tipping_sentence
from tests.samples import DONOR_IMPUTERS, analyse, complete_table, imputed, with_missing

QUICK = {"imputer": "linear", "imputations": 3, "iterations": 2}
EVERYTHING = {
    "method": ["slasso", "stepwise"],
    "tuning": ["aic", "cv-min", "cv-1se"],
    "alpha": [0.2],
    "weights": ["observed"],
    "gamma": [1.0],
    "imputations": [2, 5],
    "imputer": ["miceforest"],
    "imputation_seed": [2],
    "fold_seed": [3],
}


def assert_cells_equal_their_recipes(analysis, planned):
    result = running.run_grid(analysis, planned, Work())
    assert [cell.setting for cell in result.ran] == planned
    for cell in result.cells:
        alone = run_analysis(make_plan(analysis.plan.source, cell.setting.recipe), Work(1))
        assert cell.selected == alone.selection.selected, cell.setting.label
        pd.testing.assert_frame_equal(cell.pooled, alone.pooled.table, rtol=1e-12)
    return result


def test_each_cell_equals_its_recipe_run_alone():
    analysis = analyse(table_from(with_missing(complete_table())), imputation=QUICK)
    planned = settings(analysis.plan, EVERYTHING)
    assert {name for each in planned for name in each.changes} == set(EVERYTHING)
    assert len({each.label for each in planned}) == len(planned)
    assert_cells_equal_their_recipes(analysis, planned)


def test_crossed_settings_and_uploaded_imputations():
    analysis = analyse(imputed(imputations=5), method="mirl", options={"resamples": 10, "top_k": 2})
    assert not {"imputer", "imputation_seed"} & set(offered(analysis.plan))
    assert default_grid(analysis.plan)["imputations"] == (2, 3, 5)
    grid = {"method": ["mirl", "slasso"], "threshold": [0.6, 0.9], "imputations": [2, 5]}
    planned = settings(analysis.plan, grid, crossed=True)
    result = assert_cells_equal_their_recipes(analysis, planned)
    assert {"method": "slasso", "imputations": 2} in [each.changes for each in planned]
    assert list(result.by_imputations) == [2, 5]


def test_imputations_and_paths_are_shared_and_results_arrive_one_by_one(monkeypatch):
    analysis, calls, arrived = (
        analyse(table_from(with_missing(complete_table())), imputation=QUICK),
        [],
        [],
    )
    for module, name in (
        (running, "impute_plan"),
        (tuning, "lasso_grid"),
        (tuning, "cross_validate"),
    ):
        real = getattr(module, name)
        monkeypatch.setattr(
            module, name, lambda *a, real=real, name=name: calls.append(name) or real(*a)
        )
    planned = settings(analysis.plan, {"method": ["glasso"], "tuning": ["aic", "cv-min", "cv-1se"]})
    running.run_grid(
        analysis, planned, Work(publish=lambda so_far: arrived.append(len(so_far.cells)))
    )
    assert calls == ["lasso_grid", "cross_validate"] and arrived == [1, 2, 3, 4, 5]
    calls.clear()
    running.run_grid(analysis, settings(analysis.plan, {"imputations": [2, 5, 10]}), Work())
    assert calls.count("impute_plan") == 1


def test_a_variable_is_traced_to_the_choice_that_moves_it():
    analysis = analyse(imputed())
    planned = settings(analysis.plan, {"tuning": ["aic"], "imputations": [2], "fold_seed": [2]})
    result = running.run_grid(analysis, planned, Work())
    chosen = {"AIC": ["x1", "x2", "x3"], "CV one SE, Fold seed 2": ["x1"]}
    cells = tuple(
        replace(c, selected=chosen.get(c.setting.label, ["x1", "x2"])) for c in result.cells
    )
    result = replace(result, cells=cells)
    assert (result.always, result.depends) == (["x1"], {"x2": ["fold_seed"], "x3": ["tuning"]})
    assert result.never == ["x4", "x5", "group", "flag"]
    assert stability_sentence(result).startswith("All 5 settings select x1.")


def test_a_setting_that_cannot_run_is_reported():
    analysis = analyse(mivs.ImputedData.from_frames(imputed().frames))
    result = running.run_grid(
        analysis, settings(analysis.plan, {"method": ["complete-case"]}), Work()
    )
    assert len(result.ran) == 1 and "needs the original data" in result.cells[1].problem


@pytest.mark.parametrize("imputer", DONOR_IMPUTERS)
def test_no_shift_is_the_ordinary_analysis(imputer):
    analysis = analyse(
        table_from(with_missing(complete_table())), imputation=QUICK | {"imputer": imputer}
    )
    zero = run_tipping(analysis, "x1", [1.0], imputer, Work(1)).points[0]
    assert (zero.delta, zero.selected) == (0, analysis.selection.selected)
    pd.testing.assert_frame_equal(zero.pooled, analysis.pooled.table, check_exact=True)


@pytest.mark.parametrize("imputer", DONOR_IMPUTERS)
def test_a_shift_moves_the_imputed_values_by_delta(imputer):
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(
        {"a": rng.normal(50, 5, 3000).round(), "b": rng.choice(["no", "yes"], 3000, p=[0.7, 0.3])}
    )
    frame = with_missing(frame.assign(c=rng.normal(size=3000)), ["a"], 0.3)
    frame.loc[frame["a"].notna() & (rng.random(3000) < 0.4), "b"] = None

    def drawn(name, shifts, references=None):
        table = Recipe(references=references or {}).prepare(table_from(frame))
        options = ImputeOptions(imputer=imputer, imputations=2, iterations=1)
        data = impute_table(
            table, ImputationModel(["a", "b", "c"]), options, 1, Work(1), shifts=shifts
        )
        pd.testing.assert_series_equal(data.frames[0]["a"][frame["a"].notna()], frame["a"].dropna())
        return pd.concat(each[name][frame[name].isna()] for each in data.frames)

    assert drawn("a", {"a": 2.5}).mean() - drawn("a", {}).mean() == pytest.approx(2.5, abs=0.3)
    plain = logit((drawn("b", {}) == "yes").mean())
    assert logit((drawn("b", {"b": 1}) == "yes").mean()) - plain == pytest.approx(1, abs=0.2)
    assert logit((drawn("b", {"b": 1}, {"b": "yes"}) == "yes").mean()) - plain == pytest.approx(
        -1, abs=0.2
    )


@pytest.mark.parametrize("imputer", DONOR_IMPUTERS)
def test_a_shift_reaches_the_other_variables_of_the_chain(imputer):
    frame = complete_table(n=400)[["x1", "x2"]].assign(
        twin=lambda f: f["x1"] + 0.6 * np.sin(np.arange(400))
    )
    frame.loc[:79, ["x1", "twin"]] = np.nan
    options = ImputeOptions(imputer=imputer, imputations=1, iterations=2)
    means = [
        impute_table(
            table_from(frame),
            ImputationModel(list(frame)),
            options,
            1,
            Work(1),
            shifts={"x1": delta},
        )
        .frames[0]["twin"][:80]
        .mean()
        for delta in (0, 0.5)
    ]
    assert means[1] > means[0] + 0.3


def test_the_tipping_point_is_where_the_interval_reaches_zero():
    rng = np.random.default_rng(2)
    treated = rng.integers(2, size=300)
    y = pd.Series(0.7 * treated + rng.normal(size=300)).mask(
        (treated == 1) & (rng.random(300) < 0.5)
    )
    analysis = analyse(
        table_from(pd.DataFrame({"treated": treated, "y": y})),
        method="full",
        imputation=QUICK | {"imputations": 10},
    )
    result = run_tipping(analysis, "y", deltas(1.2), "linear", Work(1))
    (change,) = result.changes
    lows = {point.delta: point.pooled["conf_low"][1] for point in result.points}
    assert change.kind == "lost" and lows[change.holds] > 0 >= lows[change.fails]
    assert "Raising y changes nothing" in tipping_sentence(result)
    assert run_tipping(analysis, "y", [-5], "linear", Work(1)).changes[0].kind == "reversed"
    dropping = analysis.plan.recipe.changed(drop_imputed_outcomes=True)
    assert shiftable(make_plan(analysis.plan.source, dropping)) == []


def test_a_given_lambda_is_kept_while_other_choices_vary():
    analysis = analyse(imputed(), method="slasso", options={"lambda": 0.01})
    planned = settings(analysis.plan, {"weights": ["equal", "observed"], "tuning": ["cv-1se"]})
    assert [(each.label, each.recipe.options.get("lambda")) for each in planned] == [
        ("Your analysis", 0.01),
        ("CV one SE", None),
        ("Stacking weights observed", 0.01),
    ]


def test_what_chance_alone_changes_is_no_tipping_point():
    analysis = analyse(table_from(with_missing(complete_table())), imputation=QUICK)
    result = run_tipping(analysis, "x1", [1.0], "linear", Work(1))
    zero = result.points[0]
    shifted = replace(zero, delta=1.0, selected=[n for n in zero.selected if n not in ("x1", "x2")])
    control = replace(zero, selected=[name for name in zero.selected if name != "x2"])
    result = replace(result, points=(zero, shifted), controls=(zero, control))
    assert result.borderline == [("x2", False)]
    assert [(change.name, change.kind) for change in result.changes] == [("x1", "dropped")]


def test_a_rule_that_gives_way_to_another_is_not_counted():
    analysis = analyse(imputed(n=40, p=25), method="slasso")
    grid = run_grid(analysis, settings(analysis.plan, {"tuning": ["aic", "cv-min"]}), Work(1))
    reason = "AIC cannot be used, because 28 terms are too many for 40 rows."
    assert [cell.problem for cell in grid.cells] == ["", reason, ""]


def test_a_shift_of_a_logarithm_is_shown_as_one():
    frame = with_missing(complete_table()).assign(x1=lambda f: np.exp(f["x1"]))
    analysis = analyse(table_from(frame), log=["x1"], splines=["x1"], imputation=QUICK)
    (section,) = TIPPING.sections(run_tipping(analysis, "x1", [1], "linear", Work(1)), analysis)
    _, account, _, picture, *_ = section.blocks
    assert "multiplies x1 by exp(δ)" in account.text and " vs " in picture.title
    assert picture.figure.layout.xaxis.title.text.startswith("δ for log(x1)")
