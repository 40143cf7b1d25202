import cvxpy as cp
import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize_scalar

import mivs_core as mivs
from mivs_core.regression.reml import factor
from mivs_core.runtime.work import Work
from mivs_core.selection.folds import assign_folds
from mivs_core.selection.mirl.resample import Resampler
from mivs_core.selection.multilevel.method import imputation_subsets
from mivs_core.selection.multilevel.reml_path import RemlPath
from mivs_core.selection.multilevel.wide import Stack
from mivs_core.selection.registry import METHODS
from tests.samples import analyse, clustered_table, transformed, with_missing


def imputed(seed=0, imputations=3, names=("x1", "x3", "group"), **shape):
    frame = with_missing(clustered_table(seed, **shape), names, seed=seed)
    return mivs.impute(frame, "linear", imputations, 3, cluster="site", jobs=1)


def fitted(data, **choices):
    return analyse(data, cluster="site", method="multilevel", **choices)


def wide_by_hand(design):
    """Each variable's standardised copies, as the paper lays them out."""
    groups = []
    for j, name in enumerate(design.names):
        raw = design.x[..., design.terms.starts[j] : design.terms.starts[j + 1]]
        raw = raw[..., 1:] if raw.shape[2] > 1 else raw
        centred = raw - raw.mean(axis=(0, 1))
        flat = centred.reshape(-1, raw.shape[2])
        imputations = centred @ np.linalg.inv(np.linalg.cholesky(flat.T @ flat / len(flat))).T
        groups.append((name, imputations[:1] if design.observed[:, j].all() else imputations))
    return groups, (design.y[0] - design.y.mean()) / design.y.std()


def covariance(design, z, phi):
    ids = design.clusters.ids
    return np.eye(design.rows) + (ids[:, None] == ids) * (z @ phi @ z.T)


@pytest.mark.parametrize("slopes", [(), ("x2",)])
def test_the_path_minimises_its_objective(slopes):
    analysis = fitted(imputed(clusters=14), keep=["x4"], random_slopes=slopes)
    design, grid = analysis.design, analysis.evidence.grid
    fits = RemlPath(Stack(design).wide(np.arange(3))).follow(grid.lambdas, Work(1))
    groups, y = wide_by_hand(design)
    z = np.column_stack([np.ones(design.rows), *(c[0] for n, c in groups if n in slopes)])
    for at in (10, 35, 60):
        lower = factor(fits[at].theta)
        whiten = np.linalg.inv(np.linalg.cholesky(covariance(design, z, lower @ lower.T)))
        betas = {name: cp.Variable(c.shape[0] * c.shape[2]) for name, c in groups}
        eta = cp.Variable() + sum(np.hstack(list(c)) @ betas[name] for name, c in groups)
        penalty, constant = 0, whiten.sum(axis=1)
        for name, imputations in groups:
            if name not in ("x4", *slopes):
                block = np.hstack(list(imputations))
                own = whiten @ block
                own -= np.outer(constant, constant @ own) / (constant @ constant)
                spread = (own**2).sum() / (block**2).sum() / (whiten**2).sum() * design.rows
                weight = np.sqrt(spread * block.shape[1])
                penalty += grid.lambdas[at] * weight * cp.norm(betas[name])
        loss = cp.sum_squares(whiten @ (y - eta)) / (2 * design.rows)
        cp.Problem(cp.Minimize(loss + penalty)).solve(cp.SCS, eps=1e-10)
        for j, (name, imputations) in enumerate(groups):
            summed = betas[name].value.reshape(len(imputations), -1).sum(axis=0)
            expected = summed[0] if len(summed) == 1 else np.linalg.norm(summed)
            assert grid.sizes[at, 0, j] == pytest.approx(expected, abs=1e-5)


def test_the_bic_is_formula_12_over_the_active_columns():
    analysis = fitted(imputed(names=["x1", "x3"], clusters=14), exclude=["group"])
    design, path = analysis.design, analysis.evidence
    wide = Stack(design).wide(np.arange(3))
    fits = RemlPath(wide).follow(path.grid.lambdas, Work(1))
    groups, y = wide_by_hand(design)
    ones = np.ones((design.rows, 1))
    for at in (0, path.curve.best, 99):
        used = [c for (_, c), active in zip(groups, path.grid.active[at], strict=True) if active]
        x = np.hstack([ones, *(np.hstack(list(c)) for c in used)])
        # The penalised fit's residual, from its cross-products with the active columns.
        rotated = [np.hstack(list(c)) for _, c in groups]
        rotated = [b @ np.linalg.eigh(b.T @ b)[1][:, ::-1] for b in rotated]
        all_x = np.hstack([ones, *rotated])
        all_x *= np.sign((all_x.T @ y) * wide.sums.ww[-1, :-1] + 1e-20)
        residual, df = y - all_x @ fits[at].coefs, design.rows - x.shape[1]

        def deviance(ratio, x=x, residual=residual, df=df):
            v = covariance(design, ones, np.array([[ratio]]))
            d = v * (residual @ np.linalg.solve(v, residual) / df)
            logs = np.linalg.slogdet(x.T @ np.linalg.solve(d, x))[1] + np.linalg.slogdet(d)[1]
            return logs + residual @ np.linalg.solve(d, residual)

        best = minimize_scalar(deviance, bounds=(0, 20), options={"xatol": 1e-8})
        assert fits[at].theta[0] ** 2 == pytest.approx(best.x, rel=1e-4)
        bic = best.fun + x.shape[1] * np.log(design.rows)
        assert path.curve.values[at] == pytest.approx(bic, abs=1e-5)


