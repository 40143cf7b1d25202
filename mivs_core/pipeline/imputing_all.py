"""Impute every usable column, before any model is chosen."""

from dataclasses import replace

from mivs_core._utils.errors import MivsError
from mivs_core.data.clusters import find_clusters
from mivs_core.data.codebook import Codebook
from mivs_core.data.imputed import ImputedData, Source
from mivs_core.data.survey_rows import find_survey, replicate_weights
from mivs_core.design.cluster_checks import slopes_told
from mivs_core.design.column_notes import left_out_notes
from mivs_core.design.roles import checked_outcome
from mivs_core.design.survey_checks import lost_psu_notes
from mivs_core.families.family import Family
from mivs_core.imputation.completion import impute_source
from mivs_core.imputation.draws import imputation_model
from mivs_core.imputation.settings import IMPUTERS
from mivs_core.pipeline.analysis import make_plan
from mivs_core.pipeline.questions import open_questions, without_questions
from mivs_core.pipeline.recipe import Recipe
from mivs_core.runtime.work import Work


def impute_all(given: Source, recipe: Recipe, work: Work) -> ImputedData:
    outcome, columns = recipe.outcome, recipe.response_columns
    if outcome is None and (columns or recipe.family or recipe.event is not None):
        raise MivsError(
            "A family, time, strata, exposure or event needs its outcome. Name that column."
        )
    if recipe.survey and recipe.cluster is not None:
        raise MivsError("Name the clusters as the survey's PSUs, and not as a cluster column too.")
    # Rows of weight 0 stay, since their PSUs count in the analysis.
    source = recipe.prepare(given, zero_weights_too=True)
    family = None if outcome is None else _family(source, outcome, recipe)
    clusters = None if recipe.cluster is None else find_clusters(source, recipe.cluster)
    if recipe.random_slopes:
        if outcome is None:
            raise MivsError("Random slopes need their outcome. Name that column.")
        clusters = make_plan(given, recipe, source).roles.clusters
    survey = find_survey(given, source, recipe.survey) if recipe.survey else None
    left_out = [*source.codebook.in_order(recipe.exclude), *replicate_weights(source)]
    left_out += [name for name in recipe.never_candidates if name != outcome]
    variables = [variable for variable in source.codebook if variable.name not in left_out]
    notes = left_out_notes(source, variables)
    names = [variable.name for variable in variables if variable.usable]
    if not names:
        raise MivsError(f"There is no column to impute. {' '.join(notes)}".strip())
    model = replace(imputation_model(names, family, clusters, survey), outcome=outcome)
    data = impute_source(source, model, recipe.imputation, recipe.seed, work)
    # What is said of the event is said anew by each analysis.
    said = [
        n for n in without_questions(data.warnings) if n.code not in ("event", "cause-specific")
    ]
    is_for_model = columns or recipe.family or IMPUTERS[recipe.imputation.imputer].follows_model
    told = {"outcome": outcome, "family": recipe.family, **columns} if is_for_model else {}
    told |= {"event": family.event} if family and "time" in columns else {}
    told |= {f"survey {role}": name for role, name in recipe.survey or ()}
    if clusters and clusters.slopes:
        told["random slopes"] = slopes_told(str(outcome), clusters.slopes)
    return replace(
        data,
        codebook=Codebook(tuple(variable.with_every_kind() for variable in data.codebook)),
        warnings=(*said, *notes, *lost_psu_notes(survey), *open_questions(given, recipe)),
        imputed_for={key: value for key, value in told.items() if value is not None},
    )


def _family(source: Source, outcome: str, recipe: Recipe) -> Family | None:
    """Categories can be imputed before anyone says whether they have an order."""
    variable, columns = source.codebook[outcome], recipe.response_columns
    if recipe.family is None and not columns and len(variable.levels or variable.codes) > 2:
        return None
    return checked_outcome(source, outcome, recipe.family, columns)
