"""Imputations once they are taken apart, and the tests that every layout shares."""

from dataclasses import dataclass, replace
from typing import Literal, Self

import numpy as np
import pandas as pd

from mivs_core._utils.errors import MivsError
from mivs_core._utils.notices import Notices
from mivs_core._utils.wording import quoted
from mivs_core.data.codebook import Variable, level_label

Layout = Literal["table", "long", "stata-wide", "mice-wide"]
ID_NAMES = (".id", "_mi_id", "_mi")
# What a layout is called in a sentence. The keys appear in `mivs inspect --json`.
LAYOUT_LABELS = {
    "mice": "mice",
    "spss": "SPSS",
    "sas": "SAS",
    "stata-flong": "Stata flong",
    "stata-mlong": "Stata mlong",
    "stata-wide": "Stata wide",
    "stata-flongsep": "Stata flongsep",
    "stata-ice": "Stata ice",
    "mice-wide": "mice, wide form",
    "amelia": "Amelia",
    "blimp": "Blimp",
    "implicates": "Implicates",
    "plausible-values": "Plausible values",
    "long": "Long form",
    "files": "A file each",
}


@dataclass(frozen=True, eq=False)
class Arrangement:
    """With no `imputed` frames, `original` is a plain table."""

    imputed: list[pd.DataFrame]
    original: pd.DataFrame | None
    layout: str
    notes: Notices = ()
    repeated_by: str | None = None
    # Columns whose place in the layout keeps them out of models, whatever their values suggest.
    left_out: tuple[Variable, ...] = ()
    plausible_values: tuple[str, ...] = ()

    @property
    def frames(self) -> list[pd.DataFrame]:
        """The imputations, and then the original."""
        return self.imputed if self.original is None else [*self.imputed, self.original]

    @property
    def first(self) -> pd.DataFrame:
        return self.frames[0]

    def with_frames(self, frames: list[pd.DataFrame]) -> Self:
        original = None if self.original is None else frames[-1]
        return replace(self, imputed=frames[: len(self.imputed)], original=original)


def find_column(frame: pd.DataFrame, names: tuple[str, ...]) -> str | None:
    return next((name for name in frame.columns if plain_name(name) in names), None)


def plain_name(name: str) -> str:
    """In lower case, and without the X that R puts before a name that it cannot start."""
    return (name[1:] if name.startswith(("X_", "X.")) else name).casefold()


def without_bookkeeping(frame: pd.DataFrame) -> pd.DataFrame:
    return frame.drop(columns=find_column(frame, ("_mi_miss",)) or [])


def agree(one: pd.DataFrame, other: pd.DataFrame) -> bool:
    """Whether two tables agree, row by row, far more often than strangers would."""
    left, right = (f.head(2000).to_numpy(dtype=object, na_value=None) for f in (one, other))
    seen = ~(pd.isna(left) | pd.isna(right))
    left, right = np.where(seen, left, 0), np.where(seen, right, 0)
    strangers = np.random.default_rng(0).permutation(right)
    return bool((left != right).sum() < 0.6 * (left != strangers).sum())


def is_original(candidate: pd.DataFrame, others: list[pd.DataFrame]) -> bool:
    """Whether some column has more missing values in this table than in any other."""
    if not others:
        return False
    most = pd.concat([other.isna().sum() for other in others], axis=1).max(axis=1)
    return bool(candidate.isna().sum().sub(most).gt(0).any())


def joined_on(subject: str, imputations: dict[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    """Every copy in the order of its ids, without that column. Repeated ids keep their order."""
    first_key, first = next(iter(imputations.items()))
    joined = {}
    for key, copy in imputations.items():
        if subject not in copy.columns or copy[subject].isna().any():
            raise MivsError(f"Some rows of imputation {key} have no '{subject}'. Fill it in.")
        surplus = copy[subject].value_counts().sub(first[subject].value_counts(), fill_value=0)
        if surplus.any():
            odd = quoted(map(level_label, surplus.index[surplus != 0]), 3)
            raise MivsError(
                f"Imputations {first_key} and {key} do not hold the same subjects: they differ in "
                f"'{subject}' {odd}. If rows were filtered on an imputed variable, export them "
                "again without that filter."
            )
        ordered = copy.sort_values(subject, kind="stable")
        joined[key] = ordered.drop(columns=subject).reset_index(drop=True)
    return joined
