"""What a Cox model adds to an analysis: its test of proportional hazards, and its warnings."""

from weakref import WeakKeyDictionary

import pandas as pd

from mivs_core._utils.errors import MivsError
from mivs_core._utils.notices import Notices, warning
from mivs_core._utils.wording import quoted
from mivs_core.design.design import Design
from mivs_core.families.cox import Cox
from mivs_core.regression.pooling import Pooled
from mivs_core.regression.proportional_hazards import GLOBAL, proportional_hazards_test
from mivs_core.regression.survival_curves import adjusted_survival

LEVEL = 0.05
_TESTS: WeakKeyDictionary[Pooled, pd.DataFrame] = WeakKeyDictionary()


def hazards_test(design: Design, pooled: Pooled) -> pd.DataFrame | None:
    """None for other families."""
    if not isinstance(design.family, Cox):
        return None
    if pooled not in _TESTS:
        _TESTS[pooled] = proportional_hazards_test(design, pooled.variables)
    return _TESTS[pooled]


def changing_effects(test: pd.DataFrame) -> list[str]:
    """Among many variables one fails by chance, so alone it must pass Bonferroni's level."""
    p_values = test.set_index("variable")["p_value"]
    own = p_values.drop(GLOBAL, errors="ignore")
    level = LEVEL if p_values.get(GLOBAL, 1) < LEVEL else LEVEL / max(len(own), 1)
    return list(own.index[own < level])


def hazards_warnings(design: Design, pooled: Pooled) -> Notices:
    test = hazards_test(design, pooled)
    if test is None or test.empty:
        return ()
    names = changing_effects(test)
    if not names and not test["p_value"].iloc[-1] < LEVEL:
        return ()
    text = (
        f"The hazards do not look proportional{f' for {quoted(names)}' if names else ''}, so a "
        "hazard ratio there is an average of an effect that changes over time. Report it as such, "
        "or use a categorical variable as the strata."
    )
    return (warning("hazards-not-proportional", text, names),)


def survival_curves(design: Design, pooled: Pooled, variable: str) -> pd.DataFrame:
    if not isinstance(design.family, Cox):
        raise MivsError("Survival curves need a Cox model. Name the follow-up time.")
    if refusal := design.family.risk_refusal:
        raise MivsError(refusal)
    return adjusted_survival(design, pooled.variables, variable)
