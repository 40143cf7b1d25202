import json
import subprocess
import sys

import pandas as pd
from playwright.sync_api import expect

from tests.samples import REFERENCE, ROOT, complete_table, with_missing


def mivs_run(*arguments):
    command = [sys.executable, "-m", "mivs_core", "run", *map(str, arguments), "--json"]
    return json.loads(subprocess.check_output(command, cwd=ROOT))


def assert_same_table(path, found):
    downloaded = pd.read_csv(path)
    expected = pd.DataFrame(found["pooled"])
    assert expected.pop("level").isna().all()
    pd.testing.assert_frame_equal(downloaded[expected.columns], expected, rtol=1e-10)


def test_from_upload_to_download_gives_the_numbers_of_mivs_run(user, write):
    path = write(with_missing(complete_table(n=150)).to_csv(index=False))
    user.upload(path)
    user.sees("A table of 150 rows")
    user.choose("Outcome", "y")
    user.press("Next: impute")
    user.enter("Imputations", 3)
    user.press("Start imputing")
    user.sees("Do the imputations look right?")
    user.press("Next: select")
    user.choose("Method", "Stacked lasso")
    user.press("Select variables")
    user.sees("The pooled model")

    flags = [path, "--outcome", "y", "--imputations", 3, "--method", "slasso"]
    tuned = mivs_run(*flags)
    rows = user.main.locator(".mivs-table tbody tr")
    expect(rows).to_have_count(len(tuned["pooled"]))

    # A third of the way along the grid, which spans three powers of ten in 99 steps.
    slider = user.main.get_by_role("slider")
    for _ in range(33):
        slider.press("ArrowRight")
    user.sees("You set λ")
    moved = mivs_run(*flags, "--lambda", tuned["lambda"] / 10)
    assert moved["selected"] != tuned["selected"]
    expect(user.main.get_by_text(f"You set λ = {moved['lambda']:#.3g}")).to_be_visible()
    expect(rows).to_have_count(len(moved["pooled"]))

    user.press("Next: results")
    assert_same_table(user.download("Pooled table"), moved)
    penalized = pd.read_csv(user.download("Penalised coefficients")).set_index("term")
    pd.testing.assert_series_equal(
        penalized["coefficient"], pd.Series(moved["penalized"]), check_names=False
    )
    again = mivs_run(user.download("Imputations for R"), "--outcome", "y", "--method", "slasso")
    assert again["pooled"] == tuned["pooled"]


def test_uploaded_imputations_and_a_binary_outcome(user, mice_data, write):
    user.upload(write(mice_data.original.to_csv(index=False)))
    user.choose("Outcome", "event")
    user.go("Impute")
    user.main.get_by_text("Upload imputations").click()
    user.settle()
    user.upload(REFERENCE / "imputations.csv")
    user.sees("mice: 5 imputations of 120 rows")
    user.go("Select")
    user.press("Select variables")
    user.press("Next: results")
    user.sees("Odds ratio for event = 1")
    expected = mivs_run(
        REFERENCE / "imputations.csv", "--outcome", "event", "--method", "pooled-lasso"
    )
    assert_same_table(user.download("Pooled table"), expected)


def test_bad_input_leaves_the_results_alone(user, write):
    user.press("Run: Diabetes")
    user.sees("Pooled lasso selects")
    user.go("Start")
    user.upload(write("", "empty.csv"))
    user.sees("Cannot read 'empty.csv'. It is empty.")
    user.go("Results")
    user.sees("Pooled table")


def test_work_survives_a_change_of_page_and_can_be_cancelled(user, write):
    user.start_imputing(write(with_missing(complete_table(n=2000)).to_csv(index=False)), 200)
    user.sees("Imputing: iteration 1 of 5")
    user.go("Data")
    user.sees("Imputing: iteration")
    user.press("Cancel")
    expect(user.main.get_by_role("progressbar")).to_have_count(0)

    user.go("Impute")
    user.enter("Imputations", 4)
    user.press("Start imputing")
    user.go("Data")
    expect(user.page.get_by_test_id("stSidebar")).to_contain_text("4 imputations")


def test_awkward_names_appear_as_typed(user, write):
    names = {
        "x1": "<img src=x onerror=alert(1)>",
        "x2": "**a**_b_$c$ :smile:",
        "y": "[y](z) -> :red[b]",
    }
    user.upload(write(complete_table().rename(columns=names).to_csv(index=False)))
    user.choose("Outcome", names["y"])
    user.go("Select")
    user.press("Select variables")
    user.press("Next: results")
    user.sees("Pooled table")
    for place, name in [(".mivs-lead", "x1"), (".mivs-table", "x2"), (".js-plotly-plot", "x2")]:
        expect(user.main.locator(place).first).to_contain_text(names[name])
    caption = user.main.get_by_text("Linear regression of").inner_text()
    assert names["y"] in caption.replace("\u2060", "")
    expect(user.main.locator("img")).to_have_count(0)
