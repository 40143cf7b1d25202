"""How a report shows each kind of evidence."""

from collections.abc import Callable
from typing import Any

import pandas as pd

from mivs_core.pipeline.analysis import Analysis
from mivs_core.reporting import captions
from mivs_core.reporting.blocks import Block, Grid, Picture
from mivs_core.reporting.figures import ranking as figures
from mivs_core.reporting.figures.grids import vote_figure
from mivs_core.reporting.figures.path import path_figure
from mivs_core.reporting.tables import decisions_display
from mivs_core.selection.method import Selection
from mivs_core.selection.mirl.method import Ranking
from mivs_core.selection.path import PenaltyPath
from mivs_core.selection.significance import Decisions
from mivs_core.selection.vote import Votes


def _path(path: PenaltyPath, selection: Selection) -> list[Block]:
    return [
        Picture(
            "The λ path and its tuning curve", path_figure(path, selection), captions.path(path)
        )
    ]


def _ranking(ranking: Ranking, selection: Selection) -> list[Block]:
    if not ranking.candidates:
        return []
    chances = (selection.selection_probability or {}).items()
    exact = pd.DataFrame(chances, columns=["variable", "selection_probability"]).iloc[ranking.order]
    shown = pd.DataFrame(
        {"Variable": exact["variable"], "Probability": exact.iloc[:, 1].map("{:.2f}".format)}
    )
    blocks: list[Block] = [
        Picture(
            "Selection probabilities",
            figures.ranking_figure(ranking, selection),
            f"{captions.RANKING_CAVEAT} {captions.ranking(ranking)}",
        ),
        Picture(
            "Stability paths", figures.stability_figure(ranking, selection), captions.STABILITY
        ),
    ]
    if ranking.curve:
        blocks.append(
            Picture(
                "Choosing the threshold",
                figures.threshold_figure(ranking, selection),
                captions.THRESHOLD,
            )
        )
    return [
        *blocks,
        Grid("The top of the ranking", shown.head(figures.MOST_BARS), "", exact, "Ranking"),
    ]


def _votes(votes: Votes, selection: Selection) -> list[Block]:
    return [Picture("What each imputation picked", vote_figure(votes, selection), captions.VOTES)]


def _decisions(decisions: Decisions, selection: Selection) -> list[Block]:
    return [Grid("The decisions, in order", decisions_display(decisions), sheet="Decisions")]


_BLOCKS: dict[type, Callable[[Any, Selection], list[Block]]] = {
    PenaltyPath: _path,
    Ranking: _ranking,
    Votes: _votes,
    Decisions: _decisions,
}


def evidence_blocks(analysis: Analysis) -> list[Block]:
    blocks = _BLOCKS.get(type(analysis.evidence))
    return blocks(analysis.evidence, analysis.selection) if blocks else []
