"""A time to an event through Python, the command line, the studies, reports and projects."""

import json
import shlex

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import mivs_core as mivs
from mivs_core.cli.commands import main
from mivs_core.documents.formats import report_bytes
from mivs_core.documents.manuscript import methods_paragraph
from mivs_core.io.export import long_form
from mivs_core.io.layouts.assembly import from_dataframe
from mivs_core.io.reading.files import DataFile
from mivs_core.pipeline.adapting import mended
from mivs_core.pipeline.analysis import make_plan
from mivs_core.pipeline.questions import open_questions
from mivs_core.pipeline.recipe import BootstrapOptions, Recipe
from mivs_core.pipeline.stages import Stage
from mivs_core.project.files import project_bytes
from mivs_core.project.reproducing import shell_command
from mivs_core.regression.kaplan_meier import kaplan_meier
from mivs_core.runtime.work import Work
from mivs_core.selection.registry import METHODS
from mivs_core.studies.comparison.running import Comparison
from mivs_core.studies.sensitivity.factors import settings
from mivs_core.validation.bootstrap import Bootstrap, run_bootstrap
from mivs_core.validation.encoding import typical_profile
from pages.state import studies
from pages.state.workspace import Workspace
from tests.pages.visiting import errors, visit
from tests.samples import analyse, finish, predicted

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
LINEAR = {"imputer": "linear", "imputations": 3}


def cohort(n=300, seed=0, missing=0.15):
    """Exponential times: the risk by t is 1 - exp(-t h / 10), and h is doubled in the south."""
    rng = np.random.default_rng(seed)
    frame = pd.DataFrame(rng.normal(size=(n, 3)).round(3), columns=["x", "z", "noise"])
    frame["arm"], frame["region"] = rng.choice(["a", "b"], n), rng.choice(["north", "south"], n)
    hazard = np.exp(0.8 * frame.x - 0.7 * (frame.arm == "b")) * (1 + (frame.region == "south"))
    event, end = rng.exponential(10 / hazard), rng.uniform(2, 25, n)
    frame["x"] = frame.x.mask(rng.random(n) < missing)
    return frame.assign(time=np.minimum(event, end).round(2), status=(event <= end).astype(int))


def cox(frame, **choices):
    choices = {"time": "time", "method": "full", "imputation": LINEAR} | choices
    return analyse(from_dataframe(frame), "status", **choices)


def estimates(frame, **choices):
    return mivs.pool(frame, "status", ["x", "arm"], **{"time": "time"} | choices)["estimate"]


@pytest.mark.parametrize(
    "coding",
    [
        (1, 2),
        ("alive", "dead"),
        ("no event", "event"),
        ("living", "dead"),
        ("right censored", "event"),
        (False, True),
    ],
)
def test_any_coding_of_the_status_gives_the_same_model(coding):
    frame = cohort(missing=0)
    recoded = frame.assign(status=[coding[each] for each in frame.status])
    assert list(estimates(recoded)) == pytest.approx(list(estimates(frame)), abs=1e-10)


def test_a_column_that_may_mark_censoring_is_doubted_until_the_event_is_named():
    frame = cohort(missing=0).rename(columns={"status": "CNSR"})
    doubted, named = (mivs.pool(frame, "CNSR", time="time", **e).attrs for e in ({}, {"event": 0}))
    assert any("suggests the opposite" in each for each in doubted["warnings"])
    assert named["event"] == "0" and not any("opposite" in each for each in named["warnings"])


