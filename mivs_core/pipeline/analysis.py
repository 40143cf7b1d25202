"""From data and a recipe to results: the one path that the pages and the command line take.

Each stage carries what it was made from, so that it is reused while that holds and is known to
be stale once it does not.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from mivs_core._utils.errors import MivsError
from mivs_core._utils.notices import Mend, Notice, Notices, warning
from mivs_core.data.imputed import ImputedData, Source, unimputed_frames
from mivs_core.data.survey import Survey
from mivs_core.data.survey_rows import find_survey
from mivs_core.design.building import build_design
from mivs_core.design.design import Design
from mivs_core.design.outcome_checks import order_cautions
from mivs_core.design.roles import Roles, assign_roles
from mivs_core.imputation.compatible.advice import mismatch, recommendation
from mivs_core.imputation.compatible.outcomes import levels_that_matter
from mivs_core.imputation.completion import impute_source
from mivs_core.imputation.draws import (
    ImputationModel,
    Incomplete,
    encode_incomplete,
    imputation_model,
)
from mivs_core.imputation.settings import IMPUTERS, ImputeOptions
from mivs_core.pipeline.form_checks import form_warnings
from mivs_core.pipeline.questions import open_questions
from mivs_core.pipeline.recipe import Recipe
from mivs_core.pipeline.stages import Stage
from mivs_core.pipeline.survival import hazards_warnings
from mivs_core.regression.pooling import Pooled, pool_design
from mivs_core.runtime.work import Work
from mivs_core.selection.imputed_evidence import imputation_warnings
from mivs_core.selection.method import Evidence, Method, Selection
from mivs_core.selection.registry import find_method

_UNWEIGHTED = warning(
    "unweighted",
    "The survey's weights are switched off, so these results describe the sample, and not its "
    "population.",
    mends=[Mend("Use the weights", {"unweighted": False})],
)


@dataclass(frozen=True, eq=False)
class Plan:
    """A recipe that has been checked against the data."""

    source: Source  # as read
    recipe: Recipe
    data: Source  # as the recipe prepares it
    roles: Roles

    @cached_property
    def imputed_columns(self) -> list[str]:
        return self.data.codebook.in_order([*self.roles.modelled, *self.roles.auxiliary])

    @cached_property
    def imputation_model(self) -> ImputationModel:
        roles = self.roles
        return imputation_model(
            self.imputed_columns, roles.family, roles.clusters, self.weighted_survey
        )

    @cached_property
    def incomplete(self) -> Incomplete:
        """What an imputer is given."""
        frame = unimputed_frames(self.data)[0]
        return encode_incomplete(frame, self.data.codebook, self.imputation_model)

    def imputer_refusal(self, name: str) -> str:
        """Why that imputer cannot fill the missing values; or '' if it can, or there are none."""
        if not IMPUTERS[name].follows_model or not np.isnan(self.incomplete.values).any():
            return ""
        return IMPUTERS[name].refusal(self.incomplete)

    @property
    def imputers(self) -> list[str]:
        return [name for name in IMPUTERS if not self.imputer_refusal(name)]

    @cached_property
    def imputer_advice(self) -> Notice | None:
        """Why the compatible imputer suits this model, whichever is chosen."""
        variables = (self.data.codebook[name] for name in self.imputed_columns)
        if self.needs_imputing and any(v.knots or v.parents for v in variables):
            return recommendation(self.incomplete)
        return None

    @property
    def weighted_survey(self) -> Survey | None:
        """With its weights, even if the model is to do without them."""
        if self.recipe.unweighted:
            return _survey_of(self.source, self.recipe.changed(unweighted=False), self.data)
        return self.roles.survey

    @cached_property
    def needs_imputing(self) -> bool:
        data = self.data
        if isinstance(data, ImputedData):
            return data.can_be_imputed and any(n in data.unfilled for n in self.imputed_columns)
        return any(data.frame[name].hasnans for name in self.imputed_columns)

    @cached_property
    def imputations(self) -> int:
        if isinstance(self.data, ImputedData):
            return self.data.imputations
        return self.recipe.imputation.imputations if self.needs_imputing else 1

    def key(self, stages: Stage) -> list[Any]:
        """Equal for two plans only if these stages give the same for both."""
        names = Recipe.fields_of(stages)
        values = [self._in_force.get(name, getattr(self.recipe, name)) for name in names]
        return [*values, self.recipe.method_options] if Stage.CHOICE in stages else values

    def agrees_with(self, other: "Plan", stages: Stage) -> bool:
        return self.key(stages) == other.key(stages)

    @cached_property
    def _in_force(self) -> dict[str, Any]:
        """What some fields come to, where several spellings mean the same."""
        codebook = self.data.codebook
        imputed = [codebook[name].with_sorted_levels() for name in self.imputed_columns]
        given = [column.tobytes() for column in self.imputation_model.response_columns]
        return dict.fromkeys(("kinds", "predictors", "exclude", "auxiliary"), imputed) | {
            "reading": self.source,
            "family": (self.roles.family.name, self.recipe.response_columns, given),
            "imputation": (self.recipe.imputation, self._model_as_imputed),
            "event": self.roles.family.event,
            "references": [codebook[name] for name in self.roles.modelled],
            "level_order": None,
            "cluster_model": self.roles.clusters and self.roles.clusters.mixed,
            "keep": self.roles.keep,
            "options": self.recipe.method_options.fit_settings(),
            "fold_seed": self.recipe.seed_for_selection,
        }

    @property
    def _model_as_imputed(self) -> tuple[str, ...]:
        """What the imputer takes from the choices that otherwise only the regression sees."""
        if not self.needs_imputing:
            return ()
        if IMPUTERS[self.recipe.imputation.imputer].follows_model:
            return levels_that_matter(self.roles.family)
        if self.recipe.random_slopes:
            return tuple(self.incomplete.names[j] for j in self.incomplete.slopes)
        return ()

    @property
    def cautions(self) -> Notices:
        """What makes any result on this data doubtful, the open questions first."""
        prepared = [each for each in self.data.warnings if each.severity == "warning"]
        if self.roles.outcome not in self.recipe.level_order:
            prepared += order_cautions(self.data, self.roles.family)
        if self.recipe.unweighted:
            prepared.append(_UNWEIGHTED)
        if isinstance(self.source, ImputedData) and self.source.layout == "compatible":
            modelled = [self.data.codebook[name] for name in self.roles.modelled]
            prepared += mismatch(self.source, self.roles.outcome, modelled)
        return *open_questions(self.source, self.recipe), *prepared, *self.roles.cautions

    def refusal_of(self, method: Method) -> str:
        return method.refusal(self.roles.family, self.roles.clusters, self.roles.survey)


@dataclass(frozen=True, eq=False)
class Imputations:
    plan: Plan
    data: ImputedData

    def are_current(self, plan: Plan) -> bool:
        return self.plan.agrees_with(plan, Stage.IMPUTATIONS)

    def under(self, plan: Plan) -> ImputedData:
        """The same draws, read by a later plan's codebook."""
        return replace(self.data, codebook=plan.data.codebook)


