"""Files that other people's programs wrote. They are not part of the project, so this may skip."""

import json

import pytest
from click.testing import CliRunner

from mivs_core.cli import main
from tests.samples import REAL_FILES

QUICK = "--imputer linear --imputations 2"


@pytest.mark.skipif(not REAL_FILES.is_dir(), reason="the real files are not at hand")
@pytest.mark.parametrize(
    ("pattern", "flags", "rows", "imputations"),
    [
        ("spss_backpain_mi.sav", "Pain", 150, 3),
        ("spss_questionnaires_mi.sav", "TS_Q1_IMP", 300, 20),
        ("stata_3pr_mi.dta", "headcount", 843, 100),
        ("stata_mheart1s20_mlong.rda", "attack", 154, 20),
        ("mice_ipdna_md.rda", "afib", 2678, 5),
        ("mice_adams_mids.rds", "policy1", 250, 25),
        ("amelia_outdata*.csv", "death_not_remanded", 563, 5),
        ("blimp_reading.imps.dat", "V4", 74, 10),
        ("raw_gss2018.dta", f"tvhours {QUICK}", 2348, 2),
        ("raw_gastric_nmr.xlsx", f"Class --filter Class=GC,HE --event GC {QUICK}", 83, 2),
        ("raw_hcc.txt", f"1_survives_0_dies {QUICK}", 165, 2),
    ],
)
def test_each_goes_to_a_pooled_table(pattern, flags, rows, imputations):
    files = map(str, REAL_FILES.glob(pattern))
    result = CliRunner().invoke(main, ["run", *files, "--json", "--outcome", *flags.split()])
    found = json.loads(result.stdout or pytest.fail(result.stderr))
    assert (found["rows"], found["imputations"]) == (rows, imputations)
    assert len(found["pooled"]) > 1
    assert all(row["std_error"] is not None for row in found["pooled"])
