"""Ask about a frame, and read the answers."""

import pandas as pd

from mivs_core.checks.doubts import doubts
from mivs_core.data.table import table_from


def asked(data, code=None, **choices):
    """The questions about a source, or about columns given as a dict."""
    if isinstance(data, dict | pd.DataFrame):
        data = table_from(pd.DataFrame(data))
    found = doubts(data, choices.pop("used", data.codebook.names), **choices)
    return [notice for notice in found if code in (None, notice.code)]


def changes(notice):
    return [mend.changes for mend in notice.mends]


def declared(notice):
    return notice.mends[0].changes["reading"]["missing_in"]
