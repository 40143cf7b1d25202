"""One pass of any imputer, where some variables must be drawn from some of the rows alone.

Those are skipped questions with their gates, and variables whose effect differs between groups.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from mivs_core._utils.arrays import Bools, Floats
from mivs_core._utils.errors import MivsError
from mivs_core.data.skips import answered, asking_alike, skip_codes, skipped
from mivs_core.imputation.draws import Incomplete
from mivs_core.imputation.linear_score import linear_scores

_FEWEST_IN_GROUP = 20
# Draws every missing cell again, given the completed values.
Pass = Callable[[Incomplete, Floats], Floats]


def restricted_variables(data: Incomplete) -> list[int]:
    """The incomplete ones, each after its own gates."""
    questions = [data.codebook[name] for name in data.names if name in data.codebook]
    names = {name for variable in questions if variable.skips for name in variable.with_gates}
    names |= {name for name in data.names if name in data.codebook and _partners(data, name)}
    ordered = sorted((v for v in questions if v.name in names), key=lambda v: len(v.with_gates))
    positions = [data.names.index(variable.name) for variable in ordered]
    return [j for j in positions if np.isnan(data.values[:, j]).any()]


def restricted_pass(
    data: Incomplete, completed: Floats, draw: Pass, rng: np.random.Generator
) -> Floats:
    if not (restricted := restricted_variables(data)):
        return draw(data, completed)
    completed, observed = completed.copy(), dict(zip(data.names, data.values.T, strict=False))
    for j in restricted:
        variable, missing = data.codebook[data.names[j]], np.isnan(data.values[:, j])
        now = dict(zip(data.names, completed.T, strict=False))
        gone = skipped(variable, data.codebook, now)
        training = answered(variable, data.codebook, observed) if variable.skips else ~missing
        if variable.skips:
            completed[missing & gone, j] = variable.fill
        if (wanted := missing & ~gone).any():
            for group in _groups(data, j, training):
                if (own := wanted & group).any():
                    completed[own, j] = _drawn_alone(
                        data, completed, j, training & group, own, draw
                    )
            if _questions_after(data, j):
                _settle(data, completed, j, wanted, rng)
                _tell_apart(data, completed, j, training, wanted, draw)
    values = data.values.copy()
    values[:, restricted] = completed[:, restricted]
    drawn = draw(replace(data, values=values), completed.copy())
    drawn[:, restricted] = completed[:, restricted]
    return drawn


def _partners(data: Incomplete, name: str) -> list[int]:
    """The complete categories that a variable interacts with."""
    if data.names.index(name) in data.cluster_level:
        return []
    others = {data.names.index(p) for v in data.passive if name in v.parents for p in v.parents}
    return [k for k in sorted(others) if data.levels[k] and not np.isnan(data.values[:, k]).any()]


def _groups(data: Incomplete, j: int, training: Bools) -> list[Bools]:
    """Its partners' levels, if each has enough observed rows for a model of its own."""
    labels = np.zeros(len(training), dtype=np.int64)
    if partners := _partners(data, data.names[j]):
        labels = np.unique(data.values[:, partners], axis=0, return_inverse=True)[1].ravel()
    groups = [labels == label for label in range(labels.max() + 1)]
    enough = all((group & training).sum() >= _FEWEST_IN_GROUP for group in groups)
    return groups if enough else [np.ones_like(training)]


def _questions_after(data: Incomplete, gate: int) -> list[int]:
    variables = (data.codebook[name] for name in data.names)
    return [j for j, v in enumerate(variables) if data.names[gate] in v.with_gates[1:]]


def _drawn_alone(
    data: Incomplete,
    completed: Floats,
    j: int,
    training: Bools,
    wanted: Bools,
    draw: Pass,
    blind: bool = True,
) -> Floats:
    """From the rows where it applies; if `blind`, without the questions that it is the gate of."""
    if not training.any():
        raise MivsError(f"'{data.names[j]}' is never observed where it applies. Leave it out.")
    known = data.values[training, j]
    if np.ptp(known) == 0:
        return np.full(wanted.sum(), known[0])
    rows = training | wanted
    start = completed[rows]
    if blind:
        start[:, _questions_after(data, j)] = 0
    start[wanted[rows], j] = known[0]
    values = start.copy()
    values[wanted[rows], j] = np.nan
    part = replace(data, values=values, clusters=data.clusters and data.clusters.of(rows))
    return np.asarray(draw(part, start)[wanted[rows], j])


