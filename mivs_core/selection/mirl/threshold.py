"""Cross-validate the threshold on the selection probability, repeating MIRL inside each fold."""

from dataclasses import dataclass

import numpy as np

from mivs_core._utils.arrays import Bools, Floats
from mivs_core.design.design import Design
from mivs_core.families.family import Family
from mivs_core.runtime.work import Work
from mivs_core.selection.cross_validation import fold_summary
from mivs_core.selection.folds import assign_folds
from mivs_core.selection.mirl.stability import stability

# No probability reaches the last one: it stands for the empty model.
THRESHOLDS = np.arange(1, 102) / 100
EMPTY = float(THRESHOLDS[-1])
_FOLDS = 4


@dataclass(frozen=True, eq=False)
class ThresholdCurve:
    """The mean held-out deviance at each of `THRESHOLDS`; for risks, the Brier score."""

    values: Floats
    errors: Floats

    def best(self, lowest_allowed: float) -> float:
        """The largest threshold within one standard error of the minimum."""
        values = np.where(lowest_allowed <= THRESHOLDS, self.values, np.inf)
        limit = values.min() + self.errors[values.argmin()]
        return float(THRESHOLDS[values <= limit].max())


def passing(probabilities: Floats, threshold: float) -> Bools:
    return probabilities >= threshold - 1e-9


def threshold_curve(
    design: Design, lambdas: Floats, resamples: int, seed: int, work: Work
) -> ThresholdCurve:
    folds = assign_folds(design, _FOLDS, seed)
    errors, families = [], []
    for fold in range(_FOLDS):
        stretch = work.part(fold / _FOLDS, (fold + 1) / _FOLDS).titled(
            f"Choosing the threshold: fold {fold + 1} of {_FOLDS}"
        )
        ranked = stability(
            design.subjects(folds != fold), lambdas, resamples, [seed, 2, fold + 1], stretch
        )
        test, probabilities = design.subjects(folds == fold), ranked.probabilities
        sets = np.array([passing(probabilities, threshold) for threshold in THRESHOLDS])
        _, first, which = np.unique(sets.sum(axis=1), return_index=True, return_inverse=True)
        models = [ranked.model(sets[index]) for index in first]
        errors.append(np.array([_error(test.family, mu + test.x @ b) for mu, b in models])[which])
        families.append(test.family)
    return ThresholdCurve(*fold_summary(np.array(errors), np.bincount(folds).tolist(), families))


def _error(family: Family, eta: Floats) -> float:
    weights = np.broadcast_to(family.response.weights, eta.shape)
    if family.predicts_risk:
        return float(np.average(np.square(family.response.y - family.mean(eta)), weights=weights))
    return float(family.likelihood().deviances(eta.reshape(1, -1))[0] / weights.sum())
