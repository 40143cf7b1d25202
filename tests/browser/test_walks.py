"""What a new user sets out to do, from a real file to its answer."""

import pytest
from docx import Document
from playwright.sync_api import expect

from tests.samples import REAL_FILES

pytestmark = pytest.mark.skipif(not REAL_FILES.is_dir(), reason="the real files are not at hand")


def test_a_survey_to_a_word_report(user):
    user.analyse(REAL_FILES / "raw_gss2018.dta", "tvhours")
    user.press("Next: results")
    user.sees("Pooled table")
    with user.download("Word report").open("rb") as file:
        report = Document(file)
    assert "tvhours" in report.paragraphs[0].text and report.tables and report.inline_shapes


def test_spss_imputations_to_a_ranking_and_bootstrap_intervals(user):
    user.upload(REAL_FILES / "spss_backpain_mi.sav")
    user.choose("Outcome", "Pain")
    user.press("Next: select")
    user.choose("Method", "MIRL")
    user.press("Select variables")
    user.sees("Stability paths")
    user.press("Next: results")
    user.press("Options")
    resamples = user.page.get_by_label("Resamples in all", exact=True)
    resamples.fill("6")
    resamples.press("Enter")
    user.sees("6 resamples take")
    user.page.keyboard.press("Escape")
    user.press("Bootstrap the intervals")
    user.sees("6 resamples are too few")


def test_two_classes_of_a_wide_workbook_through_the_grid(user):
    user.upload(REAL_FILES / "raw_gastric_nmr.xlsx")
    user.choose("Outcome", "Class")
    user.sees("Filter the rows to two of them")
    user.tab("Rows and terms")
    user.choose("Keep rows where", "Class")
    for level in ("GC", "HE"):
        user.choose("Values", level)
    user.page.keyboard.press("Escape")
    user.press("Add filter")
    user.press("Next: impute")
    user.main.get_by_text("Linear and logistic models").click()
    user.enter("Imputations", 3)
    user.press("Start imputing")
    user.press("Next: select")
    user.press("Select variables")
    user.sees("The pooled model")
    user.go("Sensitivity")
    user.main.get_by_text("What to vary").click()
    user.main.get_by_text("Imputer", exact=True).first.click()
    user.settle()
    user.press("Run the grid")
    user.sees("What each selection depends on")
    expect(user.lead).to_contain_text("settings select M")
