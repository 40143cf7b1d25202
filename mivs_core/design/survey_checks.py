"""What makes a survey analysis doubtful before it is fitted."""

from collections.abc import Sequence

import numpy as np

from mivs_core._utils.notices import Notice, warning
from mivs_core._utils.wording import count, quoted
from mivs_core.data.imputed import ImputedData, Source
from mivs_core.data.survey import Survey

_FEW_DF = 8


def survey_cautions(source: Source, survey: Survey | None, modelled: list[str]) -> list[Notice]:
    notes = _unused_design(source, survey)
    if survey is None:
        return notes
    if survey.lonely:
        text = (
            f"{count(survey.lonely, 'stratum has', 'strata have')} one PSU only. Such a PSU is "
            "compared with the grand mean, which errs toward wider intervals."
        )
        notes.append(warning("lonely-psu", text))
    if survey.df < _FEW_DF:
        text = (
            f"The design has only {count(survey.df, 'degree')} of freedom (PSUs less strata), so "
            "its standard errors are rough, and only strong predictors can be selected."
        )
        notes.append(warning("few-psus", text))
    if isinstance(source, ImputedData) and not source.can_be_imputed:
        told = [name for key, name in source.imputed_for.items() if key.startswith("survey")]
        unseen = [
            n for n in survey.columns.named.values() if n not in (*told, *source.imputed_from)
        ]
        if unseen and source.missing[modelled].any(axis=None):
            start = (
                "The imputation model did not hold"
                if source.imputed_from
                else "Your imputation model should have held"
            )
            text = (
                f"{start} {quoted(unseen)}. Without the design, weighted estimates can be biased: "
                "open the original table, name the design, and impute then."
            )
            notes.append(warning("survey-not-imputed", text, unseen))
    return notes


def _unused_design(source: Source, survey: Survey | None) -> list[Notice]:
    told = source.imputed_for if isinstance(source, ImputedData) else {}
    used = survey.columns.named.values() if survey else ()
    unused = [name for key, name in told.items() if key.startswith("survey") and name not in used]
    text = (
        f"The data was imputed as a survey, but this analysis ignores {quoted(unused)} in its "
        "design. To use all of it, name no other design and no cluster."
    )
    return [warning("survey-not-used", text, unused)] if unused else []


def lost_psu_notes(survey: Survey | None) -> list[Notice]:
    """For imputations that hold only some of the sample's rows, and will stand for all of it."""
    if not survey or survey.columns.psu is None:
        return []
    has_rows = np.isin(np.arange(len(survey.sizes)), survey.psu_strata)
    lost = int(survey.sizes[has_rows].sum()) - survey.count
    text = (
        f"The imputations lack {count(lost, 'PSU')} of the sample, whose rows were all left out. "
        "Standard errors from them cannot count those, and may be too small. Run the whole "
        "analysis on the original table instead."
    )
    return [warning("psus-lost", text)] if lost else []


def replicate_notes(names: Sequence[str]) -> list[Notice]:
    text = (
        f"{quoted(names, 2)} are left out, because they look like replicate weights. MIVS takes "
        "its errors from the strata and PSUs, and does not use replicates."
    )
    return [Notice("replicate-weights", text, variables=names)] if names else []
