import json
import os
import sys
from pathlib import Path

import pytest

import mivs_core as mivs
from mivs_core.reporting.figures.plotly_features import check_features
from pages.widgets import display
from tests.samples import REFERENCE

# Or every visit to Results, here and in the servers that tests start, would run a bootstrap.
os.environ["MIVS_AUTO_BOOTSTRAP"] = "0"


@pytest.fixture(autouse=True)
def own_main_module(monkeypatch):
    """AppTest leaves app.py as `__main__`, which a later test's worker processes would run."""
    monkeypatch.setitem(sys.modules, "__main__", sys.modules["__main__"])


@pytest.fixture(scope="session")
def mice_data():
    """Five imputations that R's mice made, with the original."""
    return mivs.read(REFERENCE / "imputations.csv")


@pytest.fixture(scope="session")
def answers():
    return json.loads((REFERENCE / "answers.json").read_text())


@pytest.fixture
def write(tmp_path):
    def write(content: str | bytes, name="data.csv") -> Path:
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.fixture(autouse=True)
def downloadable_figures(monkeypatch):
    """Any figure that a page shows can be saved as a picture."""
    show = display.figure
    monkeypatch.setattr(display, "figure", lambda f, *a, **k: check_features(f) or show(f, *a, **k))
