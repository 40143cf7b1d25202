"""A model of Pima.tr2, validated on Pima.te."""

import sys

import docx
import pytest

from benchmarks.serving import running
from tests.samples import ROOT


@pytest.mark.slow
def test_the_bootstrap_starts_by_itself_and_a_validation_reaches_the_report(visit, monkeypatch):
    monkeypatch.setenv("MIVS_AUTO_BOOTSTRAP", "600")
    with running([sys.executable, "-m", "mivs_core", "--no-browser"], ROOT) as (address, _):
        user = visit(address)
        user.analyse(ROOT / "assets/examples/diabetes.csv", "diabetes")
        user.go("Results")
        user.tab("Prediction")
        user.main.get_by_text("Allowing for the selection").wait_for(timeout=300_000)
        user.sees("Corrected for optimism, the AUC is 0.8")
        user.tab("New rows")
        user.main.get_by_text("Upload new rows").click()
        user.settle()
        user.upload(ROOT / "assets/examples/diabetes_new.csv")
        sentence = "In 332 new rows with 109 events, the AUC is 0.8"
        user.sees(sentence)
        report = docx.Document(str(user.download("Word report")))
    assert any(sentence in each.text for each in report.paragraphs)
