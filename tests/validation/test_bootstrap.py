import json
from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from sklearn.metrics import brier_score_loss, r2_score, roc_auc_score

import mivs_core as mivs
from mivs_core.cli import main
from mivs_core.data.clusters import Clusters
from mivs_core.data.table import table_from
from mivs_core.families.binomial import Binomial
from mivs_core.pipeline.recipe import BootstrapOptions
from mivs_core.runtime import work as work_module
from mivs_core.runtime.work import Work
from mivs_core.selection.folds import assign_folds
from mivs_core.selection.registry import METHODS
from mivs_core.studies.bootstrap.verdicts import conclusions_sentence, reason_sentence
from mivs_core.validation import intervals
from mivs_core.validation.bootstrap import COLUMNS, run_bootstrap
from mivs_core.validation.cautions import advised_resamples, bootstrap_notes, bootstrap_warnings
from mivs_core.validation.performance import measure
from mivs_core.validation.resample import draw_rows
from tests.samples import (
    analyse,
    bootstrapped,
    bound,
    clustered_table,
    complete_table,
    imputed,
    with_missing,
)

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def test_efrons_variance_is_formula_2_3():
    rng = np.random.default_rng(0)
    counts, draws = rng.multinomial(6, [1 / 6] * 6, 9).astype(float), rng.normal(size=9)
    z = [[(counts[b, i] - 1) * (draws[b] - draws.mean()) for b in range(9)] for i in range(6)]
    covariances = [sum(row) / 9 for row in z]
    noise = sum((z[i][b] - covariances[i]) ** 2 for i in range(6) for b in range(9)) / 81
    direct = sum(c**2 for c in covariances) - noise
    assert intervals.efron_variance(draws, counts) == pytest.approx(direct, rel=1e-12)


def test_for_a_mean_efrons_variance_is_the_textbook_one():
    values = np.random.default_rng(1).normal(size=6)
    every_resample = np.eye(6)[list(product(range(6), repeat=6))].sum(axis=1)
    variance = intervals.efron_variance(every_resample @ values / 6, every_resample)
    assert variance == pytest.approx(values.var() / 6, rel=1e-3)


def test_an_unusable_variance_gives_way_to_the_plain_one():
    counts, draws = np.ones((4, 3)), np.array([0.0, 1, 2, 4])
    assert intervals.smoothed_error(draws, counts) == (draws.std(ddof=1), True)
    assert intervals.smoothed_error(np.zeros(4), counts) == (0, False)


def test_a_spike_at_zero_ends_the_interval_at_exactly_zero():
    draws = np.r_[np.zeros(5), np.arange(1.0, 196)]
    assert list(intervals.percentile_interval(draws)) == [0, 191]
    assert not intervals.excludes_zero(0, 191) and intervals.is_borderline(draws)


def test_the_jackknife_finds_the_spread_between_runs():
    runs = np.random.default_rng(0).normal(size=(300, 400))
    ends = np.array([intervals.percentile_interval(run) for run in runs])
    errors = [
        intervals.jackknife_error(
            400, lambda rest, run=run: intervals.percentile_interval(run[rest])
        )
        for run in runs
    ]
    np.testing.assert_allclose(np.sqrt(np.square(errors).mean(axis=0)), ends.std(axis=0), rtol=0.3)


def test_without_gaps_or_selection_it_is_the_plain_bootstrap_with_harrells_optimism():
    frame = complete_table(p=2).drop(columns=["group", "flag"])
    result = bootstrapped(frame, 30, method="full")
    x, y = np.column_stack([np.ones(90), frame[["x1", "x2"]]]), frame["y"].to_numpy()
    optimism = []
    for counts, estimates in zip(result.resamples.counts, result.resamples.estimates, strict=True):
        rows = np.repeat(np.arange(90), counts)
        np.testing.assert_allclose(estimates, np.linalg.lstsq(x[rows], y[rows])[0], rtol=1e-9)
        optimism.append(r2_score(y[rows], x[rows] @ estimates) - r2_score(y, x @ estimates))
    apparent = r2_score(y, x @ np.linalg.lstsq(x, y)[0])
    assert list(result.performance.iloc[0, 1:3]) == pytest.approx(
        [apparent, apparent - np.mean(optimism)]
    )


def test_weighted_scores_agree_with_scikit_learn():
    rng = np.random.default_rng(0)
    risks, weights = rng.random(200).round(1), rng.integers(3, size=200).astype(float)
    y = rng.binomial(1, risks).astype(float)
    auc, brier, *_ = measure(bound(Binomial, y), risks, np.array([0.5]), weights)
    assert auc == pytest.approx(roc_auc_score(y, risks, sample_weight=weights))
    assert brier == pytest.approx(brier_score_loss(y, risks, sample_weight=weights))


