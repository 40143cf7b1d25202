import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats
from scipy.special import expit

import mivs_core as mivs
from mivs_core.families.binomial import Binomial
from mivs_core.io.layouts.assembly import from_dataframe
from mivs_core.regression.effects import effects
from mivs_core.regression.newton import newton_fit
from mivs_core.regression.rubin import d1_test, pool_scalar
from tests.samples import analyse, bound, complete_table, imputed, transformed


@pytest.mark.parametrize("outcome", ["y", "event"])
def test_table_and_d1_are_mices(mice_data, answers, outcome):
    table = mivs.pool(mice_data, outcome, ["a", "b", "c", "d", "e", "group"])
    expected = dict(answers["pooled"][outcome])
    (test,) = table.attrs["joint_tests"]
    assert test.pop("variable") == "group"
    assert test == pytest.approx(expected.pop("d1"), rel=1e-6)
    assert list(table.columns) == ["term", "variable", *expected]
    assert table["term"].tolist() == ["(Intercept)", *"abcde", "group[south]", "group[west]"]
    for column, values in expected.items():
        np.testing.assert_allclose(table[column], values, rtol=1e-6, atol=1e-12, err_msg=column)


def test_a_complete_table_gives_ordinary_least_squares():
    frame = complete_table()
    slope, expected = mivs.pool(frame, "y", "x1").iloc[1], stats.linregress(frame.x1, frame.y)
    assert slope[["estimate", "std_error", "p_value", "df", "fmi"]].tolist() == pytest.approx(
        [expected.slope, expected.stderr, expected.pvalue, 88, 0]
    )


def test_zero_variance_between_imputations_is_finite():
    pooled = pool_scalar(np.full(5, 2.0), np.full(5, 0.25), complete_df=97)
    assert (pooled.estimate, pooled.std_error) == (2, 0.5)
    assert pooled.df == pytest.approx(98 / 100 * 97, rel=1e-3)


@pytest.mark.parametrize("m", [1, 2, 3, 5])
@pytest.mark.parametrize("complete_df", [3, 10, 500])
def test_d1_has_sane_degrees_of_freedom_however_small_the_study(m, complete_df):
    estimates = np.random.default_rng(m).normal(size=(m, 2))
    test = d1_test(estimates, np.tile(np.eye(2), (m, 1, 1)), complete_df)
    assert 0 < test.df2 <= complete_df
    assert 0 < test.p_value < 1


def test_separation_gets_firths_correction():
    # In a two-by-two table, Firth's correction adds a half to each cell.
    frame = pd.DataFrame({"x": [0] * 30 + [1] * 12, "y": [0] * 20 + [1] * 22})
    with pytest.warns(UserWarning, match="Firth"):
        table = mivs.pool(frame, "y")
    assert table["estimate"][1] == pytest.approx(np.log((12.5 / 0.5) / (10.5 / 20.5)))


def test_firth_maximises_the_penalised_likelihood():
    x = np.column_stack([np.ones(25), np.random.default_rng(0).normal(size=(25, 2))])
    y = (x[:, 1] > 0) * 1.0

    def loss(beta):
        risk = expit(x @ beta)
        information = x.T * (risk * (1 - risk)) @ x
        return -stats.bernoulli.logpmf(y, risk).sum() - np.linalg.slogdet(information)[1] / 2

    tight = {"xatol": 1e-9, "fatol": 1e-14, "maxiter": 5000, "maxfev": 5000}
    expected = optimize.minimize(loss, np.zeros(3), method="Nelder-Mead", options=tight).x
    fit = newton_fit(x, bound(Binomial, y), corrected=True)
    np.testing.assert_allclose(fit.coefficients, expected, atol=1e-5)


def test_a_strong_effect_is_not_mistaken_for_separation():
    x = np.linspace(-1, 1, 400)
    y = (x > 0).astype(int)
    y[[198, 201]] = [1, 0]
    assert not analyse(
        from_dataframe(pd.DataFrame({"x": x, "y": y})), method="full"
    ).pooled.warnings


def test_an_aliased_column_is_named_and_changes_nothing_else():
    data = transformed(imputed(), lambda f: f.assign(total=f.x2 + 2 * f.x4))
    with pytest.warns(UserWarning, match="No estimate for 'total'"):
        table = mivs.pool(data, "y", ["x1", "x2", "x4", "total"])
    pd.testing.assert_frame_equal(table, mivs.pool(data, "y", ["x1", "x2", "x4"]))


@pytest.mark.parametrize(
    ("rare", "partial"), [("z", ["group[z]"]), ("0", ["group[a]", "group[b]"])]
)
def test_a_level_is_pooled_only_where_it_can_be_estimated(rare, partial):
    frames = [complete_table().assign(x1=lambda f, d=d: f.x1 + d * f.x5 / 9) for d in range(3)]
    for frame in frames[:2]:
        frame.loc[:4, "group"] = rare
    with pytest.warns(UserWarning, match="in 2 of the 3 imputations"):
        table = mivs.pool(mivs.ImputedData.from_frames(frames), "y", ["x1", "group"])
    each = [
        mivs.pool(frame, "y", ["x1", "group"]).set_index("term")["estimate"] for frame in frames
    ]
    estimates = table.set_index("term")["estimate"]
    assert estimates["x1"] == pytest.approx(np.mean([fit["x1"] for fit in each]))
    for term in partial:
        assert estimates[term] == pytest.approx(np.mean([fit[term] for fit in each[:2]]))


def test_large_offsets_and_tiny_units_cost_no_digits():
    data = imputed()
    moved = transformed(data, lambda f: f.assign(x1=f.x1 + 1e7, x2=f.x2 * 1e-9))
    ours, theirs = (mivs.pool(each, "y", ["x1", "x2"]) for each in (data, moved))
    np.testing.assert_allclose(ours["p_value"][1:], theirs["p_value"][1:], rtol=1e-6)


def test_too_many_terms_is_a_clear_error():
    with pytest.raises(mivs.MivsError, match="fewer variables"):
        mivs.pool(imputed(n=20, p=30), "y")


def test_a_determined_outcome_and_a_single_imputation_are_flagged():
    with pytest.warns(UserWarning, match="determine the outcome exactly"):
        mivs.pool(complete_table().assign(y=lambda f: f.x1 - f.x2), "y", ["x1", "x2"])
    with pytest.warns(UserWarning, match="one imputation only"):
        mivs.pool(imputed(imputations=1), "y", ["x1"])


def test_effects_per_spread_rescale_numeric_variables_only():
    data = imputed(binary=True)
    analysis = analyse(data, keep=("x2", "group"))
    table, x2 = analysis.pooled.table.set_index("term"), data.frames[0]["x2"]
    for per, step in {"unit": 1, "sd": x2.std(), "iqr": stats.iqr(x2)}.items():
        scaled = effects(analysis.design, analysis.pooled.table, per).set_index("term")
        assert scaled.loc["x2", "odds_ratio_low"] == pytest.approx(
            np.exp(step * table.loc["x2", "conf_low"])
        )
        assert scaled.loc["group[c]", "estimate"] == table.loc["group[c]", "estimate"]
        assert scaled["p_value"].equals(table["p_value"])
