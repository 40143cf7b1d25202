"""The outcome's likelihood in one row, and the rejection sampler that uses it.

They share a file because numba's cache does not notice a change to a kernel in another.
"""

import math

import numpy as np

from mivs_core._utils.arrays import Bools, Floats, Ints
from mivs_core.solvers.compiled import inner_kernel, kernel

# Kinds of likelihood. `shape` is NORMAL's SD, COUNT's overdispersion, and ORDERED's thresholds.
NORMAL, COUNT, RISK, ORDERED, UNORDERED, HAZARDS = range(6)
# Above this risk the log link bends, so that no risk passes 1.
HIGH_RISK = 0.9
MOST_ATTEMPTS = 1000
_METROPOLIS_STEPS = 200


@inner_kernel
def _softplus(value: float) -> float:
    return max(value, 0.0) + math.log(1.0 + math.exp(-abs(value)))  # log1p is slower


@inner_kernel
def _log_likelihood(kind: int, y: float, eta: Floats, shape: Floats) -> float:
    """A level's log probability. For any other outcome, less its highest possible value."""
    if kind == NORMAL:
        return float(-0.5 * ((y - eta[0]) / shape[0]) ** 2)
    if kind == COUNT:
        log_mean, alpha = min(eta[0], 300.0), shape[0]
        excess = math.log1p(alpha * math.exp(log_mean)) - math.log1p(alpha * y)
        return float((y * (log_mean - math.log(y)) if y > 0 else 0.0) - (y + 1 / alpha) * excess)
    if kind == RISK:
        above = eta[0] - math.log(HIGH_RISK)
        if above <= 0:
            return float(eta[0]) if y else math.log(-math.expm1(eta[0]))
        log_none = math.log(1 - HIGH_RISK) - above * HIGH_RISK / (1 - HIGH_RISK)
        return math.log(-math.expm1(log_none)) if y else float(log_none)
    level, total = int(y), 0.0
    if kind == HAZARDS:  # y numbers the kind of event from 1, and eta has each one's log hazard
        for value in eta:
            total -= math.exp(min(value, 300.0))
        return float(total + (1 + eta[level - 1] if level else 0.0))
    if kind == ORDERED:
        if level < len(shape):
            total -= _softplus(eta[0] - shape[level])
        if level > 0:
            total -= _softplus(shape[level - 1] - eta[0])
        if 0 < level < len(shape):
            total += math.log(-math.expm1(shape[level - 1] - shape[level]))
        return total
    if len(eta) == 1:
        return -_softplus(-eta[0] if level else eta[0])
    top = 0.0
    for value in eta:
        top = max(top, value)
    for value in eta:
        total += math.exp(value - top)
    return float((eta[level - 1] if level else 0.0) - top - math.log(total + math.exp(-top)))


@kernel
def log_likelihoods(kind: int, y: Floats, etas: Floats, shape: Floats) -> Floats:
    """`etas` is (rows, equations). A missing outcome says nothing, and gives 0."""
    found = np.zeros(len(y))
    for i in range(len(y)):
        if not math.isnan(y[i]):
            found[i] = _log_likelihood(kind, y[i], etas[i], shape)
    return found


@kernel
def draw_levels(noisy: Floats, kind: int, y: Floats, shape: Floats, etas: Floats) -> Ints:
    """The level that is likeliest, given y, by log odds with Gumbel noise: an exact draw.

    `noisy` is (levels, rows), and `etas` is (levels, rows, equations).
    """
    drawn = np.zeros(len(y), np.int64)
    for i in range(len(y)):
        best = -math.inf
        for k in range(len(noisy)):
            score = noisy[k, i]
            if not math.isnan(y[i]):
                score += _log_likelihood(kind, y[i], etas[k, i], shape)
            if score > best:
                best, drawn[i] = score, k
    return drawn


