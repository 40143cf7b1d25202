"""What a report is made of. Every text here is plain text."""

from dataclasses import dataclass, replace

import pandas as pd
import plotly.graph_objects as go


@dataclass(frozen=True)
class Text:
    text: str
    lead: bool = False  # the section's answer


@dataclass(frozen=True)
class Bullets:
    items: tuple[str, ...]
    title: str = ""


@dataclass(frozen=True)
class Code:
    text: str


@dataclass(frozen=True, eq=False)
class Grid:
    title: str
    shown: pd.DataFrame  # of text
    note: str = ""
    exact: pd.DataFrame | None = None  # the same with every digit, for a workbook
    sheet: str = ""  # a short name for that
    has_small_cells: bool = False  # whether a cell counts or describes very few people


@dataclass(frozen=True, eq=False)
class Picture:
    title: str
    figure: go.Figure
    note: str = ""


Block = Text | Bullets | Code | Grid | Picture


@dataclass(frozen=True)
class Section:
    title: str
    blocks: tuple[Block, ...]
    level: int = 2  # 1 for a part of the report, such as its results
    supplementary: bool = False


@dataclass(frozen=True)
class Report:
    title: str
    subtitle: str
    sections: tuple[Section, ...]

    def caption(self, block: Grid | Picture) -> str:
        """'Table 2' or 'Figure 1'."""
        own = [b for section in self.sections for b in section.blocks if type(b) is type(block)]
        return f"{'Table' if isinstance(block, Grid) else 'Figure'} {own.index(block) + 1}"


def section(title: str, *blocks: Block | str | None) -> Section:
    """Leaves out whatever is empty."""
    made = (Text(block) if isinstance(block, str) else block for block in blocks if block)
    return Section(title, tuple(block for block in made if not _is_empty(block)))


def supplement(title: str, *blocks: Block | str | None) -> Section:
    """A section that a report puts after its results."""
    return replace(section(title, *blocks), supplementary=True)


def is_wordy(column: pd.Series) -> bool:
    """Whether a table's column is words, to be set flush left, and not numbers."""
    cells = [cell for cell in column.tolist() if cell != "–"]
    words = sum(isinstance(cell, str) and cell[:1].isalpha() for cell in cells)
    return 2 * words > len(cells) and "not selected" not in cells


def _is_empty(block: Block) -> bool:
    if isinstance(block, Bullets):
        return not block.items
    return block.shown.empty if isinstance(block, Grid) else False
