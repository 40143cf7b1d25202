"""Rows that belong together, in an analysis that treats them as independent."""

import re
from collections.abc import Container, Sequence

import numpy as np

from mivs_core._utils.notices import Notice
from mivs_core.checks.columns import Column
from mivs_core.checks.questions import make_categorical, question, use_as_cluster
from mivs_core.data.clusters import FEWEST_CLUSTERS, Clusters

SUBJECT_WORDS = frozenset(
    {"subject", "subj", "patient", "person", "participant", "respondent", "individual", "child"}
    | {"student", "pupil", "animal", "mouse", "rat", "household", "family", "proband", "paciente"}
    | {"ptid", "usubjid", "subjid", "hhid", "famid", "pidp", "idno", "idnum", "idcode", "nr"}
)
_OCCASION = re.compile(
    r"time|timepoint|visit|wave|occasion|period|session|round|date|age|(year|yr|month|week|day)s?"
)
# In a wide file, so many columns are compared with each other; subjects and times come first.
_MOST_COMPARED = 60
_MOST_ROWS = 20_000


def repeated_subjects(
    columns: Sequence[Column],
    predictors: Container[str],
    typed: Container[str],
    imputed: bool,
    imputed_within: str | None,
) -> list[Notice]:
    """Leaving an identifier out does not make rows independent, so all columns are looked at."""
    occasions = [column for column in columns[:_MOST_COMPARED] if is_occasion(column)]
    certain = [c for c in columns if c.variable.kind == "identifier" or c.name == imputed_within]
    found = [column for column in certain if _repeats(column)]
    for position, column in enumerate(columns):
        # Made a categorical predictor by hand, the groups are in the model already.
        if column in certain or (column.name in typed and column.name in predictors):
            continue
        likely = _named_as_subject(column) and not any(_counts_within(column, g) for g in found)
        if not likely and position < _MOST_COMPARED and _could_name_subjects(column):
            likely = any(_is_panel(column, time) for time in occasions) or (
                not found
                and (position == 0 or column.variable.kind == "text")
                and _has_traits(column, columns)
            )
        # A subject's height repeats with its identifier, which says all there is to say.
        if likely and not any(constant_within(subject, column) for subject in found):
            found.append(column)
    return [_question(column, column.name in predictors, imputed) for column in found]


def constant_within(groups: Column, column: Column) -> bool:
    """Whether `column` never varies within the groups, and not merely by luck."""
    rows = np.flatnonzero(~groups.missing[:_MOST_ROWS])
    if not len(rows):
        return False
    clusters = Clusters(groups.name, groups.groups[rows])
    values = np.where(column.missing[rows], np.nan, column.groups[rows])
    return not np.isnan(values).all() and clusters.describe_clusters(values)


def _repeats(column: Column) -> bool:
    return len(column.distinct) > 0 and column.sizes.max() > 1


def _could_name_subjects(column: Column) -> bool:
    kind = column.variable.kind
    if kind not in ("categorical", "text") and not (kind == "numeric" and column.whole):
        return False
    return FEWEST_CLUSTERS <= len(column.distinct) <= column.sizes.sum() / 1.2


def _named_as_subject(column: Column) -> bool:
    words = column.name_words
    if not words or not set(words) <= SUBJECT_WORDS | {"code", "name", "no", "number", "key"}:
        return False
    # 'child' and 'household' may also count people, with a few values that many rows share.
    return (
        words[0] in SUBJECT_WORDS
        and _could_name_subjects(column)
        and (column.sizes.max() <= 2 * column.sizes.min() or len(column.distinct) >= 15)
    )


def _counts_within(column: Column, groups: Column) -> bool:
    """Pupils numbered anew in each school share numbers, and nothing else."""
    seen = ~column.missing & ~groups.missing
    pairs = np.unique(column.groups[seen] * len(groups.distinct) + groups.groups[seen])
    return bool(len(pairs) >= 0.99 * seen.sum() and column.sizes.max() > 2 * column.sizes.min())


def is_occasion(column: Column) -> bool:
    return column.variable.kind == "date" or any(map(_OCCASION.fullmatch, column.name_words))


def _is_panel(column: Column, time: Column) -> bool:
    """Whether each of the column's values is seen once at each of a few shared times."""
    if is_occasion(column):
        return False
    subjects, times = len(column.distinct), len(time.distinct)
    seen = ~column.missing & ~time.missing
    rows = int(seen.sum())
    if times < 2 or rows < 20 or not subjects * times / 2 <= rows <= subjects * times:
        return False
    # A dose crossed with time has few values; subjects are many, or are numbered in turn.
    if column.variable.kind == "numeric" and subjects < 10 and np.diff(column.tally[0]).max() > 1:
        return False
    return bool(np.bincount(column.groups[seen] * times + time.groups[seen]).max() == 1)


def _has_traits(column: Column, columns: Sequence[Column]) -> bool:
    """Whether other columns describe its groups, as sex and year of birth describe a subject."""
    if len(column.distinct) < 3 * FEWEST_CLUSTERS or is_occasion(column):
        return False
    others = [c for c in columns[:_MOST_COMPARED] if c is not column and c.variable.usable]
    return sum(constant_within(column, other) for other in others) >= 2


def _question(column: Column, is_predictor: bool, imputed: bool) -> Notice:
    groups = len(column.distinct)
    text = (
        f"'{column.name}' has {groups:,} different values in {column.sizes.sum():,} rows, so the "
        "rows look clustered. Do rows with the same value belong to one subject or group? "
    )
    if groups < FEWEST_CLUSTERS:
        text += "These are too few to be clusters: until you make it categorical, they are ignored."
        return question("repeated-subjects", text, [column.name], make_categorical(column))
    text += (
        "Until you name it as the cluster, they count as independent, which tends to make "
        "intervals too narrow."
    )
    if is_predictor and column.variable.kind == "numeric":
        text += " Its numbers are also used as amounts."
    return question("repeated-subjects", text, [column.name], use_as_cluster(column, imputed))
