"""Counts, categories and logistic mixed models: identities, hard cases and words."""

import json
import re
from dataclasses import replace

import cvxpy as cp
import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from numpy.testing import assert_allclose

import mivs_core as mivs
from mivs_core.cli import main
from mivs_core.data.clusters import Clusters
from mivs_core.data.table import table_from
from mivs_core.documents.outline import outline
from mivs_core.pipeline.adapting import mended
from mivs_core.pipeline.analysis import make_plan
from mivs_core.pipeline.recipe import Recipe
from mivs_core.project.contents import Project
from mivs_core.project.files import DataFile, open_project, project_bytes
from mivs_core.project.reproducing import python_script
from mivs_core.project.running import computed
from mivs_core.regression.logistic_mixed import Laplace
from mivs_core.reporting.blocks import Picture
from mivs_core.reporting.figures.plotly_features import check_features
from mivs_core.runtime.work import Work
from mivs_core.studies.comparison.running import compare
from mivs_core.studies.sensitivity.factors import default_grid, settings
from mivs_core.studies.sensitivity.running import run_grid
from mivs_core.studies.tipping.running import run_tipping
from tests.families.models import DESIGN, NAMES, OUTCOMES, data, fitted
from tests.samples import REFERENCE, analyse

QUICK = {"imputer": "linear", "imputations": 2, "iterations": 2}


def complete():
    return data().frames[0]


def codes(analysis):
    return {each.code: each for each in analysis.warnings}


def slopes(function, point, step=1e-6):
    return np.array(
        [
            (function(point + e) - function(point - e)) / (2 * step)
            for e in step * np.eye(len(point))
        ]
    )


@pytest.mark.parametrize("name", ["poisson", "ordinal", "multinomial"])
def test_derivatives_and_scores_agree_with_the_loss(name):
    design = fitted(name, survey=DESIGN).design
    family, x = (
        design.family.by_imputation[0],
        np.column_stack([np.ones(300), design.x[0][:, [0, 2]]]),
    )
    point = np.append(
        family.starting_intercepts(), np.linspace(-0.3, 0.3, 2 * len(family.equations))
    )
    _, gradient, hessian = family.derivatives(x, point)
    assert_allclose(-family.row_scores(x, point).sum(axis=0), gradient, atol=1e-9)
    assert_allclose(slopes(lambda p: family.derivatives(x, p)[1], point), hessian, atol=1e-5)
    for derivatives in (family.derivatives, family.corrected_derivatives):
        assert_allclose(
            slopes(lambda p, f=derivatives: f(x, p)[0], point), derivatives(x, point)[1], atol=1e-5
        )


def test_laplaces_derivatives_agree_with_its_loss():
    frame = complete()
    x = np.column_stack([np.ones(300), frame["x1"]])
    laplace = Laplace(
        x, frame["ill"].to_numpy(float), Clusters("site", frame["site"].to_numpy(int) - 1)
    )
    _, gradient, hessian = laplace.derivatives(point := np.array([-0.3, 0.5, 1.4]))
    assert_allclose(slopes(lambda p: laplace.derivatives(p)[0], point), gradient, atol=1e-5)
    assert_allclose(slopes(lambda p: laplace.derivatives(p)[1], point), hessian, atol=1e-5)


def test_the_ordinal_lasso_minimises_its_objective():
    names, frame, lambda_ = NAMES[:3], complete(), 0.04
    ours = mivs.select(
        frame, "rating", "slasso", family="ordinal", predictors=names, lambda_=lambda_
    )
    x, y = frame[names].to_numpy(float), frame["rating"].to_numpy(int) - 1
    cuts, beta = cp.Variable(3), cp.Variable(3)
    loss = sum(
        cp.sum(cp.logistic(x[y == k] @ beta - cuts[k]))
        + cp.sum(cp.logistic(cuts[k] - x[y == k + 1] @ beta))
        for k in range(3)
    )
    loss -= sum((y == k).sum() * cp.log(1 - cp.exp(cuts[k - 1] - cuts[k])) for k in (1, 2))
    cp.Problem(cp.Minimize(loss / 300 + lambda_ * x.std(axis=0) @ cp.abs(beta))).solve(cp.CLARABEL)
    assert_allclose(list(ours.penalized.values()), [*cuts.value, *beta.value], atol=2e-4)


def test_reversing_the_order_turns_the_slopes_round():
    up = fitted("ordinal").pooled.table
    down = fitted("ordinal", level_order={"rating": [4, 3, 2, 1]}).pooled.table
    assert list(down["term"][:3]) == ["4|3", "3|2", "2|1"]
    assert_allclose(down["estimate"][3:], -up["estimate"][3:])


def test_the_multinomial_selection_owes_nothing_to_the_first_level():
    one, other = (
        fitted("multinomial", method="stepwise", references={"rating": level}) for level in "13"
    )
    assert one.selection.selected == other.selection.selected
    assert_allclose(one.pooled.tests["p_value"], other.pooled.tests["p_value"], rtol=1e-6)


