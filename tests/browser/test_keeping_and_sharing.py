import shutil

from playwright.sync_api import expect

from tests.browser.driver import User
from tests.samples import ODD_NAMES, complete_table, odd_table, with_missing


def test_a_reload_in_the_middle_of_an_imputation_loses_nothing(user, write, browser):
    user.start_imputing(write(with_missing(complete_table(n=600)).to_csv(index=False)), 25)
    expect(user.main.get_by_role("button", name="Cancel")).to_be_visible()
    user.page.reload()
    expect(user.lead).to_contain_text("giving 25 completed tables")

    # Neither the address in another browser, nor another tab, shows the work unasked.
    with browser.new_context() as other:
        stranger = User(other.new_page())
        stranger.page.goto(user.page.url)
        stranger.sees("No data is open yet")
        stranger.go("Start")
        expect(stranger.main.get_by_role("button", name="Go on with")).to_have_count(0)
    beside = User(user.page.context.new_page())
    beside.page.goto(user.page.url)
    beside.sees("No data is open yet")
    beside.go("Start")
    beside.press("Go on with data.csv")
    beside.sees("A table of 600 rows")


def test_a_dropped_connection_in_the_middle_of_an_imputation_loses_nothing(user, write):
    user.page.add_init_script(
        "window.sockets = []; WebSocket = class extends WebSocket "
        "{ constructor(...all) { super(...all); sockets.push(this); } }"
    )
    user.page.reload()
    user.start_imputing(write(with_missing(complete_table(n=600)).to_csv(index=False)), 25)
    expect(user.main.get_by_role("button", name="Cancel")).to_be_visible()
    user.page.evaluate("sockets.at(-1).close()")
    expect(user.lead).to_contain_text("giving 25 completed tables")
    assert user.page.evaluate("sockets.length") > 1


def test_from_odd_names_to_a_bootstrap_a_prediction_a_report_and_a_project(user, write, tmp_path):
    dialogs = []
    user.page.on("dialog", lambda dialog: dialogs.append(dialog.message))
    frame = odd_table().rename(columns={ODD_NAMES[3]: "y"})
    user.analyse(write(frame.to_csv(index=False), f"{ODD_NAMES[0]}.csv"), "y")
    user.go("Data")
    user.tab("Preview")
    expect(user.main.get_by_role("button", name="Search")).to_have_count(1)
    expect(user.main.get_by_role("button", name="Download as CSV")).to_have_count(0)
    user.go("Results")
    user.sees("200 resamples take")
    user.press("Bootstrap the intervals")
    user.sees("Bootstrap: allows for selection")
    for name in ODD_NAMES[:3]:
        expect(user.lead.first).to_contain_text(name)
        expect(user.main.locator(".mivs-table").first).to_contain_text(name)
    expect(user.main.locator(".ytick").first).to_contain_text(ODD_NAMES[0])
    expect(user.page.get_by_test_id("stSidebar")).to_contain_text("onerror")

    user.tab("Prediction")
    user.tab("New rows")
    user.sees("Predicted y")
    user.main.get_by_text("Upload new rows").click()
    user.settle()
    unseen = frame.head(2).assign(**{ODD_NAMES[2]: [ODD_NAMES[0], "maybe"]})
    user.upload(write(unseen.to_csv(index=False), "new.csv"))
    user.sees(f"the data has no {ODD_NAMES[2]} of 'maybe'")

    assert user.download("SVG").read_bytes().startswith(b"<?xml")
    assert user.download("PNG").read_bytes().startswith(b"\x89PNG")
    assert user.download("Word report").read_bytes().startswith(b"PK")
    report = shutil.copy(user.download("HTML report"), tmp_path / "report.html")
    assert "Bootstrap intervals" in report.read_text(encoding="utf-8")
    saved, sentence = (
        shutil.copy(user.download("Save project"), tmp_path / "a.mivs"),
        user.lead.last.inner_text(),
    )

    user.page.get_by_role("button", name="Clear my work").click()
    user.page.get_by_role("button", name="Clear it").click()
    user.sees("Open your data")
    user.upload(saved)
    expect(user.lead.last).to_have_text(sentence)
    assert not dialogs and not user.page.locator("img[src=x]").count()