@kernel
def put_columns(x: Floats, gram: Floats, columns: Ints, rows: Ints, new: Floats) -> None:
    """In place, `new` at these columns and rows of x (columns, rows), and its cross-product."""
    for k in range(len(columns)):
        for i in range(len(rows)):
            x[columns[k], rows[i]] = new[k, i]
    for column in columns:
        products = np.dot(x, x[column])
        for k in range(len(x)):
            gram[column, k] = gram[k, column] = products[k]


@inner_kernel
def _cubic(x: float, knot: float, last: float) -> float:
    within = max(min(x, last) - knot, 0.0)
    return within * within * (within + 3 * max(x - last, 0.0)) / (last - knot)


@inner_kernel
def _bend(x: float, knots: Floats, k: int) -> float:
    """With x itself, the first len(knots) - 2 span the restricted cubic splines. The last is x².

    A spline is straight in its tails. Where the truth is not, and the tails are what goes missing,
    imputing from the spline alone would flatten the curve.
    """
    if k == len(knots) - 2:
        return float((x - knots[1]) ** 2)
    return _cubic(x, knots[k], knots[-1]) - _cubic(x, knots[-2], knots[-1])


@kernel
def curve_columns(values: Floats, knots: Floats) -> Floats:
    columns = np.empty((len(knots), len(values)))
    for i in range(len(values)):
        columns[0, i] = values[i]
        for k in range(len(knots) - 1):
            columns[k + 1, i] = _bend(values[i], knots, k)
    return columns


@inner_kernel
def _value(latent: float, limits: Floats, grid: Floats) -> float:
    """See `Scale`, whose power, lowest value, highest value and step are the `limits`."""
    power, step = limits[0], limits[3]
    x = latent if power == 1 else math.exp(latent) if power == 0 else max(latent, 0.0) ** 2
    if len(grid):
        k = 0
        while k + 1 < len(grid) and 2 * x > grid[k] + grid[k + 1]:
            k += 1
        return float(grid[k])
    return float(min(max(np.rint(x) + 0.0 if step else x, limits[1]), limits[2]))


@kernel
def draw_numbers(
    values: Floats,
    latent: Floats,
    means: Floats,
    sd: float,
    limits: Floats,
    grid: Floats,
    kind: int,
    y: Floats,
    shape: Floats,
    etas: Floats,
    slopes: Floats,
    knots: Floats,
    bends: Floats,
    rng: np.random.Generator,
) -> Bools:
    """Draw `values` and `latent` again in place, and return the rows that reached the cap.

    A proposal is normal about `means`, and is accepted by the likelihood of y. `etas` are at the
    present values, and move by `slopes` (rows, equations) and `bends` (knots - 1, equations).
    At the cap, Metropolis steps from the present value keep to the same distribution.
    """
    capped, equations = np.zeros(len(y), np.bool_), etas.shape[1]
    eta, bent = np.empty(equations), np.empty(len(bends))
    for i in range(len(y)):
        if math.isnan(y[i]):
            latent[i] = means[i] + sd * rng.standard_normal()
            values[i] = _value(latent[i], limits, grid)
            continue
        start, highest = values[i], 0.0
        if kind == ORDERED and 0 < y[i] < len(shape):
            highest = math.log(math.tanh((shape[int(y[i])] - shape[int(y[i]) - 1]) / 4))
        for k in range(len(bends)):
            bent[k] = _bend(start, knots, k)
        for attempt in range(MOST_ATTEMPTS + _METROPOLIS_STEPS):
            if attempt == MOST_ATTEMPTS:
                capped[i], highest = True, _log_likelihood(kind, y[i], etas[i], shape)
            proposal = means[i] + sd * rng.standard_normal()
            x = _value(proposal, limits, grid)
            for e in range(equations):
                eta[e] = etas[i, e] + slopes[i, e] * (x - start)
            for k in range(len(bends)):
                change = _bend(x, knots, k) - bent[k]
                for e in range(equations):
                    eta[e] += bends[k, e] * change
            reached = _log_likelihood(kind, y[i], eta, shape)
            if rng.standard_exponential() >= highest - reached:
                values[i], latent[i], highest = x, proposal, reached
                if not capped[i]:
                    break
    return capped
