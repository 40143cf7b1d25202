"""Name the selected variables that owe their place to imputed values."""

import numpy as np
from scipy.special import chdtri

from mivs_core._utils.errors import MivsError
from mivs_core._utils.notices import Notices, warning
from mivs_core._utils.wording import quoted
from mivs_core.design.design import Design
from mivs_core.regression.refit import refit
from mivs_core.selection.pooled.wald import guessed_ratios, moments, pooled_test

_LEVEL, _MUCH_LOST = 0.05, 1 / 3


def owed_to_imputation(design: Design, selected: list[str]) -> list[str]:
    """The incomplete ones that lost much of their information, and are weak once pooled."""
    guesses = dict(zip(design.names, guessed_ratios(design).tolist(), strict=True))
    suspects = [n for n in design.names_of(~design.kept) if n in selected and guesses[n] > 0]
    if not suspects:
        return []
    try:
        refits = refit(design, selected)
    except MivsError:  # too large a model, of which pooling tells the user
        return []
    found = []
    for name in suspects:
        own = refits.positions(name)
        usable = np.flatnonzero(refits.estimable[:, own].all(axis=1))
        if not len(own) or not len(usable):
            continue
        within = refits.covariances[np.ix_(usable, own, own)].mean(axis=0)
        wald, ratio = moments(refits.estimates[np.ix_(usable, own)], within)
        df = refits.complete_df[own].min()
        test = pooled_test(wald, ratio, df, guesses[name], len(own), len(usable))
        if test.lost >= _MUCH_LOST and test.chi2 < chdtri(len(own), _LEVEL):
            found.append(name)
    return found


def imputation_warnings(design: Design, selected: list[str]) -> Notices:
    if not (names := owed_to_imputation(design, selected)):
        return ()
    owes, each = ("its", "It") if len(names) == 1 else ("their", "Each")
    text = (
        f"{quoted(names, 12)} may owe {owes} place to imputed values, which this method counts as "
        f"observed. {each} lost a third or more of its information to missing values, and its "
        "evidence is weak once that is allowed for. Compare the pooled lasso, which allows for it."
    )
    return (warning("owed-to-imputation", text, names),)