def test_other_kinds_of_event_are_censored_and_give_no_risks():
    frame = cohort(missing=0)
    kinds = frame.assign(status=np.where(frame.status == 1, 1, 2 * (frame.index % 2)))
    assert list(estimates(kinds, event=1)) == pytest.approx(list(estimates(frame)), abs=1e-10)
    with pytest.raises(mivs.MivsError, match="Name the one that is the event"):
        estimates(kinds)
    result = mivs.run(kinds, outcome="status", time="time", event="1", method="full")
    assert any("cause-specific" in each for each in result.warnings)
    with pytest.raises(mivs.MivsError, match="no survival curves or risks"):
        result.adjusted_survival("arm")
    analysis = cox(kinds, event="1")
    resampled = run_bootstrap(analysis, BootstrapOptions(resamples=5), Work(1))
    assert resampled.calibration is None and resampled.performance["apparent"][0] > 0.6
    with pytest.raises(mivs.MivsError, match="no survival curves or risks"):
        predicted(resampled, typical_profile(analysis))
    words = kinds.assign(status=kinds.status.map({0: "alive", 1: "dead", 2: "moved"}))
    exported = long_form(cox(words, event="dead").imputations.data)
    assert set(exported["status"]) == {"alive", "dead", "moved"}


@pytest.mark.parametrize("style", [None, "%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d%b%Y", "%d.%m.%Y"])
def test_follow_up_from_two_dates(style):
    frame = cohort(missing=0).assign(time=lambda f: (f.time * 100).round())
    start = pd.Timestamp("2010-01-01") + pd.to_timedelta(frame.index.to_series() * 3, "D")
    dates = {"entered": start, "left": start + pd.to_timedelta(frame.time, "D")}
    dated = frame.drop(columns="time").assign(
        **{name: each.dt.strftime(style) if style else each for name, each in dates.items()}
    )
    (asked,) = open_questions(from_dataframe(dated), Recipe(outcome="status"))
    assert asked.mends[0].changes == {"time": "left", "time_from": "entered"}
    assert list(estimates(dated, **asked.mends[0].changes)) == pytest.approx(list(estimates(frame)))


@pytest.mark.parametrize(
    ("change", "choices", "message"),
    [
        ({"time": lambda f: f.time - 1}, {}, "follow-up time is negative"),
        ({"status": 0}, {}, "status 'status' cannot be used"),
        ({"status": np.nan}, {}, "status 'status' cannot be used"),
        ({"time": np.nan}, {}, "Every row lacks 'time'"),
        ({"time": "long"}, {}, "cannot be numeric"),
        ({}, {"event": 2}, "is never '2'"),
        ({"status": lambda f: f.status * (f.region == "north")}, {"strata": "region"}, "1 stratum"),
        ({}, {"strata": "time"}, "Give it one role"),
        ({}, {"time": "status"}, "Give it one role"),
        ({}, {"family": "binomial"}, "has no use for 'time'"),
        ({}, {"time": None, "family": "cox"}, "needs 'time'"),
        ({"a": "01/02/2020", "time": "03/07/2021"}, {"time_from": "a"}, "day or the month first"),
        ({"a": "2020-01-01", "time": "2021-13-40"}, {"time_from": "a"}, "cannot be read as a date"),
        ({"time": ["2020-01-01", "2020-01-02"] * 150}, {}, "holds dates"),
    ],
)
def test_bad_input_is_named(change, choices, message):
    with pytest.raises(mivs.MivsError, match=message):
        estimates(cohort(missing=0).assign(**change), **choices)


def test_rows_without_follow_up_are_left_out_and_counted():
    frame = cohort(missing=0)
    holed = frame.assign(
        time=frame.time.mask(frame.index < 3), status=frame.status.mask(frame.index == 9)
    )
    pooled = mivs.pool(holed, "status", ["x", "arm"], time="time")
    assert list(pooled["estimate"]) == pytest.approx(list(estimates(holed.dropna())))
    assert any("4 rows without 'time' or 'status'" in each for each in pooled.attrs["warnings"])


@pytest.mark.parametrize("outcome", [None, "status", "time"])
def test_a_likely_time_and_status_are_noticed_and_one_click_makes_the_model(outcome):
    table, recipe = from_dataframe(cohort()), Recipe(outcome=outcome)
    (asked,) = open_questions(table, recipe)
    plan = make_plan(table, mended(recipe, asked.mends[0]))
    assert (plan.roles.family.name, plan.roles.outcome, plan.cautions) == ("cox", "status", ())
    assert "time" not in plan.roles.predictors
    assert not open_questions(table, Recipe(outcome="z"))


