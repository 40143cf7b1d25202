"""Doubts about imputing the variables of a model."""

from collections.abc import Sequence
from itertools import compress

import numpy as np

from mivs_core._utils.notices import Mend, Notice, warning
from mivs_core._utils.wording import listing, quoted
from mivs_core.data.imputed import ImputedData, Source, missing_in

_MOSTLY_MISSING = 0.8


def _mostly_missing(source: Source, names: Sequence[str]) -> list[str]:
    if isinstance(source, ImputedData) and source.original is None:
        return []  # the missing values are not known
    scores = set(source.plausible_values)
    observable = [name for name in names if not scores & {name, *source.codebook[name].parents}]
    shares = np.count_nonzero(missing_in(source, observable), axis=0) / source.rows
    return list(compress(observable, shares >= _MOSTLY_MISSING))


def imputation_cautions(source: Source, modelled: list[str], keep: Sequence[str]) -> list[Notice]:
    notes = []
    if isinstance(source, ImputedData) and source.imputed_from:
        ignored = [name for name in modelled if name not in source.imputed_from]
        if ignored and source.missing[modelled].any(axis=None):
            notes.append(
                warning(
                    "not-in-imputation-model",
                    f"The imputation model did not include {quoted(ignored)}, which biases the "
                    "estimates. Impute again with every variable of the analysis.",
                    ignored,
                )
            )
    if sparse := _mostly_missing(source, modelled[1:]):
        notes.append(
            warning(
                "mostly-missing",
                f"At least {_MOSTLY_MISSING:.0%} of {quoted(sparse)} is missing, so results will "
                "rest mostly on imputed values. Consider leaving that out.",
                sparse,
                [Mend(f"Leave out {listing(free, 3)}", {"exclude": free})]
                if (free := [n for n in sparse if n not in keep])
                else [],
            )
        )
    products = [n for n in modelled if source.codebook[n].parents or source.codebook[n].knots]
    uploaded = isinstance(source, ImputedData) and not source.imputed_from
    if products and uploaded and source.missing[[modelled[0], *products]].any(axis=None):
        notes.append(
            warning(
                "interactions-not-imputed",
                "Unless your imputation model included the curves or products in "
                f"{quoted(products)}, they are biased toward zero. To avoid that, open the "
                "original table and impute here.",
                products,
            )
        )
    return notes
