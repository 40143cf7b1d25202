import pytest
from playwright.sync_api import expect

from tests.samples import REAL_FILES, complete_table, with_missing

HCC = REAL_FILES / "raw_hcc.txt"


def rank(user):
    user.go("Select")
    user.choose("Method", "MIRL")
    user.press("Select variables")
    user.sees("Stability paths")


def test_the_threshold_slider_and_the_comparison(user, write):
    user.impute_linearly(write(with_missing(complete_table(n=200)).to_csv(index=False)), "y")
    rank(user)
    rows = user.main.locator(".mivs-table tbody tr")
    user.main.get_by_role("slider").press("End")
    user.sees("You chose the empty model")
    expect(rows).to_have_count(1)
    user.press("Cross-validate the threshold")
    expect(user.lead).to_contain_text("x1, x2")
    user.go("Results")
    user.sees("MIRL's estimate")

    user.go("Compare")
    user.press("Compare methods")
    user.sees("How well they predict")
    expect(user.lead).to_contain_text("All 7 methods select x1")
    user.main.get_by_role("button", name="Stepwise selection", exact=True).click()
    expect(user.lead).to_contain_text("Stepwise selection selects")


@pytest.mark.skipif(not HCC.exists(), reason="the liver cancer data is not at hand")
def test_a_real_table_with_eight_complete_rows_goes_to_a_ranking(user):
    user.impute_linearly(HCC, "1_survives_0_dies")
    rank(user)
    expect(user.lead).to_contain_text("of 49 candidate predictors")
