"""What a new user sets out to do, from opening data to its answer."""

import pytest
from docx import Document
from playwright.sync_api import expect

from tests.browser.driver import on
from tests.samples import REAL_FILES, complete_table, with_missing

real_files = pytest.mark.skipif(not REAL_FILES.is_dir(), reason="the real files are not at hand")


@on("phone-dark")
def test_an_example_explains_itself(user):
    user.press("Run: Diabetes")
    user.sees("Pooled table")
    expect(user.lead).to_contain_text("Pooled lasso selects")
    expect(user.lead).to_be_in_viewport()
    expect(user.main.locator(".st-key-wide-forest")).to_have_count(0)
    sideways = """table => [
        table.scrollWidth > table.clientWidth,
        getComputedStyle(table, "::before").visibility == "visible",
    ]"""
    scrolls, says_so = user.main.locator(".mivs-table:visible").first.evaluate(sideways)
    assert scrolls == says_so
    user.press("Bootstrap the intervals")
    user.sees("Bootstrap: allows for selection")
    user.press("Do other methods agree?")
    user.press("Compare")
    user.sees("Does it survive other tuning choices?")
    for page in ("Select", "Impute", "Data", "Learn"):
        user.go(page)
        expect(user.lead.first).to_be_visible()


@on("laptop-light")
def test_second_thoughts(user, write):
    user.press("Run: Diabetes")
    user.sees("Pooled table")
    user.go("Data")
    user.choose("Outcome", "bmi")
    user.page.go_back()
    user.sees("The results are out of date")
    expect(user.main.locator(".mivs-table")).to_have_count(0)
    user.press("Undo the change")
    user.sees("candidate predictors of diabetes")
    user.go("Data")
    user.choose("Outcome", "bmi")
    user.go("Results")
    user.press("Run again")
    user.sees("candidate predictors of bmi")

    user.go("Start")
    user.start_imputing(write(with_missing(complete_table(n=2000)).to_csv(index=False)), 200)
    user.press("Cancel")
    expect(user.main.get_by_role("progressbar")).to_have_count(0)
    user.page.go_back()
    user.sees("A table of 2,000 rows")
    user.open_sidebar().get_by_role("button", name="Back to diabetes.csv").click()
    user.sees("candidate predictors of bmi")


@pytest.mark.slow
@real_files
@on("phone-light")
def test_a_survey_to_a_word_report(user):
    user.analyse(REAL_FILES / "raw_gss2018.dta", "tvhours")
    user.press("Next: results")
    user.sees("Pooled table")
    with user.download("Word report").open("rb") as file:
        report = Document(file)
    assert "tvhours" in report.paragraphs[0].text and report.tables and report.inline_shapes


@pytest.mark.slow
@real_files
@on("laptop-dark")
def test_spss_imputations_to_a_ranking_and_bootstrap_intervals(user):
    user.upload(REAL_FILES / "spss_backpain_mi.sav")
    user.choose("Outcome", "Pain")
    user.press("Next: select")
    user.choose("Method", "MIRL")
    user.press("Select variables")
    user.sees("Stability paths")
    user.press("Next: results")
    user.main.get_by_text("Options").click()
    user.enter("Resamples in all", 6)
    user.sees("6 resamples take")
    user.press("Bootstrap the intervals")
    user.sees("6 resamples are too few")


@pytest.mark.slow
@real_files
@on("laptop-light")
def test_two_classes_of_a_wide_workbook_through_the_grid(user):
    user.upload(REAL_FILES / "raw_gastric_nmr.xlsx")
    user.choose("Outcome", "Class")
    user.main.get_by_text("Compare two of its levels only").click()
    user.choose("Compare", "GC")
    user.choose("Against", "HE")
    user.press("Keep these two")
    expect(user.main.get_by_role("combobox", name="Event")).to_have_value("GC")
    user.press("Next: impute")
    user.impute_and_select(3)
    expect(user.lead.first).to_contain_text("Class: M")
    user.go("Sensitivity")
    user.main.get_by_text("What to vary").click()
    user.settle()
    user.main.get_by_text("Imputer", exact=True).first.click()
    user.sees("10 settings")
    user.press("Run the grid")
    user.sees("What each selection depends on")
    expect(user.lead).to_contain_text("The selection of M")
