import numpy as np
import pandas as pd
import pytest

import mivs_core as mivs
from mivs_core.selection.folds import assign_folds
from mivs_core.selection.tuning import pick
from tests.samples import PATH_METHODS, analyse, complete_table, imputed, transformed
from tests.selection import convex

NAMES = ["x1", "x2", "x3", "x4", "x5", "group", "flag"]


def predict(frame, coefficients):
    dummies = pd.get_dummies(frame[NAMES]).drop(columns=["group_a", "flag_no"])
    return coefficients[0] + dummies.to_numpy(float) @ coefficients[1:]


def deviance(frame, eta):
    y = frame["y"].to_numpy()
    return 2 * (np.logaddexp(0, eta) - y * eta) if frame["y"].nunique() == 2 else (y - eta) ** 2


@pytest.mark.parametrize(("rule", "price"), [("bic", np.log(180)), ("aic", 2)])
def test_grouped_criterion_is_chen_and_wangs(rule, price):
    data = imputed(11, imputations=2)
    path = analyse(data, options={"tuning": rule}).evidence
    lambda_, unit = path.grid.lambdas[25], pd.concat(data.frames)["y"].std(ddof=0)
    by_block, lengths = convex.solve_blocks(data.frames, NAMES, lambda_, grouped=True)
    _, full = convex.solve(data.frames, NAMES, 0.0, grouped=True)
    df = sum(
        1 + lengths[name] / full[name] * (2 * (2 if name == "group" else 1) - 1)
        for name in NAMES
        if lengths[name] > 1e-7
    )
    errors = [deviance(f, predict(f, b)) for f, b in zip(data.frames, by_block, strict=True)]
    assert path.curve.values[25] == pytest.approx(
        np.log(np.mean(errors) / unit**2) + df * price / 180
    )
    assert path.grid.shrinkage[25] == pytest.approx(sum(lengths.values()) / sum(full.values()))
    assert path.curve.best == path.curve.values.argmin()


@pytest.mark.parametrize("binary", [False, True])
@pytest.mark.parametrize("weights", ["equal", "observed"])
def test_stacked_bic_counts_subjects_not_stacked_rows(binary, weights):
    data = imputed(12, binary=binary)
    analysis = analyse(data, method="slasso", options={"tuning": "bic", "weights": weights})
    coefficients = np.array(list(analysis.selection.penalized.values()))
    stack = pd.concat(data.frames)
    mean = deviance(stack, predict(stack, coefficients)).mean()
    loss = mean if binary else np.log(mean / stack["y"].var(ddof=0))
    expected = 90 * loss + np.count_nonzero(coefficients[1:]) * np.log(90)
    assert analysis.evidence.curve.values.min() == pytest.approx(expected)


@pytest.mark.parametrize("binary", [False, True])
def test_cross_validation_holds_out_subjects_and_scales_on_the_rest(binary):
    data = imputed(13, binary=binary)
    analysis = analyse(data, method="slasso")
    path, folds = analysis.evidence, assign_folds(analysis.design, 5, seed=1)
    errors = []
    for fold in range(5):
        training = [frame[folds != fold] for frame in data.frames]
        coefficients, _ = convex.solve(training, NAMES, path.grid.lambdas[30], grouped=False)
        stack = pd.concat(data.frames)
        losses = deviance(stack, predict(stack, coefficients))
        errors.append(losses[np.tile(folds == fold, 3)].mean())
    assert path.curve.values[30] == pytest.approx(np.mean(errors), rel=1e-5)
    assert path.curve.errors[30] == pytest.approx(np.std(errors, ddof=1) / 5**0.5, rel=1e-4)


def test_folds_are_stratified_and_follow_the_seed():
    design = analyse(imputed(14, binary=True)).design
    folds = assign_folds(design, 5, seed=1)
    assert np.ptp(np.bincount(folds)) <= 1
    assert np.ptp(np.bincount(folds, weights=design.y[0])) <= 1
    assert (folds != assign_folds(design, 5, seed=2)).any()


def test_the_event_level_only_flips_signs():
    data = imputed(15, binary=True)
    ours = mivs.select(data, "y", "salasso")
    flipped = mivs.select(transformed(data, lambda f: f.assign(y=1 - f.y)), "y", "salasso")
    assert {t: -v for t, v in flipped.penalized.items()} == pytest.approx(ours.penalized, abs=1e-6)


def test_one_standard_error_rule_takes_the_largest_lasso_penalty():
    errors = np.full(4, 0.5)
    curves = {
        0.2: (np.array([5, 3, 1.4, 1.0]), errors),
        1.0: (np.array([5, 1.5, 1.3, 1.2]), errors),
    }
    assert pick(curves, one_standard_error=True) == (1.0, 1)
    assert pick(curves, one_standard_error=False) == (0.2, 3)


