from playwright.sync_api import expect

from tests.samples import complete_table, with_gaps


def test_from_a_file_to_a_report_without_the_mouse(user, write):
    with user.page.expect_file_chooser() as chooser:
        user.tab_to("Upload")
        user.page.keyboard.press("Enter")
    chooser.value.set_files(
        write(with_gaps(complete_table().rename(columns={"y": "result"})).to_csv(index=False))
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

    user.tab_to("Penalty")
    user.key("ArrowRight")
    user.sees("You set λ")
    user.tab_to("Next: results")
    user.key("Enter")
    expect(user.page).to_have_title("Results · MIVS")
    user.tab_to("Word report")
    with user.page.expect_download() as download:
        user.page.keyboard.press("Enter")
    assert download.value.suggested_filename == "report.docx"
