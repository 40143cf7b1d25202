import pytest
from playwright.sync_api import expect

import mivs_core as mivs
from tests.samples import REAL_FILES, complete_table


@pytest.mark.skipif(not REAL_FILES.is_dir(), reason="the real files are not at hand")
@pytest.mark.parametrize(
    ("pattern", "sentence", "outcome"),
    [
        ("spss_backpain_mi.sav", "SPSS: 3 imputations of 150 rows", "Pain"),
        ("stata_3pr_mi.dta", "Stata wide: 100 imputations of 843 rows", "headcount"),
        ("amelia_outdata*.csv", "A file each: 5 imputations of 563 rows", "death_not_remanded"),
    ],
)
def test_real_imputations_go_to_a_pooled_table(user, pattern, sentence, outcome):
    user.upload(*REAL_FILES.glob(pattern))
    user.sees(sentence)
    user.choose("Outcome", outcome)
    user.press("Next: select")
    user.press("Select variables")
    user.press("Next: results")
    user.sees("Pooled table")


def test_settling_a_messy_table_with_a_few_clicks(user, write):
    frame = (
        complete_table(n=120).round(2).assign(stage=[1, 2, 3] * 40, lab=lambda f: f.x5.astype(str))
    )
    rows = frame.index[frame.flag == "yes"]
    frame.loc[rows[:3], "x3"], frame.loc[rows[3], "lab"] = -99, "<0.5"
    user.upload(write(frame.drop(columns="x5").to_csv(index=False)))
    user.choose("Outcome", "y")
    user.press("Treat -99 as missing")
    user.press("as missing")
    user.sees("would lose 4 rows")
    user.main.get_by_test_id("stButtonGroup").get_by_text("stage").click()
    user.settle()

    user.tab("Rows and terms")
    user.choose("Keep rows where", "flag")
    user.choose("Values", "yes")
    user.page.keyboard.press("Escape")
    user.press("Add filter")
    kept = (frame.flag == "yes").sum()
    expect(user.lead).to_contain_text(f"A table of {kept} rows")
    user.choose("The effect of", "x1")
    user.choose("May depend on", "stage")
    user.press("Add interaction")

    user.go("Results")
    user.press("Go to Impute")
    user.press("Start imputing")
    user.press("Next: select")
    user.press("Select variables")
    user.press("Next: results")
    user.sees("stage: 3 vs 1")
    exported = mivs.read(user.download("Imputations for SPSS"))
    assert (exported.rows, exported.imputations) == (kept, 10)
