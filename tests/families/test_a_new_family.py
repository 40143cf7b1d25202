"""One `Family` and one registry entry are enough for every part of MIVS."""

import json

import cvxpy as cp
import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from sklearn.linear_model import PoissonRegressor

import mivs_core as mivs
from mivs_core.cli import main
from mivs_core.documents.formats import report_bytes
from mivs_core.families.registry import FAMILIES
from mivs_core.io.reading.files import DataFile
from mivs_core.pipeline.recipe import BootstrapOptions, Recipe
from mivs_core.project.files import project_bytes
from mivs_core.project.reproducing import python_script
from mivs_core.studies.sensitivity.factors import settings
from pages.state import studies
from pages.state.workspace import Workspace
from tests.families.rates import CHOICES, Rates, rates_table
from tests.pages.visiting import errors, visit
from tests.project.comparing import assert_same, reopened
from tests.samples import UNCLUSTERED_METHODS, analyse, finish

QUICK = {"imputer": "linear", "imputations": 3}


@pytest.fixture(autouse=True)
def registered(monkeypatch):
    monkeypatch.setitem(FAMILIES, Rates.name, Rates)


@pytest.mark.parametrize("cluster", [None, "site"])
def test_the_pooled_table_is_a_weighted_poisson_regression(cluster):
    frame = rates_table(incomplete=False).assign(site=np.arange(160) // 4)
    names = ["x1", "x2", "group"]
    pooled = mivs.run(frame, **CHOICES, method="full", predictors=names, cluster=cluster).pooled
    x = pd.get_dummies(frame[names], drop_first=True).to_numpy(float)
    y, years, people = frame[["y", "followed", "heads"]].to_numpy().T
    peer = PoissonRegressor(alpha=0, solver="newton-cholesky", tol=1e-12)
    mean = peer.fit(x, y / years, years * people).predict(x) * years
    x = np.column_stack([np.ones(160), x])
    covariance = np.linalg.inv(x.T * people * mean @ x)
    if cluster:
        influence = (x.T * people * (y - mean)).T.reshape(40, 4, -1).sum(axis=1) @ covariance
        covariance = influence.T @ influence * 40 / 39
    assert list(pooled["term"]) == ["x1", "x2", "group[b]", "group[c]"]
    np.testing.assert_allclose(pooled["estimate"], peer.coef_, atol=1e-8)
    np.testing.assert_allclose(pooled["std_error"], np.diag(covariance)[1:] ** 0.5, atol=1e-8)


def test_the_stacked_path_minimises_the_mean_of_each_imputations_own_loss():
    table, names = mivs.impute(rates_table(), "linear", 3), ["x1", "x2", "x3", "x4"]
    analysis = analyse(table, **CHOICES, predictors=names, method="slasso", options={"lambda": 0.3})
    x, frame, slopes = analysis.design.x, table.original, cp.Variable(4)
    y, years, people = frame[["y", "followed", "heads"]].to_numpy().T
    weights = people / people.sum()
    loss = sum(
        (weights @ y) * cp.log_sum_exp(own @ slopes + np.log(weights * years))
        - (weights * y) @ own @ slopes
        for own in x
    )
    penalty = 0.3 * x.std(axis=(0, 1)) @ cp.abs(slopes)
    cp.Problem(cp.Minimize(loss / 3 + penalty)).solve(cp.SCS, eps=1e-10)
    expected = dict(zip(names, slopes.value, strict=True))
    assert analysis.selection.penalized == pytest.approx(expected, abs=1e-5)


def test_the_held_out_loss_is_the_whole_loss_less_the_training_loss():
    design = analyse(mivs.impute(rates_table(), "linear", 1), **CHOICES, method="full").design
    family, eta, held_out = design.family, design.x[..., 0], np.arange(160) % 5 == 0
    _, deviances = family.held_out(held_out, family.response.weights)
    training = family.subjects(~held_out).likelihood().deviances(eta[:, ~held_out])
    assert deviances(eta) == pytest.approx(family.likelihood().deviances(eta) - training)


@pytest.mark.parametrize("method", UNCLUSTERED_METHODS)
def test_every_method_finds_the_real_predictors(method):
    options = {"mirl": {"resamples": 20, "top_k": 3}}.get(method, {})
    result = mivs.run(rates_table(), **CHOICES, imputation=QUICK, method=method, options=options)
    assert {"x1", "x2", "group"} <= set(result.selected)
    assert result.pooled.set_index("term")["estimate"]["x1"] == pytest.approx(0.5, abs=0.1)


@pytest.mark.parametrize(
    ("choices", "message"),
    [
        ({"years": None}, "needs 'years'"),
        ({"family": None}, "no use for 'people' and 'years'"),
        ({"years": "x1"}, "'x1' is missing in"),
        ({"keep": ["followed"]}, "cannot be both"),
        ({"yeers": "followed"}, "Did you mean 'years'"),
        ({"method": "multilevel", "cluster": "site"}, "needs a continuous outcome"),
    ],
)
def test_what_cannot_work_is_refused(choices, message):
    with pytest.raises(mivs.MivsError, match=message):
        mivs.run(rates_table().assign(site=np.arange(160) // 4), **CHOICES | choices)


def test_on_the_pages_in_the_studies_the_report_and_a_project(write, monkeypatch):
    space, content = Workspace(), rates_table().to_csv(index=False).encode()
    space.open([DataFile("data.csv", content)], Recipe(outcome="y", imputation=QUICK))
    for key, value in (("family", "rates"), ("role.years", "followed"), ("role.people", "heads")):
        visit("data", space).selectbox(key=key).select(value).run()
    assert space.plan.roles.predictors == ("x1", "x2", "x3", "x4", "group", "flag")
    space.analyse()
    studies.start_bootstrap(finish(space), BootstrapOptions(resamples=10))
    studies.start_comparison(finish(space), ["slasso", "stepwise"], scored=True)
    studies.start_grid(finish(space), settings(space.plan, {"method": ["glasso", "full"]}))
    studies.start_tipping(finish(space), "x1", 1.0, "linear")
    project = finish(space).project
    first = project.studies[0].table.iloc[0]
    assert first["term"] == "x1" and 0.3 < first["percentile_low"] < first["percentile_high"] < 0.7
    report = report_bytes(project, ".html").decode()
    assert all(word in report for word in ("Rate ratio", "Correlation", "conditional rate"))
    assert not any(word in report for word in ("Intercept", "odds"))
    assert_same(project, reopened(project))

    again = Workspace()
    again.open([DataFile("saved.mivs", project_bytes(project))], Recipe())
    for page in ("data", "impute", "select", "results", "compare", "sensitivity"):
        assert not errors(visit(page, again))
    for tab in ("Distributions", "Other estimators"):
        assert not errors(visit("results", again, results_tab="Bootstrap", bootstrap_tab=tab))
    for tab in ("Performance", "New rows", "Equation"):
        assert not errors(visit("results", again, results_tab="Prediction", prediction_tab=tab))
    monkeypatch.chdir(write(content).parent)
    exec(python_script(project), scope := {})
    assert_same(scope["result"].pooled, project.analysis.pooled.table)


def test_on_the_command_line(write):
    path = write(rates_table(incomplete=False).to_csv(index=False))
    result = CliRunner().invoke(main, ["run", str(path), "--recipe", json.dumps(CHOICES), "--json"])
    assert json.loads(result.stdout)["family"] == "rates"
