"""The compatible imputer, against known distributions and known coefficients."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.special import expit, logit

import mivs_core as mivs
from mivs_core.data.table import table_from
from mivs_core.documents.imputation_methods import imputation_sentences
from mivs_core.imputation.compatible import kernels
from mivs_core.imputation.completion import impute_table
from mivs_core.imputation.settings import ImputeOptions
from mivs_core.io.reading.files import DataFile
from mivs_core.pipeline.analysis import impute_plan, make_plan
from mivs_core.pipeline.recipe import BootstrapOptions, Recipe
from mivs_core.project.contents import Project
from mivs_core.project.files import open_project, project_bytes
from mivs_core.project.reproducing import python_script
from mivs_core.project.running import computed
from mivs_core.runtime.work import Cancelled, Work
from mivs_core.studies.sensitivity.factors import offered
from mivs_core.validation.bootstrap import Bootstrap, run_bootstrap
from tests.imputation.test_skipped_questions import smokers
from tests.samples import analyse, clustered_table, complete_table, with_missing

QUICK = {"imputer": "compatible", "imputations": 3}
PRODUCT = {"interactions": [("x1", "x2")]}
LIKELIHOODS = {
    kernels.NORMAL: (1.5, [0.7], lambda eta: stats.norm.pdf(1.5, eta, 0.7)),
    kernels.COUNT: (3.0, [0.5], lambda eta: stats.nbinom.pmf(3, 2, 2 / (2 + np.exp(eta)))),
    kernels.ORDERED: (1.0, [-0.5, 1.0], lambda eta: expit(1 - eta) - expit(-0.5 - eta)),
    kernels.UNORDERED: (1.0, [], expit),
    kernels.HAZARDS: (1.0, [], lambda eta: np.exp(eta - np.exp(eta))),
}
OUTCOMES = {
    "gaussian": lambda eta, rng: eta + rng.normal(0, 0.5, len(eta)),
    "binomial": lambda eta, rng: 1.0 * (eta + rng.logistic(size=len(eta)) > 0),
    "ordinal": lambda eta, rng: np.digitize(eta + rng.logistic(size=len(eta)), [-1, 0, 1]),
    "multinomial": lambda eta, rng: (
        np.outer(eta, [0, 1, -1]) + rng.gumbel(size=(len(eta), 3))
    ).argmax(axis=1),
    "poisson": lambda eta, rng: rng.poisson(np.exp(eta / 2)),
    "risk": lambda eta, rng: 1.0 * (rng.random(len(eta)) < np.exp(eta / 2 - 1.8)),
}


def product_table(family="gaussian", rows=200):
    """The whole table, the one with x1 missing by the outcome, and the model's choices."""
    rng = np.random.default_rng(0)
    x1, x2 = rng.normal(size=(2, rows))
    whole, eta = pd.DataFrame({"x1": x1, "x2": x2}), 0.6 * (x1 + x2 + x1 * x2)
    choices = PRODUCT | {"family": family.replace("risk", "poisson")}
    if family == "cox":
        event, end = rng.exponential(size=(2, rows)) / [np.exp(eta), np.ones(rows)]
        whole["y"], whole["t"], choices["time"] = 1.0 * (event < end), np.minimum(event, end), "t"
    else:
        whole["y"] = OUTCOMES[family](eta, rng)
    hidden = rng.random(rows) < np.where(whole["y"] > whole["y"].mean(), 0.55, 0.2)
    return whole, whole.assign(x1=whole["x1"].mask(hidden)), choices


def plan_of(frame, **choices):
    table = table_from(frame) if isinstance(frame, pd.DataFrame) else frame
    return make_plan(table, Recipe(**{"outcome": "y", "imputation": QUICK} | choices))


@pytest.mark.parametrize("kind", LIKELIHOODS)
def test_numbers_are_drawn_from_their_exact_posterior(kind):
    (y, shape, likelihood), rows = LIKELIHOODS[kind], 4000
    knots, bends = np.array([-1.0, 0.0, 1.5]), np.array([[0.4], [-0.2]])

    def eta(x):
        return np.array([0.8, *bends[:, 0]]) @ kernels.curve_columns(x, knots)

    values, limits = np.zeros(rows), np.array([1, -np.inf, np.inf, 0])
    kernels.draw_numbers(
        *(values, values.copy(), np.full(rows, 0.3), 1.2, limits, np.zeros(0)),
        *(kind, np.full(rows, y), np.array(shape, float), eta(values)[:, None].copy()),
        *(np.full((rows, 1), 0.8), knots, bends, np.random.default_rng(0)),
    )
    grid = np.linspace(-7, 7, 5001)
    below = np.cumsum(stats.norm.pdf(grid, 0.3, 1.2) * likelihood(eta(grid)))
    assert stats.kstest(values, lambda x: np.interp(x, grid, below / below[-1])).pvalue > 0.01


