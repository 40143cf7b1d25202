"""How a report shows each kind of evidence."""

from collections.abc import Callable
from typing import Any

import pandas as pd

from mivs_core.pipeline.analysis import Analysis
from mivs_core.reporting import captions
from mivs_core.reporting.blocks import Block, Grid, Picture, Text
from mivs_core.reporting.figures import pooled
from mivs_core.reporting.figures import ranking as figures
from mivs_core.reporting.figures.grids import vote_figure
from mivs_core.reporting.figures.path import path_figure
from mivs_core.reporting.probabilities import (
    probability_display,
    probability_sentence,
    probability_table,
)
from mivs_core.reporting.tables import decisions_display
from mivs_core.selection.method import Selection
from mivs_core.selection.mirl.method import Ranking
from mivs_core.selection.path import PenaltyPath
from mivs_core.selection.pooled.evidence import PooledLasso
from mivs_core.selection.pooled.options import strictness_of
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


def _pooled_lasso(analysis: Analysis, fitted: PooledLasso) -> list[Block]:
    selection, strictness = analysis.selection, strictness_of(analysis.plan.recipe.method_options)
    if not fitted.steps.order:
        return []
    tuning: list[Block] = [
        Picture(
            "The λ path",
            pooled.quadratic_path_figure(fitted, selection),
            captions.quadratic_path(fitted),
        ),
        Picture("The criterion", pooled.criterion_figure(fitted, strictness), captions.CRITERION),
    ]
    if not fitted.weighed:
        return tuning
    shown = probability_display(fitted, selection).iloc[pooled.shown_rows(fitted, selection)]
    return [
        Text(probability_sentence(fitted, selection)),
        Picture(
            "Selection probabilities",
            pooled.probability_figure(fitted, selection),
            f"{captions.probabilities(fitted)} {captions.SELECTION_AND_PROBABILITY}",
        ),
        Grid("The top of the ranking", shown, "", probability_table(fitted, selection), "Ranking"),
        *tuning,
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
    if isinstance(analysis.evidence, PooledLasso):  # its criterion depends on the options too
        return _pooled_lasso(analysis, analysis.evidence)
    blocks = _BLOCKS.get(type(analysis.evidence))
    return blocks(analysis.evidence, analysis.selection) if blocks else []
