"""The form of a question, and the mends that several checks offer."""

from collections.abc import Iterable

from mivs_core._utils.notices import Mend, Notice
from mivs_core._utils.wording import count, listing
from mivs_core.checks.columns import Column
from mivs_core.data.clusters import FEWEST_CLUSTERS
from mivs_core.data.kinds import MOST_LEVELS


def question(
    code: str, text: str, variables: Iterable[str], mends: Iterable[Mend], cells: Iterable[str] = ()
) -> Notice:
    return Notice(code, text, "question", variables, cells, mends)


def declare_missing(name: str, codes: list[str]) -> Mend:
    return Mend(f"Treat {listing(codes, 3)} as missing", {"reading": {"missing_in": {name: codes}}})


def leave_out(name: str) -> Mend:
    return Mend("Leave it out", {"exclude": [name]})


def make_categorical(column: Column) -> list[Mend]:
    """The mend, if the column can take it."""
    if not 2 <= len(column.distinct) <= MOST_LEVELS:
        return []
    return [Mend("Make it categorical", {"kinds": {column.name: "categorical"}})]


def use_as_cluster(column: Column, imputed: bool) -> list[Mend]:
    """The mend, if the column can take it. Every row must have a cluster, and not by imputation."""
    unknown = int(column.missing.sum())
    if len(column.distinct) < FEWEST_CLUSTERS or column.sizes.max() == 1 or (unknown and imputed):
        return []
    if not unknown:
        return [Mend("Use it as the cluster", {"cluster": column.name})]
    present = {"column": column.name, "test": "present"}
    label = f"Use it as the cluster, dropping {count(unknown, 'row')} without it"
    return [Mend(label, {"cluster": column.name, "filters": [present]})]