def _tell_apart(
    data: Incomplete, completed: Floats, j: int, training: Bools, drawn: Bools, draw: Pass
) -> None:
    """In place, choose again among a gate's levels that ask the same, by the observed answers."""
    observed, gate = dict(zip(data.names, data.values.T, strict=False)), completed[:, j]
    questions = [data.codebook[data.names[k]] for k in _questions_after(data, j)]
    replied = np.any([answered(each, data.codebook, observed) for each in questions], axis=0)
    if data.clusters and j in data.cluster_level:
        replied = np.isin(data.clusters.ids, data.clusters.ids[replied])
    for levels in asking_alike(data.codebook[data.names[j]], data.codebook):
        alike = np.isin(gate, levels)
        if (own := drawn & alike & replied).any() and (training & alike).any():
            gate[own] = _drawn_alone(data, completed, j, training & alike, own, draw, blind=False)


def _chance_of_skipping(
    data: Incomplete, completed: Floats, j: int, skipping: Bools, rng: np.random.Generator
) -> Floats:
    """A linear score from all but the gate and its questions. `skipping` is by level."""
    hidden, columns = {j, *_questions_after(data, j)}, [np.zeros((len(completed), 1))]
    for k in (k for k in range(len(data.levels)) if k not in hidden):
        own = completed[:, k, None]
        columns.append(
            own == np.arange(1, data.levels[k]) if data.levels[k] else own / (own.std() or 1)
        )
    seen = ~np.isnan(data.values[:, j])
    target = skipping[completed[seen, j].astype(np.int64), None].astype(np.float64)
    return linear_scores(np.hstack(columns), target, seen, rng)[:, 0]


def _settle(
    data: Incomplete, completed: Floats, j: int, drawn: Bools, rng: np.random.Generator
) -> None:
    """In place, make the drawn gates agree with the answers to the questions after them.

    An answer shows that its question applied. The lack of one is then evidence too: for each draw
    that is changed, the most similar row without an answer changes to skipping. So among similar
    rows, the share to whom it applies stays as it was drawn.
    """
    observed, gate = dict(zip(data.names, data.values.T, strict=False)), completed[:, j]
    # Where the gate describes whole clusters, their rows change together.
    by_cluster = data.clusters is not None and j in data.cluster_level
    units = data.clusters.ids if data.clusters and by_cluster else np.arange(len(gate))
    drawn = drawn & ~np.isin(units, units[~np.isnan(data.values[:, j])])
    allowed = np.ones((units.max() + 1, data.levels[j]), dtype=bool)
    for k in _questions_after(data, j):
        question = data.codebook[data.names[k]]
        shown = units[drawn & answered(question, data.codebook, observed)]
        for skip in (each for each in question.skips if each.gate == data.names[j]):
            allowed[shown[:, None], skip_codes(skip, data.codebook)] = False
    allowed[~allowed.any(axis=1)] = True  # answers that contradict each other settle nothing
    level = np.zeros(len(allowed), dtype=np.int64)
    level[units[drawn]] = gate[drawn]
    free = np.isin(np.arange(len(allowed)), units[drawn]) & allowed.all(axis=1)
    counts = np.bincount(gate.astype(np.int64), minlength=data.levels[j]) + 1e-9
    contradicted = rng.permutation(np.flatnonzero(~allowed[np.arange(len(level)), level]))
    if not len(contradicted):
        return
    scores = _chance_of_skipping(data, completed, j, np.asarray(~allowed.all(axis=0)), rng)
    scores = np.bincount(units, scores) / np.bincount(units).clip(1) + rng.normal(
        0, 1e-9, len(level)
    )
    for unit in contradicted:
        chances = counts * allowed[unit]
        new = rng.choice(len(chances), p=chances / chances.sum())
        if len(others := np.flatnonzero(free & (level == new))):
            other = others[np.abs(scores[others] - scores[unit]).argmin()]
            level[other], free[other] = level[unit], False
        level[unit] = new
    gate[drawn] = level[units[drawn]]
