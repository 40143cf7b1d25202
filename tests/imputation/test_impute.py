from threading import Event

import numpy as np
import pandas as pd
import pytest

import mivs_core as mivs
from mivs_core._utils.errors import Cancelled
from mivs_core.data.table import table_from
from mivs_core.imputation.diagnostics import advise_count, compare_distributions
from mivs_core.imputation.matching import match_donors
from mivs_core.pipeline.analysis import impute_plan, make_plan
from mivs_core.pipeline.recipe import Recipe
from mivs_core.runtime.work import Work
from tests.samples import DONOR_IMPUTERS, analyse, complete_table, imputed, with_missing


@pytest.fixture(params=DONOR_IMPUTERS)
def impute(request):
    def impute(frame, **settings):
        quick = {"imputations": 2, "iterations": 2, "jobs": 1}
        return mivs.impute(frame, request.param, **quick | settings)

    return impute


def assert_filled(data, original, names):
    for frame in data.frames:
        assert not frame[names].isna().any(axis=None)
        pd.testing.assert_series_equal(frame.dtypes, original.dtypes)
        pd.testing.assert_frame_equal(frame.mask(original.isna()), original, check_exact=True)
        assert all(frame[name].isin(original[name].dropna()).all() for name in names)


def test_observed_cells_types_and_index_survive(impute):
    frame = complete_table().assign(
        count=lambda f: (f.x4 * 3).round().astype("Int64"),
        level=lambda f: pd.cut(f.x5, 3, labels=["low", "mid", "high"]),
        yes=lambda f: (f.x2 > 0).astype("boolean"),
        words=lambda f: f.group.astype(object),
        note=[f"remark number {i}" for i in range(90)],
        empty=np.nan,
    )
    frame = frame.rename(columns={"x1": 'we:ird, "name" [1]'}).set_axis(list("ab") * 45)
    names = ['we:ird, "name" [1]', "count", "level", "yes", "words", "flag", "y"]
    frame = with_missing(frame, [*names, "note"])
    data = impute(frame)
    assert_filled(data, frame, names)
    assert any("'empty' is left out: it is empty" in warning for warning in data.warnings)
    assert data.frames[0]["note"].isna().equals(frame["note"].isna())


@pytest.mark.parametrize("name", ["x1", "group"])
def test_fewer_observed_values_than_donors(impute, name):
    frame = complete_table()
    frame[name] = frame[name].mask(frame.duplicated("group"))
    data = impute(frame)
    assert_filled(data, frame, [name])
    assert any("Fewer than 20 values" in warning for warning in data.warnings)


@pytest.mark.parametrize("rows", [3, 8])
@pytest.mark.parametrize("columns", [["x1"], ["x1", "x2", "flag"]])
def test_tiny_tables(impute, rows, columns):
    frame = complete_table()[columns].head(rows).copy()
    frame.loc[0, "x1"] = np.nan
    assert_filled(impute(frame), frame, ["x1"])


def test_rare_and_perfectly_predicted_levels(impute):
    frame = complete_table(n=900)
    frame.loc[frame.x1.nlargest(12).index, "group"] = "extreme"
    frame.loc[0, "group"] = "once"
    frame = with_missing(frame.assign(twin=frame.group), ["group", "flag"], seed=3)
    data = impute(frame)
    assert_filled(data, frame, ["group", "flag"])
    missing = frame["group"].isna()
    assert (data.frames[0]["group"] == frame["twin"])[missing].mean() > 0.9


def test_gaps_only_near_the_top_of_a_long_table(impute):
    frame = complete_table(n=1000).assign(x1=lambda f: f.x2 + f.x3 / 10)
    frame = frame.sort_values("x2", key=abs, ignore_index=True)
    frame.loc[:49, "x2"] += 2.5  # like no other row near the top
    truth = frame["x2"][:50]
    frame.loc[:49, "x1"] = np.nan
    assert (impute(frame).frames[0]["x1"][:50] - truth).abs().mean() < 0.5


def test_nothing_missing(impute):
    frame = complete_table()
    data = impute(frame)
    assert len(data.frames) == 1
    pd.testing.assert_frame_equal(data.frames[0], frame)


