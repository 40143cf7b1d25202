"""When the compatible imputer is the better choice, and why."""

import numpy as np

from mivs_core._utils.notices import Mend, Notice, warning
from mivs_core._utils.wording import quoted
from mivs_core.data.codebook import Variable
from mivs_core.data.imputed import ImputedData
from mivs_core.imputation.compatible.imputer import refusal
from mivs_core.imputation.draws import Incomplete


def recommendation(data: Incomplete) -> Notice | None:
    """If missing values bear on a curve or an interaction, and the imputer can take the data."""
    terms = [v for v in data.codebook if v.knots or v.parents]
    if not terms or data.family is None or refusal(data):
        return None
    incomplete = [n for j, n in enumerate(data.names) if np.isnan(data.values[:, j]).any()]
    involved = list(dict.fromkeys(name for v in terms for name in v.parents or [v.name]))
    # Even where those are complete, the other imputers read the outcome as straight in them.
    if not (names := [name for name in involved if name in incomplete] or incomplete):
        return None
    kinds = [
        word
        for word, found in (("curves", "knots"), ("interactions", "parents"))
        if any(getattr(v, found) for v in terms)
    ]
    return Notice(
        "compatible-recommended",
        f"The model has {' and '.join(kinds)}, and values are missing in {quoted(names)}. The "
        "imputer 'compatible' draws them in agreement with that model. The others do not, which "
        "can bias the estimates and make their intervals miss.",
        variables=names,
        mends=[
            Mend("Impute in agreement with the model", {"imputation": {"imputer": "compatible"}})
        ],
    )


def mismatch(data: ImputedData, outcome: str, modelled: list[Variable]) -> list[Notice]:
    """Where imputations that were made for one model are analysed by another."""
    own = data.imputed_for.get("outcome", outcome)
    added = [
        v.name
        for v in modelled
        if v.name not in data.codebook or (v.knots and not data.codebook[v.name].knots)
    ]
    if own == outcome and not added:
        return []
    fault = f"of '{own}'" if own != outcome else f"without the curve or product {quoted(added)}"
    text = (
        f"The imputations were made to agree with a model {fault}, which can bias this one. "
        "Impute again, naming this model's outcome, splines and interactions."
    )
    return [warning("imputed-for-another-model", text, added)]
