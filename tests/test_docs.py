"""The examples in the README and the docs run as written."""

import re
import shlex

import pytest
from click.testing import CliRunner

from mivs_core.cli import main
from tests.samples import ROOT

TEXT = "\n".join(
    p.read_text(encoding="utf-8") for p in [ROOT / "README.md", *ROOT.glob("docs/*.md")]
)


def blocks(language):
    return re.findall(rf"```{language}\n(.*?)```", TEXT, flags=re.DOTALL)


@pytest.fixture(autouse=True)
def in_the_checkout(monkeypatch):
    monkeypatch.chdir(ROOT)


@pytest.mark.parametrize("code", blocks("python"), ids=range(len(blocks("python"))))
def test_python(code, capsys):
    exec(code, {})
    assert "(Intercept)" in capsys.readouterr().out


@pytest.mark.parametrize("line", [b.strip() for b in blocks("sh") if b.startswith("mivs ")])
def test_commands(line):
    assert "(Intercept)" in CliRunner().invoke(main, shlex.split(line)[1:]).stdout


def test_the_recipe(write):
    recipe = write(blocks("json")[0], "recipe.json")
    result = CliRunner().invoke(main, ["run", "assets/examples/liver.csv", "--recipe", str(recipe)])
    assert "You keep age" in result.stdout
