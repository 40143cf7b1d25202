"""Which candidates go on the path, when there is no model with them all."""

import math
from dataclasses import dataclass

from mivs_core._utils.errors import MivsError
from mivs_core.runtime.work import Work
from mivs_core.selection.pooled.probabilities import SWEEPS, Walk
from mivs_core.selection.pooled.tester import Model, Refit, Tester

_BURN_IN = 5


@dataclass(frozen=True, eq=False)
class FullModel:
    refit: Refit
    left_out: list[int]  # best first
    screened: bool = False  # or else those left out are only aliased


def full_model(tester: Tester, kept: Model, seed: int, work: Work) -> FullModel:
    everything = frozenset(range(len(tester.terms)))
    full = _sound_refit(tester, everything)
    if full and not tester.aliased(everything):
        return FullModel(full, [])
    model, refit = kept, tester.refit(kept)
    if refit is None:
        raise MivsError("The kept variables cannot be fitted together. Keep fewer.")
    ranked = _ranking(tester, kept, sorted(everything - kept), seed, work.titled("Screening"))
    room = math.inf if full else tester.sample_size / math.log(max(tester.sample_size, 2))
    aliased = tester.aliased(kept)
    for j in ranked:
        larger = model | {j}
        if tester.terms[j] > room or tester.aliased(larger) > aliased:
            continue
        if found := _sound_refit(tester, larger):
            model, refit, room = larger, found, room - tester.terms[j]
        elif tester.terms[j] == 1 and model != kept and not tester.design.cluster_level:
            break  # the degrees of freedom are spent
    return FullModel(refit, [j for j in ranked if j not in model], full is None)


def _sound_refit(tester: Tester, model: Model) -> Refit | None:
    """One with no more terms than degrees of freedom, so that its covariance is worth inverting."""
    refit = tester.refit(model)
    if refit is None or tester.design.survey:  # a survey's is shrunk toward the model's
        return refit
    return refit if len(refit.owners) <= refit.complete_df.max(initial=0) else None


def _ranking(
    tester: Tester, kept: Model, candidates: list[int], seed: int, work: Work
) -> list[int]:
    """By selection probability, in a short walk from the empty model."""
    alone = tester.near(kept, calibrated=False)
    order = sorted(candidates, key=lambda j: -alone(kept, j) / tester.terms[j])
    walk = Walk(alone, tester.terms, kept, order, tester.sample_size, seed)
    for _ in range(_BURN_IN):
        walk.sweep()
        if tester.refit(walk.model):
            walk.chi2 = tester.near(walk.model, calibrated=False)
    probabilities = walk.probabilities(SWEEPS // 2, work)
    return sorted(order, key=lambda j: -probabilities[j])