def test_the_seed_alone_decides_the_draws(impute):
    frame = with_missing(complete_table())
    first = impute(frame).frames
    for same in (impute(frame, jobs=2), impute(frame, imputations=3)):
        assert all(a.equals(b) for a, b in zip(first, same.frames, strict=False))
    assert not first[0].equals(first[1])
    assert not first[0].equals(impute(frame, seed=2).frames[0])


def test_large_offsets_do_not_blind_the_imputer(impute):
    truth = complete_table(n=300).assign(x1=lambda f: 1e9 + f.x2 + f.x3 / 5)
    frame = with_missing(truth, ["x1"])
    errors = (impute(frame).frames[0].x1 - truth.x1)[frame.x1.isna()]
    assert errors.abs().mean() < 0.4


def test_an_auxiliary_variable_imputes_but_is_no_candidate():
    truth = complete_table(n=300).assign(proxy=lambda f: f.x3 + f.x5 / 20)
    table = table_from(with_missing(truth, ["x3"]))
    settings = {"imputation": {"imputations": 1, "iterations": 1}}

    def error(analysis):
        return (analysis.imputations.data.frames[0].x3 - truth.x3).abs().sum()

    helped = analyse(table, auxiliary=("proxy",), **settings)
    assert "proxy" not in helped.design.names
    assert error(helped) < error(analyse(table, exclude=("proxy",), **settings)) / 2


@pytest.mark.parametrize("jobs", [1, 2])
def test_progress_and_cancelling(jobs):
    plan = make_plan(table_from(with_missing(complete_table())), Recipe(outcome="y"))
    seen, cancel = [], Event()

    def progress(fraction, _):
        seen.append(fraction)
        if fraction > 0.05:
            cancel.set()

    with pytest.raises(Cancelled):
        impute_plan(plan, Work(jobs, progress, cancel))
    assert seen == sorted(seen)
    assert 0.05 < seen[-1] < 0.25


def test_tied_donors_are_all_used():
    predictions = np.repeat([[0.0], [1.0]], 200, axis=0)
    donors = match_donors(predictions, np.full((2000, 1), 0.9), np.random.default_rng(0))
    assert donors.min() >= 200
    assert len(set(donors)) > 150


def test_distributions_split_observed_from_imputed():
    data = imputed()
    compared = compare_distributions(data, "group")
    missing = data.original["group"].isna()
    assert compared.observed[0] == pytest.approx((data.original["group"][~missing] == "a").mean())
    assert compared.imputed[2, 1] == pytest.approx((data.frames[2]["group"][missing] == "b").mean())
    assert compare_distributions(data, "x1").imputed.sum(axis=1) == pytest.approx(1)


def test_advice_follows_the_largest_fraction_of_missing_information(mice_data, answers):
    advice = advise_count(analyse(mice_data, exclude=("event",)).design)
    fmi = max(answers["pooled"]["y"]["fmi"][1:])
    assert advice.fmi == pytest.approx(fmi)
    row = int(np.argmax(answers["pooled"]["y"]["fmi"][1:])) + 1
    small = 2 / (answers["pooled"]["y"]["df"][row] + 3)
    gamma = (fmi - small) / (1 - small)
    odds = gamma / (1 - gamma) * np.exp(1.96 * np.sqrt(2 / mice_data.imputations))
    assert advice.recommended == np.ceil(1 + 200 * (odds / (1 + odds)) ** 2)


def test_variables_that_are_missing_together_stay_related(impute):
    frame = complete_table(n=600).assign(x1=lambda f: f.x2 + f.x3 / 2)[["x1", "x2", "flag"]]
    together = frame.index < 200
    drawn = impute(frame.assign(x1=frame.x1.mask(together), x2=frame.x2.mask(together))).frames[0]
    assert drawn.x1[together].corr(drawn.x2[together]) == pytest.approx(
        frame.x1.corr(frame.x2), abs=0.1
    )


def test_a_sum_of_many_effects_is_not_weakened(impute):
    frame = complete_table(n=400, p=8).filter(like="x")
    frame["y"] = frame.sum(axis=1) + np.random.default_rng(1).normal(size=400)
    table = mivs.pool(impute(with_missing(frame, ["y"], share=0.4), imputations=5), "y")
    assert table["estimate"][1:].mean() == pytest.approx(1, abs=0.04)


def test_imputing_without_the_outcome_is_flagged(impute):
    data = impute(with_missing(complete_table()), exclude="y")
    with pytest.warns(UserWarning, match="did not include 'y'"):
        mivs.pool(data, "y")
