"""Impute every usable column, before any model is chosen."""

from dataclasses import replace

from mivs_core._utils.errors import MivsError
from mivs_core.data.clusters import find_clusters
from mivs_core.data.codebook import Codebook
from mivs_core.data.imputed import ImputedData, Source
from mivs_core.design.roles import checked_outcome, left_out_notes
from mivs_core.imputation.completion import impute_source
from mivs_core.imputation.draws import ImputationModel
from mivs_core.pipeline.questions import open_questions, without_questions
from mivs_core.pipeline.recipe import Recipe
from mivs_core.runtime.work import Work


def impute_all(given: Source, recipe: Recipe, work: Work) -> ImputedData:
    outcome, columns = recipe.outcome, recipe.response_columns
    if outcome is None and (columns or recipe.event is not None):
        raise MivsError("A time, strata or an event need their outcome. Name the status column.")
    source = recipe.prepare(given)
    family = None if outcome is None else checked_outcome(source, outcome, None, columns)
    clusters = None if recipe.cluster is None else find_clusters(source, recipe.cluster)
    left_out = [*source.codebook.in_order(recipe.exclude), recipe.cluster, *columns.values()]
    variables = [variable for variable in source.codebook if variable.name not in left_out]
    notes = left_out_notes(source, variables)
    names = [variable.name for variable in variables if variable.usable]
    if not names:
        raise MivsError(f"There is no column to impute. {' '.join(notes)}".strip())
    model = ImputationModel(
        names, outcome, clusters, family.imputation_predictors() if family else ()
    )
    data = impute_source(source, model, recipe.imputation, recipe.seed, work)
    # What is said of the event is said anew by each analysis.
    said = [
        n for n in without_questions(data.warnings) if n.code not in ("event", "cause-specific")
    ]
    told = {"outcome": str(outcome), "event": str(family.event), **columns} if family else {}
    return replace(
        data,
        codebook=Codebook(tuple(variable.with_every_kind() for variable in data.codebook)),
        warnings=(*said, *notes, *open_questions(given, recipe)),
        imputed_for=told if columns else {},
    )
