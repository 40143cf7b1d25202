"""Steps 2 to 4 of MIRL on one design: importance, the random lasso, and selection probabilities."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from mivs_core._utils.arrays import Bools, Floats
from mivs_core.design.design import Design
from mivs_core.regression.newton import best_intercept
from mivs_core.runtime.work import Work
from mivs_core.selection.mirl.resample import Resampled, Resampler

_BATCH = 10


@dataclass(frozen=True, eq=False)
class Stability:
    """Arrays over candidates leave the kept variables out."""

    resampler: Resampler
    resamples: int
    frequencies: Floats  # (lambdas, candidates): the share of resamples that select each
    tuned_frequencies: Floats  # (candidates,): the same, at each resample's own λ
    coefs: Floats  # (1 + columns,): the standardised mean, with 0 where not selected
    separated: int

    @property
    def probabilities(self) -> Floats:
        return np.asarray(self.frequencies.max(axis=0))

    def model(self, candidates: Bools) -> tuple[float, Floats]:
        """The averaged slopes of some candidates in the data's units, and an intercept to suit."""
        resampler = self.resampler
        coefs = np.where(resampler.columns(candidates), self.coefs, 0.0)
        slopes = resampler.scaling.to_units(coefs[None])[1][0]
        design = resampler.design
        return best_intercept(design.family, design.x @ slopes), slopes


def stability(
    design: Design, lambdas: Floats, resamples: int, entropy: list[int], work: Work
) -> Stability:
    resampler = Resampler(design)
    count = len(resampler.widths)

    def run(
        step: int, choose: Callable[[np.random.Generator], Bools], work: Work, text: str
    ) -> list[Resampled]:
        def batch(first: int) -> list[Resampled]:
            # A stream for each resample, so that the workers cannot change the result.
            numbers = range(first, min(first + _BATCH, resamples))
            streams = {b: np.random.default_rng([*entropy, step, b]) for b in numbers}
            return [
                resampler.fit(
                    b % design.imputations, choose(rng), lambdas, rng, whole_path=step == 3
                )
                for b, rng in streams.items()
            ]

        tasks = [partial(batch, first) for first in range(0, resamples, _BATCH)]
        return [fit for fits in work.fan_out(tasks, text, "portable") for fit in fits]

    first = run(2, lambda _: np.ones(count, dtype=bool), work.part(0, 0.6), "Measuring importance")
    importance = resampler.norms(np.mean([fit.coefs for fit in first], axis=0))
    second = run(3, partial(sample_half, importance), work.part(0.6, 1), "Running the random lasso")
    return Stability(
        resampler=resampler,
        resamples=resamples,
        frequencies=np.mean([fit.along_path for fit in second], axis=0),
        tuned_frequencies=np.mean([fit.chosen for fit in second], axis=0),
        coefs=np.mean([fit.coefs for fit in second], axis=0),
        separated=sum(fit.separated for fit in first + second),
    )


def sample_half(importance: Floats, rng: np.random.Generator) -> Bools:
    """⌈p/2⌉ candidates drawn by importance; all those that have any, if they are fewer."""
    eligible = np.flatnonzero(importance > 0)
    arrivals = rng.exponential(size=len(eligible)) / importance[eligible]
    sampled = np.zeros(len(importance), dtype=bool)
    sampled[eligible[np.argsort(arrivals)[: math.ceil(len(importance) / 2)]]] = True
    return sampled
