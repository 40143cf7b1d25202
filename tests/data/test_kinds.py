import numpy as np
import pandas as pd
import pytest

import mivs_core as mivs
from mivs_core.data.kinds import infer_variable
from tests.samples import complete_table

ROWS = range(40)


@pytest.mark.parametrize(
    ("name", "values", "kind"),
    [
        ("lipid", [i * 7 % 31 for i in ROWS], "numeric"),
        ("age", [20 + i * i for i in ROWS], "numeric"),
        ("as_text", [str(i / 3) for i in ROWS], "numeric"),
        ("patient_id", [100 + i // 2 for i in ROWS], "identifier"),
        ("centre", [1 + i // 4 for i in ROWS], "identifier"),
        ("SubjectID", [i * i for i in ROWS], "identifier"),
        ("n", [i * 7 % 40 for i in ROWS], "identifier"),
        ("code", [f"P{i}" for i in ROWS], "identifier"),
        ("barcode", [f"1234567890123456{i}" for i in ROWS], "identifier"),
        ("seen", [f"{i % 28 + 1}/03/2021" for i in ROWS], "date"),
        ("seen", pd.date_range("2020-01-01", periods=40), "date"),
        ("visit_date", [44000 + 3 * i for i in ROWS], "date"),
        ("remark", [f"felt fine on day {i}" for i in ROWS], "text"),
        ("lab", ["<0.5", *(str(i / 7) for i in ROWS)], "text"),
        ("ratio", [np.inf, *(i / 7 for i in ROWS)], "text"),
        ("site", ["A", None] * 20, "constant"),
        ("empty", [np.nan] * 40, "constant"),
        ("sex", [1, 2] * 20, "binary"),
        ("alive", [True, False] * 20, "binary"),
        ("arm", list("abcd") * 10, "categorical"),
        ("site", pd.Categorical([*range(60)] * 2), "categorical"),
        ("stage", pd.Categorical([1, 2, 3, 4] * 10), "categorical"),
    ],
)
def test_kinds(name, values, kind):
    assert infer_variable(name, pd.Series(values)).kind == kind


@pytest.mark.parametrize(
    "levels",
    [("no", "yes"), ("control", "case"), ("2", "10"), ("week 2", "week 10"), ("None", "A")],
)
def test_the_natural_reference_comes_first(levels):
    assert infer_variable("x", pd.Series(levels[::-1])).levels == levels


def test_unusable_columns_are_left_out_visibly():
    frame = complete_table().assign(id=range(90), site="A", lab=["<0.5", *np.arange(89) / 7])
    chosen = mivs.select(frame, "y")
    assert not {"id", "site", "lab"} & set(chosen.penalized)
    assert [warning.split()[0] for warning in chosen.warnings] == [
        "'id'",
        "'site'",
        "'lab'",
        "'lab'",
    ]
    assert "'<0.5'" in chosen.warnings[2]


def test_a_repeating_identifier_warns_of_clustering():
    chosen = mivs.select(complete_table().assign(ward_id=np.arange(90) // 9), "y")
    assert any("look clustered" in warning for warning in chosen.warnings)


def test_an_outcome_of_three_codes_must_be_declared_numeric():
    frame = complete_table().assign(y=[0, 1, 9] * 30)
    with pytest.raises(mivs.MivsError, match="only the values 0, 1 and 9"):
        mivs.select(frame, "y")
    assert mivs.pool(frame, "y", [], numeric="y")["estimate"][0] == pytest.approx(10 / 3)


def test_one_variable_in_two_units_is_named():
    chosen = mivs.select(complete_table().assign(inches=lambda f: 3 - f.x1 / 2.54), "y")
    assert any("'x1' and 'inches' are the same" in warning for warning in chosen.warnings)


def test_codes_can_be_made_categorical():
    frame = complete_table().assign(
        stage=[1, 2, 10] * 30, sex=[1, 2] * 45, smoker=[0, 0, 0, 1, 1] * 18
    )
    table = mivs.pool(frame, "y", ["stage", "sex", "smoker"], categorical="stage")
    assert table["term"].tolist() == ["(Intercept)", "stage[2]", "stage[10]", "sex[2]", "smoker"]
