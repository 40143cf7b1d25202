import pytest

from mivs_core.io.reading.files import DataFile
from mivs_core.pipeline.recipe import Recipe
from pages.state.studies import start_comparison
from pages.widgets.text import literal
from tests.pages.visiting import errors, visit
from tests.samples import UNCLUSTERED_METHODS, clustered_table, complete_table, finish, with_missing

STEPS = ["data", "impute", "select", "results", "compare", "sensitivity"]


@pytest.mark.parametrize("page", STEPS)
def test_a_page_opened_too_early_points_back(page):
    app = visit(page)
    assert "No data is open" in app.info[0].value
    assert app.button[0].label == "Open a file or an example"


@pytest.mark.parametrize(
    "tab",
    [
        "Missing values",
        "Variables",
        "Rows and terms",
        "Preview",
        "Correlations",
        "File and missing codes",
    ],
)
def test_every_tab_of_the_data_page(space, tab):
    assert not errors(visit("data", space, data_tab=tab))


@pytest.mark.parametrize("outcome", ["y", "flag"])
@pytest.mark.parametrize("method", UNCLUSTERED_METHODS)
def test_every_method_is_shown_for_both_kinds_of_outcome(space, method, outcome):
    space.change(
        method=method, outcome=outcome, options={"resamples": 20} if method == "mirl" else {}
    )
    space.analyse()
    finish(space)
    for page in STEPS[1:4]:
        app = visit(page, space)
        assert not errors(app)
    assert len(app.get("download_button")) >= 3


@pytest.mark.parametrize("outcome", ["y", "flag"])
def test_a_comparison_is_shown_and_one_click_opens_a_model(space, outcome):
    space.change(outcome=outcome)
    space.impute()
    start_comparison(finish(space), ["mi-lasso", "full", "complete-case"], scored=True)
    app = visit("compare", finish(space))
    assert not errors(app)
    assert [header.value for header in app.header][-1] == "How well they predict"
    app.button(key="carry.Full model").click().run()
    assert (app.title[0].value, space.analysis.plan.recipe.method) == ("Results", "full")


def test_stale_results_are_hidden(space):
    space.change(seed=5)
    for page in ("select", "results"):
        app = visit(page, space)
        assert "out of date" in app.warning[0].value
        assert not app.get("plotly_chart")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"outcome": "site"}, "'site' is constant"),
        ({"outcome": "group", "family": "gaussian"}, "'group'"),
        ({"exclude": ["x1", "x2", "x3", "x4", "x5", "group", "flag"]}, "no predictors"),
    ],
)
def test_bad_variables_are_named_and_lose_nothing(space, change, message):
    recipe = space.recipe
    space.change(**change)
    assert message in errors(visit("data", space))
    space.use(recipe)
    assert visit("results", space).get("plotly_chart")


def test_a_fault_in_a_page_shows_no_traceback(space, monkeypatch):
    monkeypatch.setattr("mivs_core.reporting.sentences.selection_sentence", lambda _: 1 / 0)
    assert "fault of its own" in errors(visit("results", space))


def test_markdown_is_escaped():
    assert literal("**a**_b_$c$ [x](y)") == r"\*\*a\*\*\_b\_\$c\$ \[x\]\(y\)"


def test_one_click_leaves_out_a_variable_that_is_mostly_missing(space):
    frame = complete_table()
    frame.loc[10:, "x3"] = None
    space.open([DataFile("a.csv", frame.to_csv(index=False).encode())], Recipe(outcome="y"))
    app = visit("data", space)
    assert "x3" in app.warning[0].value
    (button,) = (button for button in app.button if button.label == "Leave out x3")
    assert not button.click().run().warning
    assert space.recipe.exclude == ("x3",)


def test_the_rows_are_described_by_another_group_without_a_new_analysis(space):
    pooled = space.analysis.pooled
    app = visit("results", space, results_tab="Participants")
    app.selectbox(key="describe_by").select("flag")
    app.session_state["results_tab"] = "Participants"
    app.run()
    assert app.subheader[0].value.endswith("by flag") and space.analysis.pooled is pooled
    assert space.project.recipe.describe_by == "flag"


def test_the_compatible_imputer_is_recommended_for_a_curve_and_refused_for_clusters(space):
    assert not any("recommended" in each for each in visit("impute", space).radio[0].options)
    space.change(splines=["x1"], imputation={})
    app = visit("impute", space)
    assert app.radio[0].options[-1].endswith("recommended")
    assert "The model has curves" in app.info[0].value
    next(each for each in app.button if "in agreement" in each.label).click().run()
    assert (app.radio[0].value, space.recipe.imputation.iterations) == ("compatible", 10)
    assert not app.info

    frame = with_missing(clustered_table(), ["x1"])
    recipe = Recipe(outcome="y", cluster="site", imputation={"imputer": "compatible"})
    space.open([DataFile("sites.csv", frame.to_csv(index=False).encode())], recipe)
    app = visit("impute", space)
    assert "cannot allow for clusters" in errors(app)
    assert "Start imputing" not in [each.label for each in app.button]
