"""Notes on reading a file quote its cells, which a report must not pass on."""

import re

from mivs_core.analysis import Analysis
from mivs_core.data.reading.numbers import is_missing
from mivs_core.wording import quoted

_QUOTATION = re.compile(r"(?<!\w)'.*'(?!\w)", re.DOTALL)
_SHORT = re.compile(r"(?<!\w)'([^']{0,12})'(?!\w)")


def discreet_notes(analysis: Analysis) -> tuple[str, ...]:
    """The data notes, quoting nothing but names, the model's levels, and codes for 'missing'."""
    plan, notes = analysis.plan, analysis.data_notes
    reading, codebook = plan.recipe.reading, plan.data.codebook
    known = {*codebook.names, *reading.missing_codes, "missing"}
    known |= {level for name in plan.roles.modelled for level in codebook[name].levels}
    known |= {value for rule in plan.recipe.filters for value in rule.values}
    known |= {code for codes in reading.missing_in.values() for code in codes}
    known |= {word for note in notes for word in _SHORT.findall(note) if is_missing(word)}
    longest_first = sorted((quoted([each]) for each in known), key=len, reverse=True)
    harmless = re.compile("(" + "|".join(map(re.escape, longest_first)) + ")")
    return tuple(
        "".join(
            part if position % 2 else _QUOTATION.sub("'…'", part)
            for position, part in enumerate(harmless.split(note))
        )
        for note in notes
    )
