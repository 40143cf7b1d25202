"""Which view shows each kind of evidence. A method with a new kind adds one entry."""

from collections.abc import Callable
from typing import Any

from mivs_core.pipeline.analysis import Analysis
from mivs_core.selection.mirl.method import Ranking
from mivs_core.selection.path import PenaltyPath
from mivs_core.selection.pooled.evidence import PooledLasso
from mivs_core.selection.significance import Decisions
from mivs_core.selection.vote import Votes
from pages.state.workspace import Workspace
from pages.views.baseline_views import decisions_view, vote_view
from pages.views.path_view import path_view
from pages.views.pooled_view import pooled_lasso_view
from pages.views.ranking_view import ranking_view

_VIEWS: dict[type, Callable[[Workspace, Analysis, Any], None]] = {
    PooledLasso: pooled_lasso_view,
    PenaltyPath: path_view,
    Ranking: ranking_view,
    Votes: vote_view,
    Decisions: decisions_view,
}


def evidence_view(space: Workspace, analysis: Analysis) -> None:
    if view := _VIEWS.get(type(analysis.evidence)):
        view(space, analysis, analysis.evidence)