@pytest.mark.parametrize("method", ["mi-lasso", "slasso", "pooled-lasso"])
def test_large_overdispersed_counts_let_no_noise_in(method):
    rng = np.random.default_rng(1)
    frame = pd.DataFrame(rng.normal(size=(400, 8))).add_prefix("x")
    frame["y"] = rng.poisson(50_000 * np.exp(0.5 * frame["x0"]) * rng.gamma(4, 1 / 4, 400))
    found = mivs.select(frame, "y", method, family="poisson")
    assert found.selected == ["x0"]
    assert not [each for each in found.warnings if "converge" in each.code]


@pytest.mark.parametrize("imputer", ["linear", "miceforest"])
@pytest.mark.parametrize("name", ["poisson", "ordinal"])
def test_an_imputed_outcome_keeps_its_kind(name, imputer):
    choices = OUTCOMES[name]
    frame = complete()[[choices["outcome"], "x1", "x2", "years"]].copy()
    frame.iloc[::4, 0] = np.nan
    made = mivs.impute(frame, imputer, 2, 1, jobs=1, **choices)
    assert set(made.frames[1].iloc[:, 0]) <= set(frame.iloc[:, 0].dropna())
    assert (
        len(mivs.select(made, choices["outcome"], "full").penalized)
        == {"poisson": 3, "ordinal": 6}[name]
    )


@pytest.mark.parametrize(
    "name, extra",
    [
        ("poisson", {}),
        ("ordinal", {}),
        ("multinomial", {}),
        ("binomial", {"cluster": "site", "cluster_model": "mixed"}),
    ],
)
def test_separation_is_named_and_the_estimates_stay_finite(name, extra):
    frame, outcome = complete(), OUTCOMES[name]["outcome"]
    lowest = frame[outcome] == frame[outcome].min()
    analysis = fitted(
        name, table_from(frame.assign(flag=(lowest & (frame.index % 2 == 0)).astype(int))), **extra
    )
    assert "separation" in codes(analysis) and "not-converged" not in codes(analysis)
    assert (analysis.pooled.table[["estimate", "std_error"]].abs() < 12).all(axis=None)


def test_a_variance_of_zero_gives_the_ordinary_fit():
    half = complete()[:40]
    frame = pd.concat([half.assign(site=site) for site in range(6)], ignore_index=True)
    mixed = fitted("binomial", table_from(frame), cluster="site", cluster_model="mixed")
    plain = fitted("binomial", table_from(frame))
    assert mixed.pooled.variation.icc == 0 and "singular" in codes(mixed)
    assert_allclose(
        *(each.pooled.table[["estimate", "std_error"]] for each in (mixed, plain)), atol=1e-7
    )


def test_a_rare_level_can_be_merged_and_an_absent_one_is_named():
    frame = complete().assign(rating=lambda f: f["rating"].mask(f.index < 3, 6))
    source, recipe = table_from(frame), Recipe(**OUTCOMES["ordinal"], predictors=NAMES)
    found = {each.code: each for each in make_plan(source, recipe).cautions}
    assert (
        "'6' in 3 rows" in found["rare-outcome-level"]
        and "never '5'" in found["absent-outcome-level"]
    )
    merged = make_plan(source, mended(recipe, found["rare-outcome-level"].mends[0]))
    assert merged.roles.family.levels == ("1", "2", "3", "4")
    assert not [each for each in merged.cautions if "level" in each.code]


def test_a_level_that_a_resample_lacks_does_not_stop_it():
    frame = complete().assign(rating=lambda f: f["rating"].mask(f.index < 1, 2.5))
    found = mivs.bootstrap(
        frame, "rating", "full", family="ordinal", predictors=NAMES, resamples=12, jobs=1
    )
    assert found.attrs["failed_resamples"] == 0
    assert found[["percentile_low", "percentile_high"]].notna().all(axis=None)


def test_words_in_the_alphabets_order_are_doubted_and_mended():
    words = np.array(["", "poor", "fair", "good", "excellent"])[complete()["rating"].astype(int)]
    source, recipe = (
        table_from(complete().assign(rating=words)),
        Recipe(**OUTCOMES["ordinal"], predictors=NAMES),
    )
    (doubt,) = (
        each for each in make_plan(source, recipe).cautions if each.code == "alphabetical-order"
    )
    plan = make_plan(source, mended(recipe, doubt.mends[0]))
    assert (
        plan.roles.family.levels == ("poor", "fair", "good", "excellent")
        and doubt not in plan.cautions
    )


