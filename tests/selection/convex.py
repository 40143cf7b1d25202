"""The documented objectives, written out for cvxpy with nothing borrowed from the product."""

import cvxpy as cp
import numpy as np
import pandas as pd


def orthonormal(frame, names):
    """By variable: centred columns with identity covariance, their means, and the map to units."""
    parts = {}
    for name in names:
        column = frame[name]
        if not pd.api.types.is_numeric_dtype(column):
            column = pd.get_dummies(column, drop_first=True)
        raw = np.asarray(column, dtype=float).reshape(len(frame), -1)
        centred = raw - raw.mean(axis=0)
        to_units = np.linalg.inv(np.linalg.cholesky(centred.T @ centred / len(raw))).T
        parts[name] = centred @ to_units, raw.mean(axis=0), to_units
    return parts


def solve(*arguments, **options):
    """Mean coefficients in the data's units (intercept first), and each variable's length."""
    by_block, lengths = solve_blocks(*arguments, **options)
    return by_block.mean(axis=0), lengths


def solve_blocks(frames, names, lambda_, grouped, alpha=1.0, adaptive=None, keep=(), shares=None):
    stack = pd.concat(frames, ignore_index=True)
    blocks = frames if grouped else [stack]
    binary = stack["y"].nunique() == 2
    unit = 1.0 if binary else stack["y"].std(ddof=0)
    parts = [orthonormal(block, names) for block in blocks]
    mu = cp.Variable(len(blocks))
    beta = {name: cp.Variable((len(blocks), parts[0][name][0].shape[1])) for name in names}

    objective = 0
    for b, block in enumerate(blocks):
        y = block["y"].to_numpy() / unit
        eta = mu[b] + sum(parts[b][name][0] @ beta[name][b] for name in names)
        loss = cp.logistic(eta) - cp.multiply(y, eta) if binary else cp.square(y - eta) / 2
        weights = np.ones(len(block)) if shares is None else np.tile(shares, len(frames))
        objective += weights @ loss / len(stack)
    for name in set(names) - set(keep):
        weight = (adaptive or {}).get(name, 1.0) * np.sqrt(beta[name].shape[1] / len(blocks))
        objective += lambda_ * alpha * weight * cp.norm(beta[name], "fro")
        objective += lambda_ * (1 - alpha) * cp.sum_squares(beta[name])
    tight = {"eps_abs": 1e-11, "eps_rel": 1e-11, "max_iters": 200_000}
    cp.Problem(cp.Minimize(objective)).solve(cp.SCS, **tight)

    rows = []
    for b, part in enumerate(parts):
        slopes = [part[name][2] @ beta[name].value[b] for name in names]
        shift = sum(part[name][1] @ slope for name, slope in zip(names, slopes, strict=True))
        rows.append(unit * np.concatenate([[mu.value[b] - shift], *slopes]))
    return np.array(rows), {name: np.linalg.norm(beta[name].value) for name in names}
