"""What MIVS tells the user about their data or their result."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Literal, Self

# A note says what was decided, a warning what weakens a result, and a question what only the user
# can settle.
Severity = Literal["note", "warning", "question"]


@dataclass(frozen=True)
class Mend:
    """A change to the recipe. Mappings are merged, lists are extended, and the rest is replaced."""

    label: str
    changes: Mapping[str, Any]


class Notice(str):
    """A sentence for the user. Code reads its attributes, and never its words.

    `cells` are the parts of the text that quote the data, which a report must not pass on.
    """

    code: str
    severity: Severity
    variables: tuple[str, ...]
    cells: tuple[str, ...]
    mends: tuple[Mend, ...]

    def __new__(
        cls,
        code: str,
        text: str,
        severity: Severity = "note",
        variables: Iterable[str] = (),
        cells: Iterable[str] = (),
        mends: Iterable[Mend] = (),
    ) -> Self:
        notice = super().__new__(cls, text)
        notice.code, notice.severity, notice.variables = code, severity, tuple(variables)
        notice.cells, notice.mends = tuple(cells), tuple(mends)
        return notice

    def __getnewargs__(self) -> tuple[str, str]:  # type: ignore[override]
        return self.code, self.text

    @property
    def text(self) -> str:
        return str(self)

    @property
    def key(self) -> str:
        """What a recipe records an answer under."""
        return f"{self.code}: {', '.join(self.variables)}"

    @property
    def without_cells(self) -> str:
        text = self.text
        for quotation in sorted(self.cells, key=len, reverse=True):
            text = text.replace(quotation, "'…'")
        return text


Notices = tuple[Notice, ...]


def warning(
    code: str, text: str, variables: Iterable[str] = (), mends: Iterable[Mend] = ()
) -> Notice:
    return Notice(code, text, "warning", variables, mends=mends)
