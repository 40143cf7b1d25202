import math

import numpy as np
import pandas as pd
import pytest

import mivs_core as mivs
from mivs_core.design.building import build_design
from mivs_core.design.roles import assign_roles
from mivs_core.selection.mirl import resample
from mivs_core.selection.mirl.resample import Resampler
from mivs_core.selection.mirl.stability import sample_half
from mivs_core.selection.mirl.threshold import THRESHOLDS, ThresholdCurve
from tests.samples import analyse, imputed, transformed

QUICK = {"resamples": 40}


def regression(seed, effects, n=150):
    rng = np.random.default_rng(seed)
    x = rng.normal(size=(n, len(effects)))
    return pd.DataFrame(x).add_prefix("x").assign(y=x @ effects + rng.normal(size=n))


@pytest.mark.parametrize("binary", [False, True])
def test_real_predictors_rank_first_and_kept_ones_are_no_candidates(binary):
    data = imputed(n=400, p=10, binary=binary)
    chosen = mivs.select(data, "y", "mirl", keep=["x5"], **QUICK)
    chances = chosen.selection_probability
    assert set(sorted(chances, key=chances.get)[-2:]) == {"x1", "x2"}
    assert chances["group"] > np.median(list(chances.values()))
    assert sum(chances.values()) <= math.ceil(11 / 2) + 1e-9
    assert "x5" not in chances
    assert {"x1", "x2", "x5"} <= set(chosen.selected)
    assert set(chosen.selected) == {"x5"} | {
        n for n in chances if chances[n] >= chosen.threshold - 1e-9
    }
    assert {t for t, b in chosen.penalized.items() if b and "[" not in t} <= {
        "(Intercept)",
        *chosen.selected,
    }


@pytest.mark.parametrize("binary", [False, True])
def test_a_resample_is_the_lasso_then_the_plain_fit_on_those_rows(binary):
    data = imputed(binary=binary, n=200)
    resampler = Resampler(analyse(data).design)
    lambdas = np.geomspace(1, 1e-3, 30)
    fit = resampler.fit(1, np.ones(7, dtype=bool), lambdas, np.random.default_rng(3), True)
    sample = data.frames[1].iloc[np.random.default_rng(3).integers(200, size=200)]
    expected = mivs.pool(sample, "y", resampler.design.names_of(fit.chosen))
    intercept, slopes = resampler.scaling.to_units(fit.coefs[None])
    ours = resampler.design.named(intercept[0], slopes[0])
    assert [ours[t] for t in expected["term"]] == pytest.approx(
        expected["estimate"].tolist(), abs=1e-5
    )
    assert not fit.along_path[0].any()
    assert fit.along_path[-1].all()


def test_variables_are_sampled_by_importance():
    rng = np.random.default_rng(0)
    shares = np.mean([sample_half(np.array([3.0, 1.0]), rng) for _ in range(4000)], axis=0)
    assert shares == pytest.approx([0.75, 0.25], abs=0.02)
    assert sample_half(np.array([0, 2.0, 0, 0, 0]), rng).tolist() == [
        False,
        True,
        False,
        False,
        False,
    ]
    assert not sample_half(np.zeros(3), rng).any()


def test_the_threshold_is_the_largest_within_one_standard_error():
    curve = ThresholdCurve(1 + np.abs(THRESHOLDS - 0.5), np.full(len(THRESHOLDS), 0.205))
    assert curve.best(lowest_allowed=0.01) == 0.7


def test_on_noise_the_top_variable_scores_high_but_the_model_is_usually_empty():
    fits = [mivs.select(regression(seed, [0] * 16), "y", "mirl", **QUICK) for seed in range(8)]
    assert np.median([max(fit.selection_probability.values()) for fit in fits]) > 0.9
    assert sum(not fit.selected for fit in fits) >= 6


def test_when_every_predictor_is_strong_each_scores_a_half_and_a_warning_says_so():
    chosen = mivs.select(regression(0, [1] * 8), "y", "mirl")
    assert list(chosen.selection_probability.values()) == pytest.approx([0.5] * 8, abs=0.17)
    assert any("compete for places" in warning for warning in chosen.warnings)


def test_the_users_own_rules():
    frame = regression(1, [1, -0.8, 0.6, *[0] * 9])
    assert mivs.select(frame, "y", "mirl", top_k=2, **QUICK).selected == ["x0", "x1"]
    assert mivs.select(frame, "y", "mirl", threshold=1.01, **QUICK).penalized["(Intercept)"] == (
        pytest.approx(frame["y"].mean())
    )
    everything = mivs.select(frame, "y", "mirl", top_k=12, **QUICK).penalized
    scale = frame.std(ddof=0) / frame["y"].std(ddof=0)
    large = [name for name in frame.columns[:-1] if abs(everything[name]) * scale[name] > 1 / 150]
    assert mivs.select(frame, "y", "mirl", one_over_n=True, **QUICK).selected == large
    with pytest.raises(mivs.MivsError, match="only one of"):
        mivs.select(frame, "y", "mirl", top_k=2, threshold=0.5)


@pytest.mark.parametrize("binary", [False, True])
def test_workers_units_and_reference_levels_change_nothing(binary):
    data = imputed(binary=binary)
    ours = mivs.select(data, "y", "mirl", jobs=1, **QUICK)
    assert mivs.select(data, "y", "mirl", jobs=2, **QUICK).penalized == ours.penalized
    order = pd.CategoricalDtype(list("cab"))
    changed = transformed(data, lambda f: f.assign(x1=f.x1 * 1000, group=f.group.astype(order)))
    theirs = mivs.select(changed, "y", "mirl", **QUICK)
    assert theirs.selection_probability == ours.selection_probability
    assert theirs.penalized["x1"] * 1000 == pytest.approx(ours.penalized["x1"], rel=1e-4)


@pytest.mark.parametrize("binary", [False, True])
def test_more_predictors_than_rows(binary):
    analysis = analyse(imputed(n=50, p=70, binary=binary), method="mirl", options={"resamples": 20})
    assert analysis.selection.selection_probability["x1"] > 0.5
    assert np.isfinite(list(analysis.selection.penalized.values())).all()


def test_with_every_variable_kept():
    chosen = mivs.select(imputed(), "y", "mirl", predictors=["x1"], keep=["x1"], **QUICK)
    assert (chosen.selected, chosen.selection_probability) == (["x1"], {})


@pytest.mark.parametrize(("rows", "keep"), [(120, ()), (120, ("x1",)), (30, ())])
def test_the_exact_path_for_squared_error_agrees_with_descent(rows, keep, monkeypatch):
    rng = np.random.default_rng(0)
    x = rng.normal(size=(rows, 16)) + rng.normal(size=(rows, 1))
    frame = pd.DataFrame(x).add_prefix("x").assign(y=x[:, 0] - x[:, 3] + rng.normal(size=rows))
    data = mivs.ImputedData.from_frames([frame])
    resampler = Resampler(build_design(data, assign_roles(data, "y", keep=keep)))
    lambdas, candidates = np.geomspace(1, 1e-3, 34), np.ones(16 - len(keep), dtype=bool)

    def fits():
        streams = map(np.random.default_rng, range(10))
        return [resampler.fit(0, candidates, lambdas, each, True) for each in streams]

    exact = fits()
    monkeypatch.setattr(resample, "_WIDEST_EXACT", 0)
    monkeypatch.setattr(resample, "_TOLERANCE", 1e-11)
    for ours, theirs in zip(exact, fits(), strict=True):
        assert (ours.along_path == theirs.along_path).all()
        assert ours.coefs == pytest.approx(theirs.coefs, abs=1e-7)
