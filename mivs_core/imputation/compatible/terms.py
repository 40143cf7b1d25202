"""The outcome model's columns, as functions of the variables that are imputed."""

from typing import NamedTuple

import numpy as np

from mivs_core._utils.arrays import Floats, Ints
from mivs_core.data.codebook import Variable
from mivs_core.imputation.compatible.kernels import curve_columns
from mivs_core.imputation.draws import Incomplete


class _Block(NamedTuple):
    variable: Variable
    sources: tuple[int, ...]  # its own position among the values, or its two parents'
    span: slice
    # Its columns are scaling' (raw - centre), so that one prior suits them all.
    centre: Floats
    scaling: Floats


def width_of(variable: Variable) -> int:
    return len(variable.knots) or max(len(variable.levels) - 1, 1)


class Terms:
    """A constant, and then every variable but the outcome. `values` are (rows, variables)."""

    def __init__(self, data: Incomplete, outcome: str, values: Floats) -> None:
        self._codebook, self.width = data.codebook, 1
        self._blocks: list[_Block] = []
        self._blocks_of: dict[tuple[int, ...], list[_Block]] = {}
        for variable in (each for each in data.codebook if each.name != outcome):
            sources = tuple(map(data.names.index, variable.parents or [variable.name]))
            raw = self._raw(variable, sources, values)
            span = slice(self.width, self.width + len(raw))
            centre = raw.mean(axis=1, keepdims=True)
            # Scaled by their own SD, rare indicators would all but escape the prior.
            scaling = 2 * np.eye(len(raw)) if variable.levels else _whitening(raw - centre)
            self._blocks.append(_Block(variable, sources, span, centre, scaling))
            self.width = span.stop

    def columns_of(self, variables: tuple[int, ...]) -> Ints:
        """Those that change with any of these variables."""
        spans = (block.span for block in self._touched(variables))
        return np.array([k for span in spans for k in range(span.start, span.stop)], np.int64)

    def columns(self, variables: tuple[int, ...], values: Floats) -> Floats:
        """The values of `columns_of` them, as (columns, rows)."""
        parts = []
        for block in self._touched(variables):
            centred = self._raw(block.variable, block.sources, values) - block.centre
            is_one = len(centred) == 1  # for which a matrix product takes several times as long
            parts.append(centred * block.scaling.item() if is_one else block.scaling.T @ centred)
        return parts[0] if len(parts) == 1 else np.concatenate(parts)

    def effects(self, j: int, values: Floats, coefficients: Floats) -> tuple[Floats, Floats]:
        """A number's slope in each row, with its interactions, and its curve's coefficients."""
        slopes = np.zeros((len(values), coefficients.shape[1]))
        for block in self._touched((j,)):
            own = block.scaling @ coefficients[block.span]
            if block.variable.parents:
                other = 1 - block.sources.index(j)
                slopes += self._factor(block.variable, block.sources, other, values)[:, None] * own
            else:
                slopes, bends = slopes + own[0], own[1:]
        return slopes, bends

    def _touched(self, variables: tuple[int, ...]) -> list[_Block]:
        if variables not in self._blocks_of:
            wanted = set(variables)
            self._blocks_of[variables] = [b for b in self._blocks if wanted.intersection(b.sources)]
        return self._blocks_of[variables]

    def _raw(self, variable: Variable, sources: tuple[int, ...], values: Floats) -> Floats:
        if variable.parents:
            one = self._factor(variable, sources, 0, values)
            return (one * self._factor(variable, sources, 1, values))[None]
        own = values[:, sources[0]]
        if variable.levels:
            return np.asarray(own == np.arange(1, len(variable.levels))[:, None], dtype=float)
        return curve_columns(own.copy(), np.array(variable.knots)) if variable.knots else own[None]

    def _factor(self, product: Variable, sources: tuple[int, ...], k: int, x: Floats) -> Floats:
        factor, own = product.factors[k], x[:, sources[k]]
        if isinstance(factor, str):
            return np.asarray(own == self._codebook[product.parents[k]].levels.index(factor), float)
        return own - factor


def _whitening(centred: Floats) -> Floats:
    sds = np.sqrt(np.square(centred).mean(axis=1))
    # A column that is constant but for rounding stays as small as it is.
    sds[np.ptp(centred, axis=1) == 0] = np.inf
    if len(sds) == 1:
        return np.asarray(1 / sds[None])
    scaled = centred / sds[:, None]
    lower = np.linalg.cholesky(scaled @ scaled.T / scaled.shape[1] + 1e-8 * np.eye(len(sds)))
    return np.asarray(np.linalg.inv(lower).T / sds[:, None])
