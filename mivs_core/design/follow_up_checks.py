"""What makes a model of a time to an event doubtful before it is fitted."""

from collections.abc import Mapping, Sequence

from mivs_core._utils.notices import Notice, warning
from mivs_core.data.imputed import ImputedData, Source
from mivs_core.families.family import Family


def follow_up_cautions(
    source: Source, family: Family, columns: Mapping[str, str], predictors: Sequence[str]
) -> list[Notice]:
    notes = []
    terms = sum(max(len(source.codebook[name].levels) - 1, 1) for name in predictors)
    if scarce := family.scarcity_warning(terms):
        notes.append(warning("few-events-per-candidate", scarce))
    if "time" not in columns or not isinstance(source, ImputedData) or source.can_be_imputed:
        return notes
    wanted = {"outcome": family.response.outcome.name, "event": family.event, **columns}
    is_complete = source.original is not None and not source.missing[[*predictors]].any(axis=None)
    told = {k: v for k, v in source.imputed_for.items() if not k.startswith(("family", "survey"))}
    if told != wanted and not is_complete:
        text = (
            "These imputations were not made for this Cox model. Impute again, with this status, "
            "event, time and strata, or the hazard ratios may be too near to 1."
            if source.imputed_from
            else "Your imputation model should have held the event indicator and the Nelson-Aalen "
            "cumulative hazard. If it did not, the hazard ratios may be too near to 1: open the "
            "original table, and impute here."
        )
        notes.append(warning("hazard-not-imputed", text))
    return notes