@pytest.mark.parametrize("binary", [False, True])
@pytest.mark.parametrize("method", PATH_METHODS)
def test_the_path_starts_with_the_kept_variables_alone(binary, method):
    grid = analyse(imputed(16, binary=binary), method=method, keep=("x1", "flag")).evidence.grid
    assert grid.active[0].tolist() == [True, False, False, False, False, False, True]
    assert grid.active[1].sum() > 2
    assert grid.converged.all()
    depth = 1e-6 if method in ("galasso", "salasso", "saenet") else 1e-3
    assert grid.lambdas[99] / grid.lambdas[0] == pytest.approx(depth)


def test_an_adaptive_path_runs_on_until_every_initial_variable_has_entered():
    data = imputed(17)
    initial = mivs.select(data, "y", "glasso", tuning="cv-min")
    grid = analyse(data, method="galasso", options={"gamma": 10, "tuning": "cv-min"}).evidence.grid
    assert len(grid.lambdas) > 100
    entered = np.array(NAMES)[grid.active.any(axis=0)]
    assert set(initial.selected) <= set(entered)
    assert not set(initial.selected) <= set(np.array(NAMES)[grid.active[:-1].any(axis=0)])


@pytest.mark.parametrize("binary", [False, True])
@pytest.mark.parametrize("method", PATH_METHODS)
def test_bic_gives_way_to_cross_validation_on_wide_data(binary, method):
    analysis = analyse(
        imputed(18, n=40, p=60, binary=binary), method=method, options={"tuning": "bic"}
    )
    assert analysis.evidence.curve.rule == "cv-1se"
    assert any("BIC cannot be used" in warning for warning in analysis.warnings)
    assert np.isfinite(analysis.pooled.table["std_error"]).all()


def test_mi_lasso_cross_validates_under_separation():
    data = transformed(imputed(19, binary=True), lambda f: f.assign(leak=f.y * 2.5 + f.x2 / 100))
    chosen = mivs.select(data, "y")
    assert "leak" in chosen.selected
    assert any("separate the outcome" in warning for warning in chosen.warnings)


def test_a_level_absent_from_one_imputation_leaves_bic_usable():
    frames = [complete_table(20) for _ in range(3)]
    frames[1].loc[0, "group"] = "rare"
    assert analyse(mivs.ImputedData.from_frames(frames)).evidence.curve.rule == "bic"


def test_the_last_lambda_is_flagged():
    frame = complete_table(21).assign(y=lambda f: f.x1 + f.x2 + 0.001 * f.x3)[["x1", "x2", "y"]]
    assert any("last one" in warning for warning in mivs.select(frame, "y").warnings)


@pytest.mark.parametrize("method", PATH_METHODS)
def test_the_empty_model_and_the_all_kept_model_are_results(method):
    data = imputed(22)
    empty = analyse(data, method=method, options={"lambda": 1e6})
    assert empty.selection.selected == []
    assert empty.pooled.table["estimate"].tolist() == pytest.approx([data.frames[0]["y"].mean()])

    kept = analyse(data, method=method, predictors=("x2", "x4"), keep=("x2", "x4"))
    assert kept.selection.selected == ["x2", "x4"]
    assert list(kept.selection.penalized.values()) == pytest.approx(
        kept.pooled.table["estimate"].tolist()
    )


@pytest.mark.parametrize(
    ("choices", "message"),
    [
        ({"method": "laso"}, "no method 'laso'"),
        ({"method": "glasso", "weights": "observed"}, "'glasso' has no option 'weights'"),
        ({"method": "senet", "alpha": 0}, "'alpha' cannot be 0"),
        ({"lambda_": -1}, "'lambda' cannot be -1"),
        ({"lambda_": float("nan")}, "'lambda' cannot be nan"),
        ({"tuning": "gcv"}, "'tuning' cannot be 'gcv'"),
        ({"method": "slasso", "folds": 91}, "fewer folds"),
        ({"keep": ["x9"]}, "no column 'x9'"),
        ({"keep": ["y"]}, "both the outcome and a predictor"),
    ],
)
def test_bad_choices_are_named(choices, message):
    with pytest.raises(mivs.MivsError, match=message):
        mivs.select(imputed(), "y", **choices)


@pytest.mark.parametrize("seed", range(8))
def test_a_rare_level_of_a_kept_variable_does_not_swamp_cross_validation(seed):
    frame = complete_table(seed, n=250, binary=True)
    frame.loc[[*frame.index[frame.y == 0][:4], frame.index[frame.y == 1][0]], "group"] = "rare"
    assert "x1" in mivs.select(frame, "y", "slasso", keep=["group"]).selected


def test_kept_variables_that_separate_the_outcome_are_reported():
    frame = complete_table(binary=True)
    frame.loc[frame.index[frame.y == 0][:4], "group"] = "rare"
    warnings = mivs.select(frame, "y", "slasso", keep=["group"]).warnings
    assert any("separate the outcome perfectly in 4 rows" in warning for warning in warnings)