def test_performance_never_sees_a_rows_own_outcome():
    rng = np.random.default_rng(0)
    x = rng.normal(size=600)
    frame = pd.DataFrame({"x": x, "z": rng.normal(size=600), "y": x + 0.6 * rng.normal(size=600)})
    result = bootstrapped(with_missing(frame, ["x"], 0.6), 20, method="full")
    # x explains 74% where it is known, which is in 40% of the rows.
    assert result.performance["apparent"][0] == pytest.approx(0.74 * 0.4, abs=0.09)


def test_optimism_is_taken_off_a_model_of_noise():
    frame = complete_table(n=120, p=20, binary=True).assign(y=np.arange(120) % 2)
    result = bootstrapped(frame, 40, method="full")
    apparent, corrected = result.performance.iloc[0, 1:3]
    assert corrected < apparent - 0.08
    ends = result.calibration.iloc[[0, -1]]
    assert np.ptp(ends["corrected"]) < np.ptp(ends["apparent"])


def test_added_resamples_and_other_workers_give_the_same_numbers(monkeypatch):
    few = bootstrapped(with_missing(complete_table()), 12)
    options = BootstrapOptions(resamples=30)
    added = run_bootstrap(few.analysis, options, Work(1), few)
    monkeypatch.setattr(work_module, "_START_UP", 0.0)
    at_once = run_bootstrap(few.analysis, options, Work(2))
    pd.testing.assert_frame_equal(added.details, at_once.details, check_exact=True)
    np.testing.assert_array_equal(added.resamples.estimates[:12], few.resamples.estimates)
    assert advised_resamples(few) >= 200 and "too few" in " ".join(bootstrap_warnings(few))


@pytest.mark.parametrize(
    ("method", "binary"),
    [(m, b) for m in METHODS for b in (False, True) if not (b and METHODS[m].needs_continuous)],
)
def test_every_method(method, binary):
    clustered = METHODS[method].needs_clusters
    frame = clustered_table(clusters=15) if clustered else complete_table(n=150, p=3, binary=binary)
    options = {"mirl": {"resamples": 10, "top_k": 2}}.get(method, {})
    result = bootstrapped(
        with_missing(frame),
        5,
        method=method,
        options=options,
        cluster="site" if clustered else None,
    )
    assert not result.resamples.failures and result.inclusion["x1"] >= 0.8
    assert np.isfinite(result.table.iloc[:, 2:]).all(axis=None)
    unselected = ~result.resamples.selected[:, 2]
    assert (result.resamples.estimates[unselected, 3] == 0).all()


def test_miceforest_on_request():
    analysis = analyse(
        table_from(with_missing(complete_table())), imputation={"imputations": 2, "iterations": 1}
    )
    runs = [
        run_bootstrap(analysis, BootstrapOptions(resamples=5, imputer=name), Work(1))
        for name in ("linear", "miceforest")
    ]
    np.testing.assert_array_equal(runs[0].resamples.counts, runs[1].resamples.counts)
    assert (runs[0].resamples.estimates[:, 1] != runs[1].resamples.estimates[:, 1]).all()


def test_a_lost_level_gives_no_estimate_under_a_false_name():
    frame = complete_table()
    frame.loc[:1, "group"] = "0 rare"
    frame.loc[:1, "y"] += 50
    result = bootstrapped(frame, 60, method="full")
    lost = result.resamples.counts[:, :2].sum(axis=1) == 0
    column = list(result.table["term"]).index("group[a]")
    assert lost.any() and (np.isnan(result.resamples.estimates[:, column]) == lost).all()
    assert result.table["percentile_high"][column] < -40
    assert f"absent from {lost.sum()} resamples" in " ".join(bootstrap_warnings(result))


def test_failed_and_separated_resamples_are_counted():
    frame = complete_table(n=40, p=2)[["x1", "x2"]].assign(
        y=lambda f: f["x1"] >= f["x1"].nlargest(2).min()
    )
    result = bootstrapped(frame, 60, method="full")
    failed = len(result.resamples.failures)
    assert failed and failed + len(result.resamples.estimates) == 60
    notes = " ".join(bootstrap_warnings(result))
    assert f"{failed} of 60 resamples failed" in notes and "one value only" in notes
    assert f"In {60 - failed} resamples the selected variables separated" in notes


def test_copies_share_a_fold_and_copied_clusters_get_new_ids(monkeypatch):
    original = Clusters("site", np.repeat(np.arange(8), [1, 2, 3, 4, 5, 6, 7, 8]))
    counts, rows, copies = draw_rows(original.ids, None, np.random.default_rng(0))
    clusters = original.numbered(copies)
    assert clusters.count == 8 and counts.max() > 1
    assert sorted(clusters.sizes) == sorted(np.repeat(original.sizes, counts))
    assert (pd.Series(rows).groupby(clusters.ids).nunique() == clusters.sizes).all()

    seen = []

    def spy(design, *arguments):
        folds = assign_folds(design, *arguments)
        if design.origins is not None:
            seen.append(pd.Series(folds).groupby(design.origins).nunique().max())
        return folds

    monkeypatch.setattr("mivs_core.selection.tuning.assign_folds", spy)
    bootstrapped(complete_table(), 5, method="slasso")
    bootstrapped(clustered_table(), 5, method="slasso", cluster="site")
    assert seen == [1] * 10