@pytest.mark.parametrize("tuning", ["bic", "cv-1se"])
@pytest.mark.parametrize("imputations", [1, 3, 8])
def test_it_finds_the_true_variables(tuning, imputations):
    analysis = fitted(imputed(1, imputations), options={"tuning": tuning})
    assert {"x1", "x2", "level"} <= set(analysis.selection.selected)
    assert tuning != "bic" or len(analysis.selection.selected) == 3
    grid = analysis.evidence.grid
    assert not grid.active[0].any() and grid.converged.all()
    assert {t for t, v in analysis.selection.penalized.items() if v} - {"(Intercept)"} == {
        t.name for t in analysis.design.terms if t.variable in analysis.selection.selected
    }


def test_without_a_penalty_or_gaps_it_is_the_mixed_model():
    frame = clustered_table()
    chosen = mivs.select(frame, "y", "multilevel", cluster="site", lambda_=0)
    pooled = mivs.pool(frame, "y", cluster="site").set_index("term")["estimate"]
    pd.testing.assert_series_equal(
        pd.Series(chosen.penalized), pooled, check_names=False, atol=1e-6
    )


def test_one_missing_cell_adds_one_column_and_keeps_the_penalty():
    frame = clustered_table()
    holed = frame.assign(
        x3=frame["x3"].mask(frame.index == 0), x4=frame["x4"].mask(frame.index == 0)
    )
    analysis = fitted(mivs.impute(holed, "linear", 5, cluster="site"), exclude=["group"])
    wide = Stack(analysis.design).wide(np.arange(5))
    assert list(np.diff(wide.starts)) == [1, 1, 2, 2, 1, 1]
    assert list(wide.weights**2) == pytest.approx([1, 1, 5, 5, 1, 1])
    last = RemlPath(wide).follow(analysis.evidence.grid.lambdas, Work(1))[-1]
    assert last.active.all() and last.rank == 8  # the two share their extra direction


def test_units_row_order_and_reference_levels_do_not_matter():
    data = imputed(2)
    order = np.random.default_rng(0).permutation(data.rows)
    changed = transformed(
        data,
        lambda f: f.assign(y=f["y"] * 1e3 + 7, x1=f["x1"] / 1e4).iloc[order].reset_index(drop=True),
    )
    one, other = fitted(data), fitted(changed, references={"group": "c"})
    assert one.selection.selected == other.selection.selected
    np.testing.assert_allclose(one.evidence.curve.values, other.evidence.curve.values, atol=1e-3)
    assert other.selection.penalized["x1"] == pytest.approx(1e7 * one.selection.penalized["x1"])


@pytest.mark.parametrize("imputations", [6, 10, 11, 20, 100])
def test_subsets_are_odd_in_number_and_use_every_imputation(imputations):
    subsets = imputation_subsets(imputations, 1)
    assert len(subsets) % 2 and len({tuple(each) for each in subsets}) == len(subsets) > 1
    assert all(len(set(each)) == 5 for each in subsets)
    assert set(np.concatenate(subsets)) == set(range(imputations))


def test_rows_with_an_imputed_outcome_are_left_out_and_counted():
    analysis = fitted(imputed(names=["y", "x1"]))
    dropped = fitted(imputed(names=["y", "x1"]), drop_imputed_outcomes=True)
    assert analysis.selection.penalized == dropped.selection.penalized
    assert any(f"leaves out {240 - dropped.design.rows} rows" in note for note in analysis.warnings)


@pytest.mark.parametrize("binary", [False, True])
def test_folds_and_resamples_take_whole_clusters(binary):
    frame = clustered_table()
    frame["y"] = frame["y"] > 5 if binary else frame["y"]
    design = analyse(mivs.impute(frame, cluster="site"), cluster="site", method="full").design
    assert (pd.Series(assign_folds(design, 5, 1)).groupby(frame["site"]).nunique() == 1).all()
    assert (assign_folds(design, 5, 1) != assign_folds(design, 5, 2)).any()
    resampler, rng = Resampler(design), np.random.default_rng(0)
    rows, counts = resampler._draw_subjects(0, rng)
    drawn = pd.DataFrame(
        {"count": counts, "fold": resampler._folds(rows, design.family.subjects(rows), rng)}
    )
    by_site = drawn.groupby(frame["site"].to_numpy()[rows])
    assert (by_site.nunique() == 1).all(axis=None) and (by_site.size() == 8).all()


@pytest.mark.parametrize("method", METHODS)
def test_every_method_ends_in_a_mixed_model(method):
    options = {"mirl": {"resamples": 20}, "vote": {"selector": "significance"}}.get(method, {})
    sizes = [1, 1, 1, 80, *[6] * 20]
    data = imputed(clusters=len(sizes), size=sizes)
    analysis = analyse(data, cluster="site", method=method, options=options)
    assert "x1" in analysis.selection.selected
    assert 0.1 < analysis.pooled.variation.icc < 0.95
