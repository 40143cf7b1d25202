"""The extended BIC of the nested models, at any strictness, without new fitting."""

import math
from dataclasses import dataclass

import numpy as np

from mivs_core._utils.arrays import Floats, Ints

# The strictness is the extended BIC's γ, continued below 0 as far as AIC.
LENIENT, USUAL, STRICT = -1.0, 0.5, 2.0


@dataclass(frozen=True, eq=False)
class Steps:
    order: list[int]  # the candidates that were tried, by their places in the design
    chi2: Floats  # of each, beside those before it
    terms: Ints
    candidates: int  # all of them, on the path or not
    sample_size: float
    screening_charge: float  # for each variable; 0 unless some were screened out

    def charge(self, strictness: float, size: int, terms: int) -> float:
        """What the step to `size` variables must gain. It never falls as the strictness rises.

        From 0 down to -1, BIC turns into AIC. log C(p, s) is held level beyond s = p/2, where it
        would reward size.
        """
        choices = max(math.log((self.candidates - size + 1) / size), 0.0)
        bic = max(math.log(self.sample_size), 2.0)
        per_term = bic + min(strictness, 0.0) * (bic - 2)
        return per_term * terms + 2 * max(strictness, 0.0) * choices + self.screening_charge

    def relaxed(self, strictness: float) -> float:
        """γ decides whether any variable enters. If one does, half of it decides how many.

        Most of its charge guards against data that are all noise. Screened candidates need it all.
        """
        can_relax = strictness > 0 and not self.screening_charge
        return strictness / 2 if can_relax and self._values(strictness).argmin() else strictness

    def criterion(self, strictness: float) -> Floats:
        """For 0, 1, 2, ... variables besides the kept ones."""
        return self._values(self.relaxed(strictness))

    def _values(self, strictness: float) -> Floats:
        charges = [self.charge(strictness, *step) for step in enumerate(self.terms.tolist(), 1)]
        return np.concatenate([[0.0], np.cumsum(np.array(charges) - self.chi2)])

    def chosen(self, strictness: float) -> list[int]:
        return self.order[: int(self.criterion(strictness).argmin())]