@pytest.mark.parametrize("imputer", ["linear", "miceforest"])
def test_what_impute_was_told_stays_and_times_count_only_by_their_order(imputer):
    frame, told = cohort(), {"outcome": "status", "time": "time", "strata": "region"}
    data, squared = (
        mivs.impute(each, imputer, 2, 2, **told)
        for each in (frame, frame.assign(time=frame.time**2))
    )
    assert data.frames[0]["x"].equals(squared.frames[0]["x"])
    pooled = mivs.pool(data, "status")
    assert list(pooled["variable"]) == ["x", "z", "noise", "arm"]
    assert not any("impute" in each.lower() for each in pooled.attrs["warnings"])
    other = mivs.pool(data, "status", event=0).attrs["warnings"]
    assert any("not made for this Cox model" in each for each in other)
    uploaded = mivs.ImputedData.from_frames(data.frames, frame)
    notes = mivs.select(uploaded, "status", time="time").warnings
    assert any("should have held the event indicator" in each for each in notes)


def test_another_event_needs_other_imputations():
    table, recipe = from_dataframe(cohort()), Recipe(outcome="status", time="time")
    plan = make_plan(table, recipe)
    for change in ({"event": "0"}, {"references": {"status": "1"}}, {"strata": "region"}):
        assert not plan.agrees_with(make_plan(table, recipe.changed(**change)), Stage.IMPUTATIONS)
    assert plan.agrees_with(make_plan(table, recipe.changed(event="1")), Stage.ANSWER)


@pytest.mark.parametrize("method", METHODS)
def test_every_method_but_the_multilevel_one(method):
    frame = cohort().assign(site=np.arange(300) % 30)
    choices = {"method": method, "strata": "region", "cluster": "site"}
    if method == "multilevel":
        with pytest.raises(mivs.MivsError, match="time-to-event"):
            cox(frame, **choices)
        return
    analysis = cox(frame, **choices, options={"resamples": 20} if method == "mirl" else {})
    assert "x" in analysis.selection.selected
    assert "(Intercept)" not in [*analysis.pooled.table["term"], *analysis.selection.penalized]


def test_a_kept_level_with_one_event_does_not_hide_the_rest():
    frame = cohort(missing=0)
    frame["rare"] = frame.index == frame[frame.status == 1].time.idxmin()
    assert "x" in cox(frame, method="slasso", keep=["rare"]).selection.selected


def test_an_effect_that_changes_is_named():
    frame = cohort(600, missing=0)
    rng = np.random.default_rng(1)
    frame["time"] = rng.weibull(np.where(frame.arm == "a", 0.7, 2.5))
    (note,) = (n for n in cox(frame).warnings if n.code == "hazards-not-proportional")
    assert "arm" in note.variables
    assert not any(n.code == "hazards-not-proportional" for n in cox(cohort()).warnings)


def test_predicted_risks_and_calibration_meet_the_truth():
    frame = cohort(4000)
    analysis = cox(frame, strata="region", predictors=["x", "arm"])
    result = run_bootstrap(analysis, BootstrapOptions(resamples=40, horizon=5), Work(1))
    rows = pd.DataFrame({"x": [0, 1, 0, 0], "arm": ["a", "b", "a", "a"]})
    found = predicted(result, rows.assign(region=["north", "south", "west", None]))
    truth = 1 - np.exp(-0.5 * np.array([1, 2 * np.exp(0.8 - 0.7)]))
    assert list(found["prediction"][:2]) == pytest.approx(truth, abs=0.03)
    assert ((found.low < found.prediction) & (found.prediction < found.high))[:2].all()
    assert found["prediction"][2:].isna().all() and found["note"][2:].str.contains("region").all()
    groups = np.searchsorted(result.apparent.cuts, predicted(result, frame)["prediction"])
    curves = [
        kaplan_meier(g.time.to_numpy(), g.status.to_numpy()) for _, g in frame.groupby(groups)
    ]
    observed = [1 - curve.table.query("time <= 5")["survival"].iloc[-1] for curve in curves]
    assert list(result.calibration["apparent"]) == pytest.approx(observed)

    with pytest.raises(mivs.MivsError, match="says nothing about the risk by 99"):
        run_bootstrap(analysis, BootstrapOptions(horizon=99), Work(1))


