import re

from playwright.sync_api import expect

from tests.browser.driver import User
from tests.samples import complete_table, with_missing


def test_a_grid_a_tipping_point_and_a_setting_carried_to_results(user, write):
    user.analyse(write(with_missing(complete_table(n=200), ["x1"]).to_csv(index=False)), "y")
    user.go("Sensitivity")
    user.sees("This takes")
    user.press("Run the grid")
    user.sees("Are there enough imputations?")
    expect(user.lead).to_contain_text(re.compile(r"All \d+ settings select x1, x2"))
    assert user.download("Selection by variable").read_text().startswith("variable,selected")

    user.tab("Missing not at random")
    user.press("Find the tipping point")
    user.sees("δ is added to each imputed value of x1")
    user.tab("Tuning choices")
    user.choose("Take a setting further", "Stacked adaptive lasso")
    user.press("Open in Results")
    expect(user.lead).to_contain_text("Stacked adaptive lasso selects")


def test_a_lessons_link_shows_a_classmate_the_same_result(user, browser):
    user.go("Learn")
    user.choose("Lesson", "4. Selection probabilities")
    user.enter("Seed", 7)
    user.main.get_by_role("slider").press("Home")
    expect(user.lead).to_contain_text("No variable is real")
    user.press("Link for a class")
    with browser.new_context() as other:
        classmate = User(other.new_page())
        classmate.page.goto(user.page.get_by_test_id("stCode").inner_text())
        expect(classmate.lead).to_have_text(user.lead.inner_text())
        expect(classmate.main.get_by_label("Seed", exact=True)).to_have_value("7")


def test_the_simulator_and_a_simulated_data_set(visit, address):
    user = visit(f"{address}/learn?design=custom&n=120&p=8&signal=1&reps=4&methods=stepwise")
    user.sees("4 samples take")
    user.press("Compare methods")
    user.sees("120 rows, 8 predictors")
    expect(user.main.locator(".mivs-table tbody th")).to_have_text(
        ["Stepwise selection", "Lasso before any went missing"]
    )
    user.press("Open one data set")
    user.press("Next: impute")
    user.press("Start imputing")
    user.press("Next: select")
    user.press("Select variables")
    user.sees("The real predictors are x1, x2, x3, x4 and x5")

    user.go("Learn")
    user.tab("Which method suits my data?")
    user.enter("Simulated outcomes", 3)
    user.press("Rank the methods")
    expect(user.lead).to_contain_text("Over 3 simulated outcomes")
