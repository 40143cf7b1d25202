"""The ranking of methods in words."""

from mivs_core._utils.wording import count, listing
from mivs_core.selection.registry import METHODS
from mivs_core.studies.simulation.tables import contender_label
from mivs_core.studies.suitability.running import Suitability


def ranking_sentence(result: Suitability) -> str:
    ranking = result.ranking
    if ranking.empty:
        return "None of the ticked methods can run on this data."
    best = ranking.iloc[0]
    margins = 2 * (ranking["mc_error"] ** 2 + best["mc_error"] ** 2) ** 0.5
    close = ranking["method"][~(best["value"] - ranking["value"] > margins)].iloc[1:]
    sentence = (
        f"Over {count(result.simulation.reps, 'simulated outcome')}, "
        f"{contender_label(best['method'])} recovers the true model best (MCC "
        f"{best['value']:.2f})."
    )
    if len(close):
        sentence += f" Within Monte Carlo error of it: {listing(map(contender_label, close))}."
    return sentence


def look_alike_note(result: Suitability) -> str:
    roles = result.plan.roles
    flat = bool(roles.clusters and not roles.clusters.mixed)
    kind = roles.family.outcome_kind
    return (
        f"A {kind} outcome is simulated without differences between clusters. " if flat else ""
    ) + (
        f"Outcomes were drawn from the fitted model of {listing(result.truth, 8)}, on the data's "
        "own predictors and missing values, and imputed afresh each time by the linear imputer. "
        f"That truth came from {METHODS[result.plan.recipe.method].label}, which may favour it."
    )
