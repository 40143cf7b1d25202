"""R's survival data, from the file to the Word report."""

import shutil
import subprocess

import docx
import pytest

from tests.browser.driver import on
from tests.pipeline.test_time_to_event import cohort


def to_word(user):
    user.sees("had the event")
    user.go("Impute")
    user.impute_and_select()
    user.go("Results")
    user.tab("Survival")
    user.sees("Are the hazards proportional?")
    return " ".join(each.text for each in docx.Document(str(user.download("Word"))).paragraphs)


@on("laptop-light")
def test_the_offer_of_a_cox_model_leads_to_hazard_ratios(user, write):
    user.upload(write(cohort().to_csv(index=False)))
    user.choose("Outcome", "status")
    user.press("Cox model, with time as the follow-up")
    assert "Adjusted survival by x" in to_word(user)


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("Rscript"), reason="The tables come from R")
@pytest.mark.parametrize(
    ("name", "status", "time", "events"),
    [
        ("lung", "status", "time", 165),
        ("pbc", "status", "time", 161),
        ("flchain", "death", "futime", 2169),
    ],
)
@on("laptop-light")
def test_the_tables_of_r(user, tmp_path, name, status, time, events):
    path = tmp_path / f"{name}.csv"
    subprocess.run(["Rscript", "-e", f"write.csv(survival::{name}, '{path}')"], check=True)
    user.upload(path)
    user.choose("Outcome", status)
    user.press(f"Cox model, with {time} as the follow-up")
    if name == "pbc":
        user.choose("Event", "2")
    if name == "flchain":  # the cause of death
        user.press("Leave it out")
    report = to_word(user)
    assert f"with {events:,} events" in report
    assert ("cause-specific" in report) == (name == "pbc")