@dataclass(frozen=True, eq=False)
class Analysis:
    plan: Plan
    imputations: Imputations
    design: Design
    evidence: Evidence
    selection: Selection
    pooled: Pooled

    @property
    def warnings(self) -> Notices:
        return *self.data_notes, *self.model_warnings, *self.form_warnings

    @property
    def form_warnings(self) -> Notices:
        """From checks of the model's form, which take too long to follow a slider."""
        return form_warnings(self.design, self.pooled)

    @property
    def model_warnings(self) -> Notices:
        """What bears on how far the result can be trusted."""
        parts = self.design, self.selection, self.pooled
        notes = (note for part in parts for note in part.warnings)
        return *self.plan.cautions, *notes, *hazards_warnings(self.design, self.pooled)

    @property
    def data_notes(self) -> Notices:
        """What was decided while reading and imputing."""
        data = self.imputations.data
        unused = []
        if data is self.plan.data and self.plan.recipe.imputation != ImputeOptions():
            unused = [
                Notice(
                    "imputation-settings-unused",
                    "The data is imputed already, so the imputation settings were not used.",
                )
            ]
        notes = [each for each in data.warnings if each.severity == "note"]
        advice = self.plan.imputer_advice
        if advice and not IMPUTERS[self.plan.recipe.imputation.imputer].follows_model:
            notes.append(advice)
        return *notes, *self.plan.roles.left_out, *unused

    def answers(self, plan: Plan) -> bool:
        """Whether this is the result of `plan`, and not a stale one."""
        return self.plan.agrees_with(plan, Stage.ANSWER)


