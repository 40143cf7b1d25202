"""Categories, surveys and curves, from a file to the report."""

import numpy as np
import pandas as pd
import pytest
from docx import Document
from playwright.sync_api import expect

from tests.browser.driver import on
from tests.browser.test_walks import real_files
from tests.samples import REAL_FILES, REFERENCE, complete_table, with_missing


def to_results(user):
    user.go("Impute")
    user.impute_and_select(3)
    user.press("Next: results")
    user.sees("In detail")


def report_text(user):
    with user.download("Word report").open("rb") as file:
        return " ".join(paragraph.text for paragraph in Document(file).paragraphs)


@on("laptop-light")
def test_nhanes_with_its_design(user, write):
    user.upload(write(pd.read_csv(REFERENCE / "nhanes.csv.gz").iloc[:, :7].to_csv(index=False)))
    user.choose("Outcome", "HI_CHOL")
    user.press("Use WTMEC2YR as the weight")
    user.sees("15 strata (SDMVSTRA) and 31 PSUs")
    user.press("Make it categorical")
    to_results(user)
    expect(user.lead.first).to_contain_text("with the survey's weights")
    assert "Taylor linearisation" in report_text(user)


@pytest.mark.slow
@on("phone-light")
def test_a_rating_in_words_with_a_curve_and_an_interaction(user, write):
    frame = complete_table(n=500, p=3)
    levels = np.array(["poor", "fair", "good", "excellent"])
    score = frame["y"] + 2 * frame["x3"] ** 2 + 2 * frame["x2"] * (frame["flag"] == "yes")
    user.upload(
        write(
            with_missing(frame.assign(y=levels[pd.qcut(score, 4, labels=False)])).to_csv(
                index=False
            )
        )
    )
    user.choose("Outcome", "y")
    user.press("They are ordered categories")
    user.sees("poor < fair < good < excellent")
    user.tab("Rows and terms")
    user.choose("The effect of", "x2")
    user.choose("May depend on", "flag")
    user.press("Add interaction")
    to_results(user)
    user.press("Let x3 curve")
    user.press("Run again")
    for heading in (
        "Predicted probabilities",
        "Curved effects",
        "Interactions",
        "Are the odds proportional?",
    ):
        user.sees(heading)
    assert "restricted cubic spline" in report_text(user)


@pytest.mark.slow
@real_files
@on("laptop-light")
def test_four_classes_of_a_wide_workbook(user):
    user.upload(REAL_FILES / "raw_gastric_nmr.xlsx")
    user.choose("Outcome", "Class")
    user.press("They have no order")
    to_results(user)
    user.sees("Predicted probabilities")
    assert "multinomial logistic regression" in report_text(user)


@pytest.mark.slow
@real_files
@on("laptop-light")
def test_an_ordered_item_of_a_survey(user):
    user.upload(REAL_FILES / "raw_gss2018.dta")
    user.choose("Outcome", "satfin")
    user.press("They are ordered categories")
    to_results(user)
    user.sees("Are the odds proportional?")
    assert "proportional odds" in report_text(user)
