"""Every family with every method and design: a result, or the refusal that is declared."""

import pytest

import mivs_core as mivs
from mivs_core.families.registry import FAMILIES
from mivs_core.pipeline.analysis import make_plan
from mivs_core.pipeline.recipe import Recipe
from mivs_core.selection.registry import METHODS
from tests.families.models import DESIGN, OUTCOMES, data, fitted
from tests.samples import ROOT

DESIGNS = {"plain": {}, "clusters": {"cluster": "site"}, "survey": {"survey": DESIGN}}
QUICK = {"mirl": {"resamples": 10, "threshold": 0.5}}


def refusal(family, method, design):
    plan = make_plan(data(), Recipe(**OUTCOMES[family], **DESIGNS[design]))
    return plan.refusal_of(METHODS[method])


def test_every_family_is_tried():
    assert set(OUTCOMES) == set(FAMILIES)


@pytest.mark.parametrize("design", DESIGNS)
@pytest.mark.parametrize("family", OUTCOMES)
def test_each_method_gives_a_result_or_its_refusal(family, design):
    choices = {
        "first_imputations": 2,
        "predictors": ["x1", "flag", "group"],
        "keep": ["x1"],
        **DESIGNS[design],
    }
    for name, method in METHODS.items():
        options = QUICK.get(
            name, {"alpha": 0.8} if "alpha" in method.options.names() and name != "vote" else {}
        )
        if declared := refusal(family, name, design):
            with pytest.raises(mivs.MivsError) as error:
                fitted(family, **choices, method=name, options=options)
            assert str(error.value) == declared and f"'{name}'" in declared
            continue
        analysis = fitted(family, **choices, method=name, options=options)
        assert list(analysis.selection.penalized) == list(analysis.design.parameters), name
        assert analysis.pooled.table.notna().all(axis=None), name
        assert analysis.pooled.table.query("variable == 'x1'")["estimate"].iloc[-1] > 0, name


def test_the_table_in_the_docs_is_what_is_declared():
    lines = (
        (ROOT / "docs" / "models.md")
        .read_text()
        .partition("## What goes with what")[2]
        .splitlines()
    )
    heading, _, *rows = [
        [c.strip() for c in line.strip("|").split("|")] for line in lines if line.startswith("|")
    ]
    stated = {name.strip("` "): cells for names, *cells in rows for name in names.split(",")}
    assert set(stated) == set(METHODS)
    words = {
        (True, True, True): "yes",
        (True, True, False): "no survey",
        (False, True, False): "with clusters",
        (False, False, False): "no",
    }
    for method, cells in stated.items():
        for family, cell in zip(heading[1:], cells, strict=True):
            assert cell == words[tuple(not refusal(family.strip("`"), method, d) for d in DESIGNS)]