def make_plan(
    source: Source, recipe: Recipe, prepared: Source | None = None, allow_empty: bool = False
) -> Plan:
    data = prepared or recipe.prepare(source)
    roles = assign_roles(
        data,
        recipe.outcome,
        recipe.predictors,
        recipe.exclude,
        recipe.keep,
        recipe.auxiliary,
        allow_empty=allow_empty,
        cluster=recipe.cluster,
        slopes=recipe.random_slopes,
        family=recipe.family,
        response_columns=recipe.response_columns,
        cluster_model=recipe.cluster_model,
        survey=_survey_of(source, recipe, data),
    )
    find_method(recipe.method).parse(recipe.options)
    return Plan(source, recipe, data, roles)


def _survey_of(source: Source, recipe: Recipe, data: Source) -> Survey | None:
    if recipe.unweighted and not (recipe.survey and recipe.survey.weights):
        raise MivsError(
            "'unweighted' switches off a survey's weights, and none are named. Drop it."
        )
    if recipe.survey is None:
        return None
    merges = {n: each for n, each in recipe.merge_levels.items() if n in recipe.survey_columns}
    sample = Recipe(merge_levels=merges, kinds=dict.fromkeys(merges, "categorical")).typed(source)
    survey = find_survey(sample, data, recipe.survey)
    return replace(survey, weights=np.ones(data.rows)) if recipe.unweighted else survey


def impute_plan(plan: Plan, work: Work) -> Imputations:
    if isinstance(plan.data, ImputedData) and not plan.needs_imputing:
        return Imputations(plan, plan.data)
    recipe = plan.recipe
    data = impute_source(plan.data, plan.imputation_model, recipe.imputation, recipe.seed, work)
    return Imputations(plan, data)


def design_for(plan: Plan, imputations: Imputations) -> Design:
    return build_design(imputations.under(plan), plan.roles, plan.recipe.drop_imputed_outcomes)


def run_analysis(
    plan: Plan, work: Work, imputations: Imputations | None = None, explained: bool = True
) -> Analysis:
    """Impute, unless `imputations` suit the plan; then select, refit and pool."""
    if refusal := plan.refusal_of(find_method(plan.recipe.method)):
        raise MivsError(refusal)
    if imputations is None or not imputations.are_current(plan):
        share = 0.85 if plan.needs_imputing else 0.0
        imputations, work = impute_plan(plan, work.part(0, share)), work.part(share, 1)
    return analyse_design(plan, imputations, design_for(plan, imputations), work, explained)


def analyse_design(
    plan: Plan, imputations: Imputations, design: Design, work: Work, explained: bool = True
) -> Analysis:
    evidence, selection = select_design(design, plan.recipe, work.part(0, 0.95), explained)
    work.report(0.95, "Pooling")
    pooled = pool_design(design, selection.selected)
    return Analysis(plan, imputations, design, evidence, selection, pooled)


def select_design(
    design: Design, recipe: Recipe, work: Work, explained: bool = False
) -> tuple[Evidence, Selection]:
    """`explained` adds what only a reader needs: probabilities, and the check on imputed values."""
    method, options = find_method(recipe.method), recipe.method_options
    if refusal := method.refusal(design.family, design.clusters, design.survey):
        raise MivsError(refusal)
    fit = method.fit if explained else method.fit_selection or method.fit
    evidence = fit(design, options, recipe.seed_for_selection, work)
    selection = evidence.choose(options)
    assert selection is not None, "a method must cover the options that it was fitted with"
    return evidence, _checked(design, recipe, selection) if explained else selection


def _checked(design: Design, recipe: Recipe, selection: Selection) -> Selection:
    if not find_method(recipe.method).trusts_imputed_values:
        return selection
    notes = imputation_warnings(design, selection.selected)
    return replace(selection, warnings=(*selection.warnings, *notes))


def choose_again(analysis: Analysis, plan: Plan, explained: bool = True) -> Analysis | None:
    """The analysis under a plan that differs only in a slider, or None if that needs a new fit."""
    if not analysis.plan.agrees_with(plan, Stage.FIT):
        return None
    selection = analysis.evidence.choose(plan.recipe.method_options)
    if selection is None:
        return None
    if explained:
        selection = _checked(analysis.design, plan.recipe, selection)
    pooled = analysis.pooled
    if selection.selected != analysis.selection.selected:
        pooled = pool_design(analysis.design, selection.selected)
    return replace(analysis, plan=plan, selection=selection, pooled=pooled)