@pytest.mark.parametrize(
    "change, choices, message",
    [
        ({"visits": lambda f: f["visits"] - 1}, OUTCOMES["poisson"], "cannot be negative"),
        ({"years": lambda f: f["years"] - 0.5}, OUTCOMES["poisson"], "zero or negative"),
        ({}, {"outcome": "group"}, "'ordinal' if they have an order"),
        ({}, {"outcome": "ill", "family": "ordinal"}, "three or more levels"),
        ({}, {"outcome": "amount", "family": "multinomial"}, "at most"),
        ({}, OUTCOMES["ordinal"] | {"level_order": {"rating": [1, 2]}}, "lacks '3' and '4'"),
        ({}, OUTCOMES["ordinal"] | {"references": {"rating": "2"}}, "no reference level"),
        ({}, OUTCOMES["ordinal"] | {"exposure": "years"}, "no use for 'exposure'"),
        ({}, OUTCOMES["poisson"] | {"cluster": "site", "cluster_model": "mixed"}, "no mixed model"),
        ({}, {"outcome": "ill", "cluster_model": "mixed"}, "needs clusters"),
    ],
)
def test_what_cannot_work_is_refused(change, choices, message):
    with pytest.raises(mivs.MivsError, match=message):
        analyse(
            table_from(complete().assign(**change)), **choices, predictors=NAMES[:2], method="full"
        )


@pytest.mark.parametrize(
    "outcome, apt", [("visits", "poisson"), ("rating", "ordinal"), ("amount", None), ("x2", None)]
)
def test_a_number_stays_gaussian_with_a_note_where_another_family_looks_apt(outcome, apt):
    analysis = analyse(data(), outcome, predictors=["x1"], method="full")
    asked = codes(analysis).get("outcome-kind")
    assert analysis.design.family.name == "gaussian"
    assert (asked and asked.mends[0].changes["family"]) == apt and (not apt or apt in asked)


def test_the_command_line_gives_levels():
    arguments = [
        "run",
        str(REFERENCE / "models.csv"),
        "--outcome",
        "rating",
        "--predictors",
        "x1",
        "--json",
    ]
    extra = [
        "--family",
        "multinomial",
        "--method",
        "full",
        "--order",
        "rating=4,1,2,3",
        "--bootstrap",
        "5",
    ]
    found = json.loads(CliRunner().invoke(main, [*arguments, *extra, "--jobs", "1"]).stdout)
    assert list(found["penalized"])[2:4] == ["3: (Intercept)", "1: x1"]
    for table in ("pooled", "bootstrap"):
        assert [(row["term"], row["level"]) for row in found[table][2:4]] == [
            ("(Intercept)", "3"),
            ("x1", "1"),
        ]


MODELS = {
    "counts": OUTCOMES["poisson"] | {"splines": ["x2"]},
    "risk ratios": {"outcome": "ill", "family": "poisson"},
    "event rates": {"outcome": "ill", "exposure": "years"},
    "ordinal": OUTCOMES["ordinal"] | {"interactions": [["flag", "group"]]},
    "multinomial": OUTCOMES["multinomial"] | {"splines": ["x1"], "interactions": [["x2", "flag"]]},
    "mixed": {"outcome": "ill", "cluster": "site", "cluster_model": "mixed"},
    "survey": OUTCOMES["cox"]
    | {"survey": DESIGN, "splines": ["x1"], "interactions": [["x1", "flag"]]},
}


@pytest.mark.parametrize("name", MODELS)
def test_every_study_the_report_the_project_and_the_code(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    data().original.to_csv("study.csv", index=False)
    recipe = Recipe(
        **MODELS[name],
        predictors=NAMES,
        imputation=QUICK,
        method="stepwise",
        bootstrap={"resamples": 5},
    )
    project, work = (
        computed(Project("study", ("study.csv",), mivs.read("study.csv"), recipe), Work(1), False),
        Work(1),
    )
    analysis = project.analysis
    grid = {
        key: values[:2]
        for key, values in default_grid(analysis.plan).items()
        if key in ("method", "unweighted")
    }
    studies = (
        compared := compare(analysis.plan, analysis.imputations, ["full"], work),
        varied := run_grid(analysis, settings(analysis.plan, grid), work),
        run_tipping(analysis, "x1", [1], "linear", work),
    )
    assert len(compared.entries[0].scores) == len(analysis.design.family.metrics)
    assert len(varied.ran) == len(varied.cells) > 1
    saved = project_bytes(replace(project, studies=(*project.studies, *studies)))
    report = outline(open_project(DataFile("study.mivs", saved)))
    blocks = [block for section in report.sections for block in section.blocks]
    for picture in (each for each in blocks if isinstance(each, Picture)):
        check_features(picture.figure)
    results = [
        b
        for s in report.sections
        if "missing" not in s.title.lower() and "study" not in s.title.lower()
        for b in s.blocks
    ]
    said = " ".join(repr(vars(block)) for block in results)
    assert bool(re.search("[Oo]dds ratio", said)) == (
        analysis.design.family.ratio_label == "Odds ratio"
    )
    exec(python_script(project), found := {})
    assert found["result"].pooled.equals(analysis.design.with_levels(analysis.pooled.table))
