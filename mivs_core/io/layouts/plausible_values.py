"""Plausible values: columns side by side that are imputations of a score that nobody observes."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from mivs_core._utils.errors import MivsError
from mivs_core._utils.notices import Mend, Notice
from mivs_core._utils.wording import listing, quoted
from mivs_core.data import limits
from mivs_core.data.labels import Labels
from mivs_core.data.table import with_columns
from mivs_core.io.layouts.arrangement import Arrangement

_NAMES = [
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        r"pv[._ ]?(?P<number>\d{1,2})[._ ]?(?P<score>[a-z].*|)",  # PISA: PV1MATH
        r"pv[._ ]?(?P<score>[a-z].*?)[._ ]?(?P<number>\d{1,2})",  # PIAAC: PVLIT1
        r"(?P<score>.+?)[._ ]?pv[._ ]?(?P<number>\d{1,2})",  # math_pv1
        r"(?P<score>[abmp]s[emprs][a-z][a-z\d]{2})(?P<number>0\d)",  # TIMSS and PIRLS: BSMMAT01
        r"(?P<score>[mrs]rp(cm|s\d))(?P<number>\d{1,2})",  # NAEP: MRPCM1
    )
]
# Draws of one score correlate as strongly as the test is reliable.
_LEAST_CORRELATION = 0.3


def plausible_sets(frame: pd.DataFrame) -> dict[str, list[str]]:
    """For each score, by the name that it would get, its columns in order."""
    numbered: dict[str, dict[str, int]] = {}
    spellings: dict[str, str] = {}
    for name in frame.columns:
        match = next(filter(None, (pattern.fullmatch(name) for pattern in _NAMES)), None)
        if match and frame[name].dtype.kind in "iuf":
            score = spellings.setdefault(match["score"].casefold(), match["score"] or "PV")
            numbered.setdefault(score, {})[name] = int(match["number"])
    sets = {}
    for score, numbers in numbered.items():
        columns = sorted(numbers, key=numbers.__getitem__)
        if len(set(numbers.values())) == len(columns) > 1 and _correlate(frame[columns]):
            while score in frame.columns:
                score += "_PV"
            sets[score] = columns
    return sets


def plausible_value_questions(frame: pd.DataFrame) -> list[Notice]:
    sets = plausible_sets(frame)
    if not sets:
        return []
    scores = "one score" if len(sets) == 1 else "a score each"
    text = (
        f"{listing(map(_span, sets.values()), 4)} look like plausible values: imputations of "
        f"{scores}. They are now separate variables, so one may predict another, which means "
        "nothing, and one alone gives intervals that are too narrow. Read them as imputations "
        f"(--plausible-values), and they become {quoted(sets, 4)}."
    )
    mend = Mend("Read as plausible values", {"reading": {"plausible_values": True}})
    columns = [name for own in sets.values() for name in own]
    return [Notice("may-be-plausible-values", text, "question", columns, mends=[mend])]


def from_plausible_values(arranged: Arrangement, labels: Labels) -> tuple[Arrangement, Labels]:
    """Imputation k has the kth plausible value of every score, as they were drawn together.

    The scores are wholly missing in the original. Other missing values stay missing.
    """
    sets = plausible_sets(arranged.first)
    if not sets:
        raise MivsError(
            "No plausible values were found. They are columns of numbers that correlate, with "
            "names such as PV1MATH and PV2MATH, PVLIT1 or BSMMAT01. Rename yours so, or do not "
            "ask for plausible values."
        )
    draws = _draws(sets, len(arranged.imputed))
    frames = arranged.imputed or [arranged.first] * draws
    limits.check_analysis(len(arranged.first), arranged.first.shape[1], len(frames))
    imputed = [_with_scores(frame, sets, k % draws) for k, frame in enumerate(frames)]
    original = None if arranged.original is None else _with_scores(arranged.original, sets, None)
    parts = (f"{_span(columns)} as '{score}'" for score, columns in sets.items())
    text = f"Plausible values are read as imputations: {listing(parts)}."
    arranged = replace(
        arranged,
        imputed=imputed,
        original=original,
        layout=arranged.layout if arranged.imputed else "plausible-values",
        notes=(*arranged.notes, Notice("plausible-values", text, variables=sets)),
        plausible_values=tuple(sets),
    )
    values = {
        score: labels.values[own[0]] for score, own in sets.items() if own[0] in labels.values
    }
    return arranged, replace(labels, values={**labels.values, **values})


def _draws(sets: dict[str, list[str]], imputations: int) -> int:
    draws, *others = sorted({len(columns) for columns in sets.values()})
    if others:
        sizes = listing(f"{len(columns)} of '{score}'" for score, columns in sets.items())
        raise MivsError(
            f"The scores have different numbers of plausible values: {sizes}. Save the same "
            "number of each, or remove the scores that you do not need."
        )
    if imputations % draws:
        raise MivsError(
            f"{imputations} imputations cannot share {draws} plausible values equally. Give a "
            f"multiple of {draws} imputations, or open the table from before they were made."
        )
    return draws


def _with_scores(frame: pd.DataFrame, sets: dict[str, list[str]], draw: int | None) -> pd.DataFrame:
    """Each score stands where its first column stood."""
    values = {
        own[0]: np.nan if draw is None else frame[own[draw]].astype(float) for own in sets.values()
    }
    rest = [name for own in sets.values() for name in own[1:]]
    frame = with_columns(frame, values).drop(columns=rest, errors="ignore")
    return frame.rename(columns={own[0]: score for score, own in sets.items()})


def _correlate(columns: pd.DataFrame) -> bool:
    correlations = columns.head(5000).astype(float).corr(method="spearman").to_numpy()
    return bool((correlations[0] > _LEAST_CORRELATION).all())


def _span(columns: list[str]) -> str:
    return f"'{columns[0]}' to '{columns[-1]}'"