@pytest.mark.parametrize("family", [*OUTCOMES, "cox"])
def test_an_interaction_is_recovered_in_every_family(family):
    whole, holed, choices = product_table(family, 4000)
    complete, found = (
        analyse(table_from(f), method="full", imputation=QUICK | {"imputations": 5}, **choices)
        for f in (whole, holed)
    )
    own = found.pooled.table["variable"] == "x1:x2"
    error = (found.pooled.table["estimate"] - complete.pooled.table["estimate"])[own]
    assert own.any() and (error.abs() < 2 * found.pooled.table["std_error"][own]).all()


def test_a_curve_whose_tails_go_missing_keeps_its_depth():
    rng = np.random.default_rng(0)
    x = rng.normal(size=3000)
    y = x**2 + rng.normal(size=3000)
    frame = pd.DataFrame({"x": np.where(rng.random(3000) < expit(y - 2), np.nan, x), "y": y})

    def square(imputer):
        data = mivs.impute(frame, imputer, 3, outcome="y", splines="x", jobs=1)
        return np.mean([np.polyfit(each["x"], y, 2)[0] for each in data.frames])

    assert square("compatible") == pytest.approx(1, abs=0.05)
    assert abs(square("linear") - 1) > 0.1


@pytest.mark.parametrize("iterations", [3, 10])
def test_a_chain_forgets_its_start_where_values_are_missing_by_the_outcome(iterations):
    rng = np.random.default_rng(0)
    x, z, noise = rng.normal(size=(3, 60_000))
    y = x + z + noise
    hidden = rng.random(len(y)) < expit(1.5 * y)
    frame = pd.DataFrame({"x": np.where(hidden, np.nan, x), "z": z, "y": y})
    data = mivs.impute(frame, "compatible", 3, iterations, outcome="y", jobs=1)
    assert mivs.pool(data, "y")["estimate"][1:].tolist() == pytest.approx([1, 1], abs=0.02)


def test_draws_respect_types_ranges_logarithms_and_products():
    frame = complete_table(n=200).assign(x4=lambda f: np.exp(f["x4"]), x5=lambda f: f["x5"].round())
    frame = with_missing(frame, ["y", "x1", "x4", "x5", "group", "flag"])
    terms = {"log": ["x4"], "splines": ["x4"], "interactions": [("x1", "x2"), ("x1", "group")]}
    plan = plan_of(frame, **terms)
    data, centre = impute_plan(plan, Work(1)).data, frame[["x1", "x2"]].mean()
    for each in data.frames:
        assert np.isfinite(each.select_dtypes("number")).all(axis=None)
        assert set(each["x5"]) <= set(frame["x5"]) and set(each["group"]) <= set(frame["group"])
        assert np.allclose(each["x1:x2"], (each[["x1", "x2"]] - centre).prod(axis=1))
        assert each["x1"][frame["x1"].notna()].equals(frame["x1"].dropna())
    assert data.traces["x1"].shape == (3, 10, 2)
    assert data.frames[2].equals(impute_plan(plan, Work(2)).data.frames[2])


def test_a_shift_moves_the_value_and_its_product_once():
    frame = product_table()[1]
    plan, missing = plan_of(frame, **PRODUCT), frame["x1"].isna()
    given = plan.data, plan.imputation_model, plan.recipe.imputation, 1, Work(1)
    plain, shifted = (impute_table(*given, {"x1": d}).frames[0] for d in (0.0, 2.0))
    assert np.allclose(shifted["x1"] - plain["x1"], 2 * missing)
    moved = 2 * missing * (frame["x2"] - frame["x2"].mean())
    assert np.allclose(shifted["x1:x2"] - plain["x1:x2"], moved)


def test_a_shift_moves_a_binary_variables_log_odds():
    frame = with_missing(complete_table(n=3000)[["y", "flag"]], ["flag"], 0.4)
    frame["y"] = np.random.default_rng(0).normal(size=3000)
    plan, missing = plan_of(frame), frame["flag"].isna()
    given = plan.data, plan.imputation_model, plan.recipe.imputation, 1, Work(1)
    plain, shifted = (
        logit(
            (pd.concat(impute_table(*given, {"flag": d}).frames)["flag"][missing] == "yes").mean()
        )
        for d in (0.0, 1.0)
    )
    assert shifted - plain == pytest.approx(1, abs=0.2)


