from threading import Event

import pytest

from mivs_core._utils.errors import MivsError
from mivs_core.io.reading.files import load_file
from mivs_core.pipeline.analysis import make_plan
from pages.state.jobs import JOBS
from pages.state.shared import Recent, Shared
from pages.state.workspace import Workspace
from pages.widgets import examples as module
from pages.widgets.examples import Example, examples
from tests.pages.visiting import visit
from tests.samples import ROOT, finish


class Held:
    """A task that runs until it is released."""

    def __init__(self):
        self.runs, self.released, self.started = [], Event(), Event()

    def __call__(self, work):
        self.runs.append(work)
        self.started.set()
        while not self.released.wait(0.01):
            work.report(0.5, "Half way")
        return "result"


def following(shared, number):
    jobs = [shared.follow() for _ in range(number)]
    while any(job.text != "Half way" for job in jobs):
        assert not jobs[0].wait(0.01)
    return jobs


def test_fifty_wait_for_one_job_and_any_may_leave():
    task, before = Held(), list(JOBS._line)
    shared = Shared(task)
    first, *others = following(shared, 50)
    assert len(set(JOBS._line) - set(before)) == 1 and {job.place for job in others} == {0}
    first.cancel()
    assert first.wait(60) and first.result is None
    task.released.set()
    assert all(job.wait(60) and job.result == "result" for job in [*others, shared.follow()])
    assert len(task.runs) == 1


def test_it_stops_when_the_last_leaves_and_starts_again_for_the_next():
    task = Held()
    shared = Shared(task)
    (only,) = following(shared, 1)
    only.cancel()
    assert only.wait(60) and task.runs[0].cancel.is_set()
    (later,) = following(shared, 1)
    task.released.set()
    assert later.wait(60) and later.result == "result"


def test_a_failure_is_told_and_not_remembered():
    errors = [MivsError("Not now.")]

    def task(_):
        if errors:
            raise errors.pop()
        return "result"

    shared = Shared(task)
    assert (job := shared.follow()).wait(60) and job.error == "Not now."
    assert (job := shared.follow()).wait(60) and job.result == "result"


@pytest.mark.parametrize("example", examples(), ids=lambda example: example.file)
def test_the_shared_plan_is_the_one_that_a_user_gets(example, monkeypatch):
    monkeypatch.setattr(module, "_SHARED", {})
    monkeypatch.setattr(module, "run_analysis", lambda plan, work: None)
    example.run(space := Workspace())
    opened, recipe, _ = example._shared()
    assert space.plan.recipe == make_plan(opened.source, recipe).recipe


def test_an_example_is_shared_but_neither_a_change_to_it_nor_an_upload(monkeypatch):
    monkeypatch.setattr(module, "_SHARED", {})
    quick = {"outcome": "diabetes", "imputation": {"imputer": "linear", "imputations": 2}}
    example = Example("Quick", "", "", "diabetes.csv", "", quick, {})
    one, other, uploader = Workspace(), Workspace(), Workspace()
    for space in (one, other):
        example.run(space)
    evidence = finish(one).analysis.evidence
    assert finish(other).analysis.evidence is evidence
    trials = []
    monkeypatch.setattr(
        "pages.widgets.bootstrap_form.seconds_per_resample", lambda *_: trials.append(1) or 1.0
    )
    for space in (one, other):
        space.next_page = ""
        visit("results", space)
    assert len(trials) == 1

    one.change(seed=99)
    assert not one.analysis and other.analysis
    one.analyse()
    assert finish(one).analysis.evidence is not evidence
    example.run(one)
    assert finish(one).analysis.evidence is evidence

    uploader.open([load_file(ROOT / "assets/examples/diabetes.csv")], other.recipe)
    uploader.analyse()
    assert finish(uploader).analysis.evidence is not evidence
    assert uploader.analysis.selection.selected == other.analysis.selection.selected


def test_a_recent_answer_is_for_the_same_object_and_question_only(monkeypatch):
    recent, subject, count = Recent(), Held(), iter(range(9)).__next__
    asked = [("a", subject, 1), ("a", subject, 1), ("a", subject, 2), ("b", subject, 1)]
    asked.append(("a", Held(), 1))
    assert [recent.get(name, each, count, detail) for name, each, detail in asked] == [
        0,
        0,
        1,
        2,
        3,
    ]
    monkeypatch.setattr("pages.state.shared._RECENT_SECONDS", -1)
    assert recent.get("a", subject, count, 1) == 4
