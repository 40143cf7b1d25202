import json
import socket
import subprocess
import sys

import pytest
from click.testing import CliRunner

import mivs_core as mivs
from mivs_core.cli import main
from tests.samples import REFERENCE, ROOT, complete_table, with_missing

IMPUTATIONS = REFERENCE / "imputations.csv"


def cli(*arguments):
    return CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)


def as_json(*arguments):
    result = cli(*arguments, "--json")
    assert result.exit_code == 0, result.stderr
    return json.loads(result.stdout, parse_constant=pytest.fail)


def test_inspect(mice_data):
    found = as_json("inspect", IMPUTATIONS)
    assert [found[key] for key in ("rows", "imputations", "has_original")] == [120, 5, True]
    variables = {variable.pop("name"): variable for variable in found["variables"]}
    assert variables["group"] == {
        "label": None,
        "kind": "categorical",
        "missing": 20,
        "mean": None,
        "levels": ["north", "south", "west"],
    }
    assert variables["b"]["mean"] == pytest.approx(mice_data.original["b"].mean())
    assert "5 imputations of 120 rows" in cli("inspect", IMPUTATIONS).stdout


def test_run_gives_the_numbers_of_the_python_functions(write):
    path = write(with_missing(complete_table(binary=True)).to_csv(index=False))
    flags = "--method saenet --alpha 0.6 --weights observed --keep flag --imputations 2 --seed 4"
    found = as_json("run", path, "--outcome", "y", *flags.split(), "--jobs", 1)

    data = mivs.impute(mivs.read(path), imputations=2, seed=4, jobs=1)
    chosen = mivs.select(data, "y", "saenet", seed=4, alpha=0.6, weights="observed", keep=["flag"])
    assert [found[key] for key in ("rows", "imputations", "family")] == [90, 2, "binomial"]
    assert (found["selected"], found["lambda"]) == (chosen.selected, chosen.lambda_)
    assert "flag" in found["selected"]
    assert found["penalized"] == chosen.penalized
    assert found["pooled"] == mivs.pool(data, "y", chosen.selected).assign(level=None).to_dict(
        "records"
    )


def test_every_choice_about_the_data_has_a_flag(write, tmp_path):
    frame = complete_table().assign(
        x3=lambda f: f.x3.abs() + 1, x4=lambda f: f.x4.mask(f.index < 3, 99)
    )
    path, target = write(frame.to_csv(index=False)), tmp_path / "mi.dta"
    flags = (
        "--outcome flag --event no --method full --imputer linear --missing-codes x4=99 --log x3"
    )
    more = ["--filter", "x2>-1.5", "--reference", "group=c", "--interaction", "x1:x2"]
    found = as_json("run", path, *flags.split(), *more, "--export", target)
    assert (found["event"], found["rows"]) == ("no", (frame.x2 > -1.5).sum())
    assert {"log(x3)", "group[a]", "x1:x2"} < set(found["penalized"])
    assert mivs.read(target).missing["x4"].any()
    assert "is the data file" in cli("run", path, "--outcome", "y", "--export", path).stderr


def test_flags_win_over_the_recipe(write):
    recipe = {"outcome": "y", "method": "slasso", "options": {"lambda": 0.5}, "exclude": ["event"]}
    path = write(json.dumps(recipe | {"drop_imputed_outcomes": True}), "recipe.json")
    found = as_json("run", IMPUTATIONS, "--recipe", path, "--lambda", 0.1)
    assert (found["method"], found["lambda"], found["rows"]) == ("slasso", 0.1, 100)
    assert "event" not in found["penalized"]


def test_the_plain_report_names_the_event_and_the_caveat():
    text = cli("run", IMPUTATIONS, "--outcome", "event", "--exclude", "y").stdout
    assert "(event: 1, against 0)" in text
    assert "Odds ratio" in text
    assert "chosen from the same data" in text


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("", "No outcome was given"),
        ("--outcome Y", "no column 'Y'. Did you mean 'y'?"),
        ("--outcome site", "'site' is constant"),
        ("--outcome blank", "'blank' is constant: it is empty"),
        ("--outcome group", "'group' has 3 categories"),
        ("--outcome y --exclude x1,x2,x3,x4,x5,group,flag", "no predictors for 'y'"),
        ("--outcome y --predictors x1,site", "'site' cannot be used"),
        ("--outcome y --imputations 0", "cannot be 0"),
        ("--outcome y --imputer mise", "'imputer' cannot be 'mise'"),
        ("--outcome y --seed -1", "'seed' cannot be -1"),
        ("--outcome y --jobs 0", "'jobs' cannot be 0"),
        ("--outcome y --recipe nowhere.json", "Cannot open 'nowhere.json'"),
    ],
)
def test_mistakes_exit_2_with_the_cause(write, flags, message):
    path = write(complete_table().assign(site="A", blank=None).to_csv(index=False))
    result = cli("run", path, "--json", *flags.split())
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr


def test_a_port_in_use_is_a_clear_error():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        result = cli("--port", taken.getsockname()[1], "--no-browser")
    assert result.exit_code == 2
    assert "Choose another --port" in result.stderr


def test_help_loads_no_heavy_library():
    code = "import sys, mivs_core.cli; print({'pandas', 'numba', 'streamlit'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, text=True) == "set()\n"


def test_the_reading_flags(write):
    frame = complete_table()[["x1", "y"]].assign(
        PV1MATH=lambda f: f.y + f.x1 / 9,
        PV2MATH=lambda f: f.y - f.x1 / 9,
        region=["EU", "NA", "AS"] * 30,
        uses=["1", "1,2", "2"] * 30,
    )
    path = write(frame.drop(columns="y").to_csv(index=False))
    asked = " ".join(as_json("inspect", path)["warnings"])
    flags = ["--plausible-values", "--keep-na", "region", "--split-answers", "uses"]
    assert all(flag in asked for flag in flags if flag.startswith("--"))
    found = as_json("run", path, *flags, "--outcome", "MATH", "--method", "full")
    assert (found["rows"], found["imputations"]) == (90, 2)
    assert {"region[NA]", "uses_1", "uses_2"} < set(found["penalized"])


def test_a_file_that_cannot_be_written_is_found_before_the_work(monkeypatch, tmp_path):
    monkeypatch.setattr("mivs_core.project.running.computed", pytest.fail)
    (target := tmp_path / "report.docx").mkdir()
    result = cli("run", IMPUTATIONS, "--outcome", "y", "--report", target)
    assert result.exit_code == 2 and "Cannot write" in result.stderr
    assert list(tmp_path.iterdir()) == [target]


def test_a_file_that_fails_later_loses_neither_the_results_nor_the_others(monkeypatch, tmp_path):
    project, export = tmp_path / "work.mivs", tmp_path / "mi.csv"

    def blocked(_):
        project.mkdir()
        return b""

    monkeypatch.setattr("mivs_core.cli.exporting.project_bytes", blocked)
    files = ["--save", project, "--export", export]
    result = cli("run", IMPUTATIONS, "--outcome", "y", "--json", *files)
    assert result.exit_code == 2 and "work.mivs" in result.stderr
    assert json.loads(result.stdout)["pooled"] and mivs.read(export).imputations == 5