def test_cluster_resampling_widens_a_cluster_level_interval():
    frame = clustered_table(spread=1.5)[["site", "level", "y"]]
    widths = [
        mivs.bootstrap(frame, "y", "full", resamples=60, cluster=cluster)["smoothed_se"][1]
        for cluster in (None, "site")
    ]
    assert widths[1] > 1.5 * widths[0]


def test_reference_levels_change_no_inclusion():
    frame = with_missing(complete_table())
    one, other = (
        bootstrapped(frame, 15, references=r) for r in ({}, {"group": "c", "flag": "yes"})
    )
    assert one.inclusion == other.inclusion
    a, b = (result.table.set_index("term")["smoothed"] for result in (one, other))
    assert a["group[c]"] == pytest.approx(-b["group[a]"])


def test_multiple_impute_select_is_section_2_3():
    result = bootstrapped(imputed(3, 4), 5, method="slasso", options={"tuning": "aic"})
    fits = []
    for frame in imputed(3, 4).frames:
        chosen = mivs.select(frame, "y", "slasso", tuning="aic").selected
        fits.append(
            mivs.pool(frame, "y", chosen)
            .set_index("term")[["estimate", "std_error"]]
            .reindex(result.table["term"])
            .fillna(0)
        )
    estimates, errors = (
        np.array([fit[c] for fit in fits], float) for c in ("estimate", "std_error")
    )
    high = estimates.mean(0) + 1.959964 * np.sqrt(
        (errors**2).mean(0) + 1.25 * estimates.var(0, ddof=1)
    )
    np.testing.assert_allclose(result.alternatives[0].table["conf_high"], high, rtol=1e-6)
    assert "not by the model that made your imputations" in " ".join(bootstrap_notes(result))


def test_the_sentence_names_the_conclusions_that_changed():
    frame = complete_table(4, n=120)
    frame["y"] += 0.55 * frame["x4"]
    result = bootstrapped(frame, 100, method="stepwise")
    table = result.table.set_index("term")
    naive = result.naive.set_index("term")
    lost = [t for t in table.index[1:] if naive["conf_low"][t] > 0 >= table["percentile_low"][t]]
    changed, _, held = conclusions_sentence(result).partition(". ")
    assert lost and all(term in changed for term in lost) and "x1" in held


def test_the_function_and_the_command_agree(write):
    path = write(with_missing(complete_table()).to_csv(index=False))
    table = mivs.bootstrap(mivs.read(path), "y", "slasso", tuning="aic", resamples=20, seed=3)
    flags = (
        "--outcome y --method slasso --tuning aic --bootstrap 20 --seed 3 --imputer linear --json"
    )
    run = CliRunner().invoke(main, ["run", str(path), *flags.split()])
    assert list(table.columns) == COLUMNS and "The bootstrap takes" in run.stderr
    printed = pd.DataFrame(json.loads(run.stdout)["bootstrap"])
    pd.testing.assert_frame_equal(printed, table.assign(level=None))


def test_a_value_recorded_once_a_cluster_serves_the_fit_and_the_scores():
    frame = clustered_table()[["site", "level", "x2", "y"]]
    once = frame.assign(level=frame["level"].mask(frame["site"].duplicated()))
    whole, sparse = (bootstrapped(f, 5, method="full", cluster="site") for f in (frame, once))
    pd.testing.assert_frame_equal(whole.performance, sparse.performance)
    np.testing.assert_allclose(whole.table["estimate"], sparse.table["estimate"])


def test_five_clusters_can_be_cross_validated_in_every_resample():
    result = bootstrapped(
        clustered_table(clusters=5).drop(columns=["level", "kind"]),
        10,
        method="slasso",
        cluster="site",
    )
    assert not result.resamples.failures


def test_an_end_that_may_jump_to_zero_is_a_close_call_and_asks_for_no_endless_run():
    result = bootstrapped(complete_table(n=200), 200, method="full")
    estimates, selected = result.resamples.estimates.copy(), result.resamples.selected.copy()
    estimates[:4, 1], selected[:4, 0] = 0, False
    resamples = replace(result.resamples, estimates=estimates, selected=selected)
    result = replace(result, resamples=resamples)
    stands, _, close = conclusions_sentence(result).partition("stand. ")
    assert "x1" not in stands and "x1" in close and "too close to call" in close
    assert "x1 in 2%" in reason_sentence(result)
    assert 1000 <= advised_resamples(result) <= 2000
    estimates = estimates.copy()
    estimates[:5, 0] -= 100  # the intercept, as when a few resamples hold another variable
    jumping = replace(result, resamples=replace(resamples, estimates=estimates))
    assert advised_resamples(jumping) == advised_resamples(result)


def test_one_imputation_without_its_original_is_not_scored():
    result = bootstrapped(mivs.ImputedData.from_frames(imputed().frames[:1]), 5)
    assert result.performance is None and "cannot be told from observed" in result.unscored