def test_skip_rules_hold_and_the_gate_gets_no_false_effect():
    frame = with_missing(smokers(2000), ["cigarettes", "smoker", "brand"])
    rules = ["cigarettes if smoker=no", "brand if smoker=no"]
    analysis = analyse(table_from(frame), method="full", imputation=QUICK, not_applicable=rules)
    for each in analysis.imputations.data.frames:
        assert ((each["cigarettes"] == 0) == (each["smoker"] == "no")).all()
        assert (each["smoker"][frame["cigarettes"].notna()] == "yes").all()
    table = analysis.pooled.table.set_index("variable")
    assert table["estimate"]["cigarettes"] == pytest.approx(0.05, abs=0.006)
    assert table["p_value"]["smoker"] > 0.01


@pytest.mark.parametrize(("imputer", "margin"), [("compatible", 0.05), ("linear", 0.09)])
def test_a_predictor_of_the_competing_event_keeps_its_hazard_ratio(imputer, margin):
    """Blind to the other event, either imputer leaves about 0.58 of the 0.7."""
    rng = np.random.default_rng(3)
    x = rng.normal(size=12_000)
    relapse, death = rng.exponential(size=(2, len(x))) / np.exp([0.7 * x, 1 + 1.2 * x])
    time = np.minimum(np.minimum(relapse, death), 2)
    ending = np.select([time == relapse, time == death], ["relapse", "death"], "alive")
    whole = pd.DataFrame({"y": ending, "t": time, "x": x, "z": rng.normal(size=len(x))})
    choices = {"time": "t", "event": "relapse", "imputation": QUICK | {"imputer": imputer}}
    complete, found = (
        analyse(table_from(frame), method="full", **choices)
        for frame in (whole, whole.assign(x=whole["x"].mask(rng.random(len(x)) < 0.4)))
    )
    estimates = (each.pooled.table["estimate"][0] for each in (found, complete))
    assert next(estimates) == pytest.approx(next(estimates), abs=margin)
    assert "each other way" in (text := " ".join(imputation_sentences(found))) or "each way" in text


def test_a_category_too_large_for_a_multinomial_model_is_named_and_biases_no_neighbour():
    """Linear probabilities would raise the coefficient of v0 by about 0.12."""
    rng = np.random.default_rng(0)
    x = rng.normal(size=(4000, 38))
    level = (np.outer(x[:, 0], np.linspace(-3, 3, 12)) + rng.gumbel(size=(4000, 12))).argmax(axis=1)
    frame = pd.DataFrame(x).add_prefix("v").assign(g=[f"L{k:02}" for k in level])
    frame["y"] = x[:, 0] + 0.2 * level + rng.normal(size=4000)
    complete, found = (
        analyse(table_from(each), method="full", imputation=QUICK)
        for each in (frame, frame.assign(g=frame["g"].mask(rng.random(4000) < 0.4)))
    )
    own, full = (each.pooled.table.set_index("term").loc["v0"] for each in (found, complete))
    assert own["estimate"] == pytest.approx(full["estimate"], abs=2 * own["std_error"])
    assert "discriminant analysis" in " ".join(imputation_sentences(found))


def test_the_paragraph_names_the_models_that_were_used():
    _, frame, _ = product_table("binomial")
    exposed = analyse(
        table_from(frame.assign(e=2.0 + frame.index % 3)),
        method="full",
        exposure="e",
        imputation=QUICK,
    )
    assert "with a Poisson model" in " ".join(imputation_sentences(exposed))
    _, frame, _ = product_table()
    frame["y"] = frame["y"].clip(0).mask(frame.index % 5 == 0)
    floored = analyse(table_from(frame), method="full", imputation=QUICK)
    assert "predictive mean matching" in " ".join(imputation_sentences(floored))


def test_a_cox_model_may_have_strata_and_competing_events():
    _, frame, choices = product_table("cox")
    kinds = np.where(frame["y"] == 1, "died", np.where(frame.index % 2, "moved", "well"))
    frame = frame.assign(site=np.where(frame.index % 3, "a", "b"))
    plain = impute_plan(plan_of(frame, strata="site", **choices), Work(1))
    named = impute_plan(
        plan_of(frame.assign(y=kinds), strata="site", event="died", **choices), Work(1)
    )
    assert np.allclose(*(each.data.frames[0]["x1"].mean() for each in (plain, named)), atol=0.1)
    pooled_strata = impute_plan(plan_of(frame, exclude=["site"], **choices), Work(1))
    assert not np.allclose(plain.data.frames[0]["x1"], pooled_strata.data.frames[0]["x1"])


