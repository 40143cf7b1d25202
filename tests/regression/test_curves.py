"""Splines under every method, and the check that finds where one is needed."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import mivs_core as mivs
from mivs_core.data.table import table_from
from mivs_core.regression.contrasts import curve_differences
from mivs_core.reporting.form import straightness_sentence
from mivs_core.validation.curves import bootstrap_band
from mivs_core.validation.prediction import expected_outcomes
from tests.samples import UNCLUSTERED_METHODS, analyse, bootstrapped, complete_table


def u_shaped(seed=0, rows=300, bend=1.0):
    rng = np.random.default_rng(seed)
    frame = pd.DataFrame(rng.normal(size=(rows, 4)), columns=["u", "line", "a", "b"])
    return frame.assign(y=bend * frame["u"].abs() + frame["line"] + rng.normal(size=rows))


def curved(analysis):
    return [each for each in analysis.form_warnings if each.code == "looks-curved"]


@pytest.mark.parametrize("method", UNCLUSTERED_METHODS)
def test_a_u_shape_is_selected_whole(method):
    options = {"resamples": 20, "top_k": 2} if method == "mirl" else {}
    found = mivs.select(u_shaped(), "y", method, splines="u", jobs=1, **options)
    own = [value for term, value in found.penalized.items() if term.startswith("u[knot")]
    assert "u" in found.selected and len(own) == 3 and all(own)


@pytest.mark.parametrize("binary", [False, True])
def test_without_a_penalty_the_path_ends_at_the_refit(binary):
    frame = u_shaped().assign(y=lambda f: (f["y"] > 1).astype(int) if binary else f["y"])
    ends = [
        mivs.select(frame, "y", m, splines="u", **o).penalized
        for m, o in (("full", {}), ("slasso", {"lambda_": 0}))
    ]
    assert ends[0] == pytest.approx(ends[1], abs=1e-6)


def test_the_check_finds_an_unselected_curve_and_its_mend_ends_the_warning():
    source = table_from(u_shaped())
    analysis = analyse(source, method="pooled-lasso")
    (notice,) = curved(analysis)
    assert analysis.selection.selected == ["line"] and notice.variables == ("u",)
    mended = analyse(source, method="pooled-lasso", **notice.mends[0].changes)
    assert mended.selection.selected == ["u", "line"] and not curved(mended)


def test_straight_lines_are_seldom_called_curved():
    alarms = [
        bool(curved(analyse(table_from(u_shaped(seed, 150, 0)), method="full")))
        for seed in range(60)
    ]
    assert sum(alarms) <= 7


def test_tied_values_get_fewer_knots_and_too_few_are_refused():
    frame = u_shaped().assign(
        u=lambda f: (f["u"] - 0.6).clip(lower=0), a=lambda f: (f["a"] > 0) * 1
    )
    analysis = analyse(table_from(frame), method="full", splines=["u"])
    assert len(analysis.design.predictors[0].knots) == 3
    assert "fewer-knots" in {each.code for each in analysis.warnings}
    for name, message in (("a", "is binary"), ("y", "is the outcome")):
        with pytest.raises(mivs.MivsError, match=message):
            analyse(table_from(frame), splines=[name])


def test_knots_come_from_the_rows_where_a_question_applies():
    frame = u_shaped().assign(asked=lambda f: np.where(f["a"] > 0, "yes", "no"))
    frame["u"] = np.exp(frame["u"]).where(frame["asked"] == "yes")
    analysis = analyse(
        table_from(frame), method="full", log=["u"], splines=["u"], not_applicable="u if asked=no"
    )
    assert_allclose(
        analysis.design.predictors[0].knots, np.log(frame["u"]).quantile([0.05, 0.35, 0.65, 0.95])
    )


def test_new_rows_use_the_training_knots_and_the_bootstrap_gives_a_band():
    frame = u_shaped()
    result = bootstrapped(frame, 150, method="full", splines=["u"])
    design, at = result.analysis.design, np.array([-1.5, 1.0])
    curve = mivs.run(frame, outcome="y", method="full", splines=["u"]).curve("u", at)
    rows = pd.DataFrame({"u": [*at, frame["u"].median()], "line": 0, "a": 0, "b": 0})
    predicted = expected_outcomes(result.analysis, rows)[0]
    assert_allclose(predicted[:2] - predicted[2], curve["estimate"])
    assert_allclose(
        bootstrap_band(result, curve_differences(design, "u", at)),
        curve[["conf_low", "conf_high"]],
        atol=0.12,
    )


def test_a_check_of_only_some_rows_says_so(monkeypatch):
    monkeypatch.setattr("mivs_core.regression.curvature._MOST_ROWS", 80)
    analysis = analyse(table_from(complete_table()), method="full")
    assert "checked in a random 80 rows, selected or not" in straightness_sentence(analysis)
