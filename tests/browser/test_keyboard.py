from playwright.sync_api import expect

from tests.samples import complete_table, with_missing


def test_from_a_file_to_a_report_without_the_mouse(user, write):
    with user.page.expect_file_chooser() as chooser:
        user.tab_to("Upload")
        user.page.keyboard.press("Enter")
    chooser.value.set_files(
        write(with_missing(complete_table().rename(columns={"y": "result"})).to_csv(index=False))
    )
    user.sees("A table of")
    user.tab_to("Outcome")
    user.page.keyboard.type("result")
    user.settle()
    user.key("Enter")
    for step, answer in [
        ("Next: impute", "Start imputing"),
        ("Start imputing", "Do the imputations look right?"),
        ("Next: select", "Select variables"),
        ("Select variables", "The pooled model"),
    ]:
        user.tab_to(step)
        user.key("Enter")
        user.sees(answer)

    user.tab_to("Strictness")
    user.key("ArrowRight")
    user.sees("Back to standard")
    user.tab_to("Next: results")
    user.key("Enter")
    expect(user.page).to_have_title("Results · MIVS")
    user.tab_to("Word report")
    with user.page.expect_download() as download:
        user.page.keyboard.press("Enter")
    assert download.value.suggested_filename == "report.docx"


def test_roles_are_edited_one_after_another_and_follow_changes_elsewhere(user, write):
    def role(row):
        return user.main.locator(f"#glide-cell-2-{row}")

    user.upload(write(complete_table().to_csv(index=False)))
    user.choose("Outcome", "y")
    expect(user.page.get_by_test_id("stSidebar")).to_contain_text("Nothing to impute")
    user.tab("Variables")
    user.tab_to("Fullscreen")
    for key in ("Tab", "ArrowRight", "ArrowRight"):
        user.key(key)
    for row, predictors in enumerate(["6 predictors: x2", "5 predictors: x3"]):
        for key in ("Enter", "ArrowDown", "ArrowDown", "Enter"):
            user.key(key)
        user.sees(predictors)
        expect(role(row)).to_have_text("Imputation only")
        expect(role(row + 1)).to_be_focused()

    user.choose("Predictors", "x1")
    user.sees("6 predictors: x1, x3")
    expect(role(0)).to_have_text("Predictor")
    expect(role(1)).to_have_text("Imputation only")