def test_from_the_pages_to_the_report_a_project_and_its_command(tmp_path, monkeypatch):
    space, content = Workspace(), cohort().to_csv(index=False).encode()
    space.open([DataFile("cohort.csv", content)], Recipe(outcome="status", imputation=LINEAR))
    visit("data", space).selectbox(key="role.time").select("time").run()
    visit("data", space).selectbox(key="role.strata").select("region").run()
    space.analyse()
    studies.start_bootstrap(finish(space), BootstrapOptions(resamples=6, horizon=4))
    studies.start_comparison(finish(space), ["slasso", "full"], scored=True)
    studies.start_grid(finish(space), settings(space.plan, {"method": ["galasso", "full"]}))
    studies.start_tipping(finish(space), "x", 1.0, "linear")
    assert finish(space).study(Comparison) and not space.error

    again = Workspace()
    again.open([DataFile("saved.mivs", project_bytes(space.project))], Recipe())
    assert len(again.project.studies) == 4
    profile = typical_profile(space.analysis)
    pd.testing.assert_frame_equal(*(predicted(s.study(Bootstrap), profile) for s in (space, again)))
    for page in ("data", "impute", "select", "results", "compare", "sensitivity"):
        assert not errors(visit(page, again))
    for tab in ("Performance", "New rows", "Equation", "Sample size"):
        assert not errors(visit("results", again, results_tab="Prediction", prediction_tab=tab))
    report = report_bytes(again.project, ".html").decode()
    for words in ("Kaplan-Meier curve", "proportional hazards", "Adjusted survival", "C index"):
        assert words in report
    assert "odds" not in report.lower() and "Intercept" not in report
    assert "Nelson-Aalen cumulative hazard within strata" in methods_paragraph(again.project)

    monkeypatch.chdir(tmp_path)
    (tmp_path / "cohort.csv").write_bytes(content)
    words = shlex.split(shell_command(space.project))[1:]
    found = json.loads(CliRunner().invoke(main, [*words, "--json"]).stdout)
    assert (found["family"], found["horizon"]) == ("cox", 4)
    assert found["follow_up"]["events"] == cohort().status.sum()
    assert [row["estimate"] for row in found["pooled"]] == list(
        space.analysis.pooled.table.estimate
    )


def test_merging_the_other_event_with_censoring_brings_the_curves():
    frame, space = cohort(), Workspace()
    frame["status"] = np.where(frame.status == 1, 2, frame.index % 2)
    content = frame.to_csv(index=False).encode()
    space.open([DataFile("a.csv", content)], Recipe(outcome="status", time="time", event="2"))
    assert "Nelson-Aalen curve" in [each.value for each in visit("data", space).subheader]
    page = visit("data", space, data_tab="Rows and terms")
    for label, value in (("Read the level", "1"), ("As", "0")):
        page.session_state["data_tab"] = "Rows and terms"
        next(each for each in page.selectbox if each.label == label).select(value).run()
    page.session_state["data_tab"] = "Rows and terms"
    next(each for each in page.button if each.label == "Merge").click().run()
    assert "Kaplan-Meier curve" in [each.value for each in visit("data", space).subheader]


@pytest.mark.parametrize(
    ("status", "time", "is_asked"),
    [
        ("graft_status", "graft_time", True),
        ("OS_STATUS", "OS_MONTHS", True),
        ("fustat", "futime", True),
        ("CNSR", "AVAL", True),
        ("stroke", "followup_days", True),
        ("marital_status", "years", False),
        ("correct", "reaction_time", False),
    ],
)
def test_names_that_suggest_follow_up(status, time, is_asked):
    table = from_dataframe(cohort().rename(columns={"status": status, "time": time}))
    assert bool(open_questions(table, Recipe(outcome=status))) == is_asked