def test_draws_at_the_cap_are_reported():
    whole = product_table()[0]
    frame = with_missing(whole.assign(y=whole["x1"] + 1e-4 * whole["y"]), ["x1"])
    data = mivs.impute(frame, "compatible", 2, outcome="y", jobs=1)
    assert [n.severity for n in data.warnings if n.code == "imputer-capped"] == ["warning"]


@pytest.mark.parametrize(
    ("choices", "reason"),
    [
        ({"outcome": "y", "cluster": "site"}, "cannot allow for clusters"),
        ({"outcome": "y", "survey": {"psu": "site"}}, "cannot allow for a survey design"),
        ({}, "Name the outcome"),
    ],
)
def test_what_it_cannot_model_is_refused(choices, reason):
    with pytest.raises(mivs.MivsError, match=reason):
        mivs.impute(with_missing(clustered_table(), ["x1"]), "compatible", **choices)


def test_with_clusters_no_study_offers_it():
    frame = with_missing(clustered_table(), ["x1"])
    linear = {"imputer": "linear", "imputations": 2}
    analysis = analyse(table_from(frame), cluster="site", method="full", imputation=linear)
    assert offered(analysis.plan)["imputer"].values == ("miceforest", "linear")
    with pytest.raises(mivs.MivsError, match=r"^The imputer 'compatible' cannot"):
        run_bootstrap(analysis, BootstrapOptions(imputer="compatible"), Work(1))


def test_it_takes_ten_iterations_unless_told_otherwise():
    assert ImputeOptions(imputer="compatible").iterations == 10
    assert ImputeOptions().changed(imputer="compatible").changed(imputer="linear").iterations == 5
    assert ImputeOptions(iterations=7).changed(imputer="compatible").iterations == 7
    assert ImputeOptions().changed(imputer="compatible", iterations=5).iterations == 5


def test_its_imputations_go_stale_with_the_model():
    frame = table_from(product_table("ordinal")[1])
    imputations = impute_plan(plan_of(frame, family="ordinal"), Work(1))
    order = {"level_order": {"y": [0, 2, 1, 3]}}
    for change in (order, PRODUCT, {"splines": ["x2"]}, {"family": "multinomial"}):
        assert not imputations.are_current(plan_of(frame, **{"family": "ordinal"} | change))
    assert imputations.are_current(plan_of(frame, family="ordinal", keep=["x1"]))
    linear = {"family": "ordinal", "imputation": {"imputer": "linear"}}
    assert impute_plan(plan_of(frame, **linear), Work(1)).are_current(
        plan_of(frame, **linear, **order)
    )


def test_imputations_for_another_model_are_named():
    data = mivs.impute(product_table()[1], "compatible", 2, outcome="y", jobs=1)
    assert "imputed-for-another-model" not in [n.code for n in analyse(data).warnings]
    with pytest.warns(UserWarning, match="without the curve or product 'x1'"):
        mivs.pool(data, "y", splines="x1")
    with pytest.warns(UserWarning, match="a model of 'y'"):
        mivs.pool(data, "x2")


def test_it_reaches_the_bootstrap_new_rows_the_project_and_its_code(tmp_path):
    choices = {"method": "full", "bootstrap": {"resamples": 20}, "splines": ["x1"]}
    plan = plan_of(product_table()[1], **PRODUCT, **choices)
    made = computed(Project("a", (), plan.source, plan.recipe), Work(1), False)
    project = open_project(DataFile("a.mivs", project_bytes(made)))
    result = project.study(Bootstrap)
    assert (result.options.imputer, result.resamples.failures) == ("compatible", ())
    assert "'imputer': 'compatible', 'imputations': 3, 'iterations': 10" in python_script(project)
    rows = pd.DataFrame({"x1": [1.0, np.nan], "x2": [1.0, 1.0]})
    (path := tmp_path / "a.mivs").write_bytes(project_bytes(made))
    predicted = mivs.predict(path, rows)
    assert list(predicted["prediction"]) == pytest.approx([1.8, 0.6], abs=0.3)
    widths = predicted.eval("high - low")
    assert widths[1] > 3 * widths[0]


def test_it_reports_progress_and_can_be_cancelled():
    plan, seen = plan_of(product_table()[1]), []

    def report(share, *_):
        seen.append(share)
        if share > 0.3:
            work.cancel.set()

    work = Work(1, report)
    with pytest.raises(Cancelled):
        impute_plan(plan, work)
    assert seen == sorted(seen) and 0.3 < seen[-1] < 1
