"""Every selection method, in the order in which pages offer them."""

from mivs_core._utils.errors import MivsError
from mivs_core._utils.wording import suggestion
from mivs_core.selection import complete_case, full, grouped, stacked, stepwise, vote
from mivs_core.selection.method import Method
from mivs_core.selection.mirl.method import MIRL
from mivs_core.selection.multilevel.method import MULTILEVEL
from mivs_core.selection.pooled.method import POOLED_LASSO

METHODS = {
    method.name: method
    for method in (
        POOLED_LASSO,
        grouped.MI_LASSO,
        stacked.SLASSO,
        stacked.SALASSO,
        stacked.SENET,
        stacked.SAENET,
        grouped.GLASSO,
        grouped.GALASSO,
        MIRL,
        MULTILEVEL,
        stepwise.STEPWISE,
        vote.VOTE,
        complete_case.COMPLETE_CASE,
        full.FULL,
    )
}
# Python and the command line take the first, and the dashboard proposes the second.
DEFAULT_METHOD = grouped.MI_LASSO.name
RECOMMENDED_METHOD = POOLED_LASSO.name


def find_method(name: str) -> Method:
    if name not in METHODS:
        raise MivsError(f"There is no method '{name}'. {suggestion(name, METHODS)}")
    return METHODS[name]
