import pytest
from playwright.sync_api import expect

from tests.samples import REAL_FILES

CENTRES = REAL_FILES / "mice_ipdna_md.rda"


def test_the_clustered_example(user):
    user.press("Run: Pupils in schools")
    user.sees("Variation between clusters")
    expect(user.lead).to_contain_text("Multilevel lasso selects")
    user.go("Data")
    user.sees("Constant within clusters: denomination and school_ses")
    user.go("Select")
    user.main.get_by_role("slider").press("Home")
    expect(user.lead).to_contain_text("selects none")


@pytest.mark.skipif(not CENTRES.exists(), reason="the heart failure data is not at hand")
def test_real_centres_with_either_kind_of_outcome(user):
    user.upload(CENTRES)
    user.choose("Outcome", "bnp")
    user.press("Use it as the cluster")
    user.sees("centre has 10 clusters of 48 to 567 rows")
    user.go("Select")
    user.choose("Method", "Multilevel lasso")
    user.press("Select variables")
    user.sees("Linear mixed model")

    user.go("Data")
    user.choose("Outcome", "afib")
    user.go("Select")
    user.sees("needs a continuous outcome")
    user.choose("Method", "Stacked lasso")
    user.press("Select variables")
    user.sees("with cluster-robust standard errors")
