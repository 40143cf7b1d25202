"""Numbers that name things, such as hospitals or occupations, and are used as amounts."""

import re
from collections.abc import Sequence

import numpy as np

from mivs_core._utils.notices import Notice
from mivs_core.checks.columns import Column, without_accents
from mivs_core.checks.questions import leave_out, make_categorical, question, use_as_cluster
from mivs_core.checks.repeated_subjects import SUBJECT_WORDS, constant_within, is_occasion

# Classifications, whose codes need not be whole (250.01) nor repeat.
_SCHEMES = re.compile(
    r"zip|zipcode|postcode|postal|plz|fips|icd|isco|naics|nace|drg|cpt|snomed|\w{3,}code|code"
)
_THINGS = re.compile(
    r"inst|institution|hosp|hospital|clinic|cent(er|re|ro)|site|ward|practice|facility|school|"
    r"lab|surgeon|physician|doctor|provider|interviewer|rater|observer|operator|teacher|firm|"
    r"company|store|farm|herd|litter|batch|plate|block|plot|cluster|psu|strat(um|a)|department|"
    r"dept|region|state|country|cntry|county|province|district|municipality|city|town|village|"
    r"tract|neighbou?rhood|canton|bundesland|pays|pais|provincia|gemeente|kommune|location|"
    r"occ|occup|occupation|profession|beruf|job|industry|sector|race|ethnic|ethnicity|ethn|"
    r"religion|relig|denomination|marital|nationality|language|party|diagnosis|diag|dx|cause|"
    r"species|breed|brand|type"
)
_ALSO_COUNTS = frozenset({"family", "household", "child"})
_SUFFIXES = frozenset({"no", "nr", "num", "number", "cd", "id", "of", "birth", "residence"})
_AMOUNT_WORDS = re.compile(
    r"n|num|number|no|count|total|size|years?|yrs|months?|weeks?|days?|hours?|time|age|per|pct|"
    r"percent|rate|score|mean|dist|distance|km|miles|to|in|at|visits|many|income|pop|anxiety|"
    r"mental|trust|satisfaction|lines|mpg"
)


def coded_number(
    column: Column, others: Sequence[Column], has_cluster: bool, imputed: bool
) -> Notice | None:
    values, counts = column.tally
    if column.variable.kind != "numeric" or len(values) < 3:
        return None
    if _named_as_code(column):
        reason = "its name suggests codes"
    elif _mostly_labelled(column):
        reason = "most of its values have names"
    elif _shaped_like_codes(column) and not _describes_groups(column, others):
        reason = f"its {len(values):,} different values, in {counts.sum():,} rows, look like codes"
    else:
        return None
    text = (
        f"'{column.name}' is used as an amount, but {reason}. Do its numbers only name groups? "
        "Until you make it categorical, use it as the cluster or leave it out, it gets one "
        "effect per unit, which means nothing for a code."
    )
    mends = make_categorical(column)
    if not has_cluster:
        mends += use_as_cluster(column, imputed)
    return question("number-as-code", text, [column.name], [*mends, leave_out(column.name)])


def _named_as_code(column: Column) -> bool:
    values, counts = column.tally
    label = re.findall("[a-z]+", without_accents(column.variable.label).casefold())
    # A long label is a question, whose last word says little.
    for words in (list(column.name_words), label if len(label) <= 3 else []):
        while words and words[-1] in _SUFFIXES:
            words.pop()
        if words[-2:] == ["marital", "status"]:
            words.pop()
        # The last word says what a column holds: 'hospital_beds' counts beds.
        if not words or any(map(_AMOUNT_WORDS.fullmatch, words[:-1])):
            continue
        if _SCHEMES.fullmatch(words[-1]):
            return True
        is_thing = _THINGS.fullmatch(words[-1]) or set(words) <= SUBJECT_WORDS - _ALSO_COUNTS
        if is_thing and column.whole and len(values) <= counts.sum() / 2:
            return True
    return False


def _mostly_labelled(column: Column) -> bool:
    """A few values without a label keep a long list of categories numeric."""
    labels, values = column.variable.value_labels, column.tally[0]
    if not column.whole or not 8 <= len(values) <= 2 * len(labels):
        return False
    names = [labels.get(value, value) for value in column.stored]
    return sum(not re.search(r"\d", name) for name in names) >= 0.75 * len(names)


def _shaped_like_codes(column: Column) -> bool:
    """Long numbers of one length, few and scattered, that repeat and are not round."""
    values, counts = column.tally
    if not column.whole or len(values) < 5 or values[0] < 100 or is_occasion(column):
        return False
    return bool(
        len(f"{values[0]:.0f}") == len(f"{values[-1]:.0f}")
        and np.median(counts) >= 5
        and len(values) < (values[-1] - values[0]) / 10
        and (values % 5 == 0).mean() < 0.7
        and not 1800 < values[0] < values[-1] < 2100
    )


def _describes_groups(column: Column, others: Sequence[Column]) -> bool:
    """A school's size repeats as a code does, but beside the school's name or other traits."""
    return any(constant_within(column, other) for other in others if other is not column)
