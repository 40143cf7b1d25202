"""From a doubtful file to the right answer, by the buttons that the page offers."""

import numpy as np
from playwright.sync_api import expect

from tests.browser.driver import on
from tests.imputation.test_skipped_questions import smokers


@on("laptop-light")
def test_a_skipped_question_and_a_missing_code(user, write):
    frame = smokers().drop(columns="brand").round(2)
    frame["age"] = np.where(frame.index % 25 == 0, 777, frame["age"].round())
    user.upload(write(frame.to_csv(index=False)))
    user.choose("Outcome", "y")
    user.sees("2 questions that only you can answer")
    user.press("Treat 777 as missing")
    user.press("It does not apply there")
    expect(user.main.get_by_text("Check your data")).to_have_count(0)
    user.press("Next: impute")
    expect(user.lead).to_contain_text("24 missing values in 1 variable")
    user.impute_and_select()
    expect(user.main.get_by_role("row", name="cigarettes").last).to_contain_text("0.05")
