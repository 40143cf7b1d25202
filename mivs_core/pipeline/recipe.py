"""Every choice that the user made. The same data and recipe give the same numbers."""

from collections.abc import Mapping
from functools import cache
from typing import Annotated, Any, Literal, Self

from pydantic import ConfigDict, Field, field_validator, model_validator

from mivs_core._utils.choices import Choices
from mivs_core._utils.errors import MivsError
from mivs_core._utils.wording import quoted, suggestion
from mivs_core.data.codebook import Kind, level_label
from mivs_core.data.derived import logged, with_interactions
from mivs_core.data.filters import RowFilter, filtered
from mivs_core.data.imputed import ImputedData, Source, corrected_source, with_level_order
from mivs_core.data.merging import merged_levels
from mivs_core.data.skip_rules import with_skips
from mivs_core.data.splines import with_splines
from mivs_core.data.survey import SurveyColumns
from mivs_core.data.survey_rows import with_survey_rows
from mivs_core.data.time_to_event import with_follow_up
from mivs_core.families.registry import FAMILIES, role_names
from mivs_core.imputation.settings import IMPUTERS, ImputeOptions, ImputerName
from mivs_core.io.reading.options import ReadOptions
from mivs_core.pipeline.stages import Stage
from mivs_core.selection.method import MethodOptions
from mivs_core.selection.registry import DEFAULT_METHOD, find_method

ROLE_LISTS = ("keep", "auxiliary", "exclude")
_PREPARES = "prepares"  # marks the fields that `prepare` reads


class BootstrapOptions(Choices):
    resamples: int = Field(
        200,
        ge=5,
        le=20_000,
        title="Resamples in all",
        description="200 show the picture; about 1,000 steady the intervals' ends for publication.",
    )
    imputer: ImputerName | None = None
    imputations: int | None = Field(
        None,
        ge=1,
        le=200,
        title="Imputations in each resample",
        description="One is usual, and five for the pooled lasso, which compares them. As many as "
        "the analysis has is more faithful, and slower.",
    )
    horizon: float | None = Field(
        None,
        gt=0,
        allow_inf_nan=False,
        title="Predict the risk by this time",
        description="In the units of the follow-up time. Left empty, it is about the median time.",
    )

    def imputations_for(self, method: str) -> int:
        return self.imputations or find_method(method).resample_imputations

    def imputer_for(self, recipe: "Recipe") -> str:
        """By default the quick linear one; but the analysis's own if that follows the model."""
        own = recipe.imputation.imputer
        return self.imputer or (own if IMPUTERS[own].follows_model else "linear")

    def settled(self, recipe: "Recipe") -> Self:
        imputations = self.imputations_for(recipe.method)
        return self.changed(imputer=self.imputer_for(recipe), imputations=imputations)


class Recipe(Choices):
    """Beside its fields it takes the families' roles, each with the name of a column."""

    model_config = ConfigDict(extra="allow")

    reading: Annotated[ReadOptions, Stage.DATA] = ReadOptions()
    first_imputations: Annotated[int | None, Stage.IMPUTATION, _PREPARES] = Field(
        None,
        ge=1,
        title="Use only the first imputations",
        description="For trying how many are needed. Left empty, all are used.",
        json_schema_extra={"placeholder": "All"},
    )
    merge_levels: Annotated[dict[str, dict[str, str]], Stage.DATA, _PREPARES] = Field(
        default_factory=dict
    )
    filters: Annotated[tuple[RowFilter, ...], Stage.DATA, _PREPARES] = ()
    kinds: Annotated[dict[str, Kind], Stage.DATA, _PREPARES] = Field(default_factory=dict)
    references: Annotated[dict[str, str], Stage.MODEL, _PREPARES] = Field(default_factory=dict)
    # By variable, all its levels from the lowest up.
    level_order: Annotated[dict[str, tuple[str, ...]], Stage.MODEL, _PREPARES] = Field(
        default_factory=dict
    )

    not_applicable: Annotated[tuple[str, ...], Stage.DATA, _PREPARES] = ()
    log: Annotated[tuple[str, ...], Stage.DATA, _PREPARES] = ()
    splines: Annotated[tuple[str, ...], Stage.DATA, _PREPARES] = ()
    interactions: Annotated[tuple[tuple[str, str], ...], Stage.DATA, _PREPARES] = ()
    outcome: Annotated[str | None, Stage.DATA] = None
    family: Annotated[str | None, Stage.DATA] = None
    event: Annotated[str | None, Stage.MODEL] = None
    predictors: Annotated[tuple[str, ...] | None, Stage.DATA] = None
    exclude: Annotated[tuple[str, ...], Stage.DATA] = ()
    keep: Annotated[tuple[str, ...], Stage.MODEL] = ()
    auxiliary: Annotated[tuple[str, ...], Stage.DATA] = ()
    cluster: Annotated[str | None, Stage.DATA] = None
    cluster_model: Annotated[Literal["mixed", "cluster-robust"] | None, Stage.MODEL] = None
    survey: Annotated[SurveyColumns | None, Stage.DATA] = None
    # To see what a survey's weights do. Its strata and PSUs still count.
    unweighted: Annotated[bool, Stage.WEIGHTING] = False
    random_slopes: Annotated[tuple[str, ...], Stage.MODEL] = ()
    drop_imputed_outcomes: Annotated[bool, Stage.MODEL] = Field(
        False,
        title="Leave out rows whose outcome was imputed",
        description="They still help to impute the predictors, but are not analysed.",
    )

    imputation: Annotated[ImputeOptions, Stage.IMPUTATION] = ImputeOptions()
    method: Annotated[str, Stage.SELECTION] = DEFAULT_METHOD
    # Only what the user set: the rest follows the method's own defaults.
    options: Annotated[dict[str, Any], Stage.SELECTION] = Field(default_factory=dict)
    bootstrap: Annotated[BootstrapOptions | None, Stage.BOOTSTRAP] = None
    fold_seed: Annotated[int | None, Stage.FOLDS] = Field(
        None,
        ge=0,
        lt=2**53,
        title="Fold seed",
        description="Fixes the selection's folds and resamples. Left empty, it is the seed of the "
        "imputations.",
    )
    seed: Annotated[int, Stage.IMPUTATION] = Field(
        1,
        ge=0,
        lt=2**53,
        title="Seed",
        description="Fixes the random draws, so that the analysis can be repeated exactly.",
    )

    describe_by: Annotated[str | None, Stage.NOTICES] = Field(
        None,
        title="Describe the rows by",
        description="A column with a few categories, such as the exposure. It changes no estimate.",
    )
    # The questions about the data that the user has answered with "it is right".
    confirmed: Annotated[tuple[str, ...], Stage.NOTICES] = ()

    @field_validator("survey")
    @classmethod
    def _none_if_empty(cls, columns: SurveyColumns | None) -> SurveyColumns | None:
        return columns if columns and columns.named else None

    @field_validator("level_order", mode="before")
    @classmethod
    def _as_levels(cls, orders: Any) -> Any:
        if not isinstance(orders, Mapping) or not all(
            isinstance(o, list | tuple) for o in orders.values()
        ):
            return orders
        return {name: tuple(map(level_label, levels)) for name, levels in orders.items()}

    @field_validator("not_applicable", "splines", mode="before")
    @classmethod
    def _one_or_several(cls, rules: Any) -> Any:
        return (rules,) if isinstance(rules, str) else rules

    @field_validator("event", mode="before")
    @classmethod
    def _as_level(cls, event: Any) -> Any:
        return level_label(event) if isinstance(event, int | float) else event

    @model_validator(mode="after")
    def _only_roles(self) -> Self:
        for key, column in (self.model_extra or {}).items():
            if key not in role_names():
                hint = suggestion(key, self.names()).rstrip(".")
                raise ValueError(f"There is no setting called '{key}'. {hint}")
            if not isinstance(column, str | None):
                raise ValueError(f"'{key}' must be the name of a column")
        return self

    @classmethod
    def names(cls) -> list[str]:
        return [*super().names(), *role_names()]

    @property
    def response_columns(self) -> dict[str, str]:
        return {role: name for role, name in (self.model_extra or {}).items() if name is not None}

    @property
    def survey_columns(self) -> list[str]:
        return list(self.survey.named.values()) if self.survey else []

    @property
    def never_candidates(self) -> list[str]:
        """The columns that have a part in the outcome or the study's design."""
        named = self.outcome, self.cluster, *self.response_columns.values(), *self.survey_columns
        return [name for name in named if name is not None]

    @property
    def categorical_outcome(self) -> str | None:
        """The outcome, if the family takes its values for levels."""
        family = FAMILIES.get(str(self.family))
        return self.outcome if family and family.needs_levels else None

    @classmethod
    @cache
    def fields_of(cls, stages: Stage) -> list[str]:
        """The fields that first change one of these stages."""
        return [
            name
            for name, field in cls.model_fields.items()
            if any(isinstance(mark, Stage) and mark in stages for mark in field.metadata)
        ]

    @property
    def method_options(self) -> MethodOptions:
        return find_method(self.method).parse(self.options)

    @property
    def preparation(self) -> dict[str, Any]:
        fields = type(self).model_fields.items()
        found = {name: getattr(self, name) for name, f in fields if _PREPARES in f.metadata}
        if self.event is not None or "time" in self.response_columns:
            found["response"] = [self.outcome, self.event, self.response_columns]
        return found | {"design": [self.survey, self.categorical_outcome]}

    @property
    def seed_for_selection(self) -> int:
        return self.seed if self.fold_seed is None else self.fold_seed

    def unfiltered(self, source: Source) -> Source:
        """The data as the filters see it."""
        if isinstance(source, ImputedData) and self.first_imputations:
            source = source.first(self.first_imputations)
        # A column that is only categorical by the user's word has no levels to merge before that.
        kinds = self._kinds(source)
        early = {name: kinds[name] for name in self.merge_levels if name in kinds}
        return merged_levels(corrected_source(source, early, {}), self.merge_levels)

    def typed(self, source: Source) -> Source:
        """The rows that are used, with the user's levels and types, and their values as read."""
        rows = filtered(self.unfiltered(source), self.filters)
        typed = corrected_source(rows, self._kinds(source), self.references)
        return with_level_order(typed, self.level_order)

    def _kinds(self, source: Source) -> dict[str, Kind]:
        name = self.categorical_outcome
        if name is not None and source.codebook[name].kind == "numeric":
            return {name: "categorical", **self.kinds}
        return self.kinds

    def prepare(self, source: Source, zero_weights_too: bool = False) -> Source:
        """The data as it is imputed and analysed."""
        data, columns = self.typed(source), self.response_columns
        if self.survey:
            data = with_survey_rows(data, self.survey, zero_weights_too)
        if (
            self.family == "ordinal"
            and self.outcome in self.references.keys() - self.level_order.keys()
        ):
            raise MivsError(
                "An ordered outcome has no reference level. Give the order of all the levels of "
                f"'{self.outcome}' instead (level_order, or --order)."
            )
        if both := [
            name for name in self.log if name in (*self.survey_columns, columns.get("exposure"))
        ]:
            raise MivsError(f"The model takes {quoted(both)} as it is. Drop its logarithm.")
        if self.outcome is not None and "time" in columns:
            if both := [name for name in self.log if name in columns.values()]:
                raise MivsError(f"A Cox model takes {quoted(both)} as it is. Drop its logarithm.")
            is_ordered = self.outcome in self.references
            data = with_follow_up(data, self.outcome, columns, self.event, is_ordered)
        elif self.outcome is not None and self.event is not None:
            turned = self.with_event(data.codebook[self.outcome].levels, self.event)
            data = corrected_source(data, {}, turned.references)
        ruled = with_skips(data, self.not_applicable, source)
        return with_interactions(
            with_splines(logged(ruled, self.log), self.splines), self.interactions
        )

    def as_told(self, source: Source) -> "Recipe":
        """With the outcome and the design that `impute` was told, unless this has other plans."""
        told = dict(source.imputed_for if isinstance(source, ImputedData) else {})
        told.pop("random slopes", None)  # a model need not have them
        design = {key: told.pop(f"survey {key}", None) for key in SurveyColumns.names()}
        recipe = self if self.survey or self.cluster else self.changed(survey=design)
        implied = (name for name, each in FAMILIES.items() if each.implied_by in told)
        family = told.get("family", next(implied, None))
        if told.get("outcome") != self.outcome or self.family not in (None, family):
            return recipe
        return recipe.changed(**{k: v for k, v in told.items() if getattr(self, k, None) is None})

    def overruled(self, choices: Mapping[str, Any]) -> "Recipe":
        """With these choices instead. Another method does not inherit options that it lacks."""
        method = Recipe.checked(choices).method if "method" in choices else self.method
        base = self if method == self.method else self.with_method(method)
        return base.changed(**choices)

    def with_options(self, **options: Any) -> "Recipe":
        """A value of None returns an option to its default."""
        merged = {k: v for k, v in (self.options | options).items() if v is not None}
        find_method(self.method).parse(merged)
        return self.changed(options=merged)

    def with_method(self, name: str) -> "Recipe":
        """Carries over the options that the new method has too, but no slider: scales differ."""
        accepted = find_method(name).options
        shared = set(accepted.names()) - set(accepted.sliders)
        return self.changed(
            method=name, options={k: v for k, v in self.options.items() if k in shared}
        )

    def without_sliders(self) -> "Recipe":
        return self.with_method(self.method)

    def with_outcome(self, name: str | None) -> "Recipe":
        freed = self.with_cluster(None) if name == self.cluster else self
        straight = [each for each in self.splines if each != name]
        return freed.with_family(None).with_role(name, None).changed(outcome=name, splines=straight)

    def with_survey(self, **columns: str | None) -> "Recipe":
        """Its columns lose their other roles, and its PSUs take the place of clusters."""
        recipe, named = self, [name for name in columns.values() if name is not None]
        for name in named:
            recipe = recipe.with_role(name, None).with_cluster(None)
        return recipe.without_predictors(*named).changed(
            survey=(self.survey or SurveyColumns()).changed(**columns), unweighted=False
        )

    def with_family(self, name: str | None) -> "Recipe":
        kept = {key: value for key, value in self if key not in role_names()}
        references = {
            n: level
            for n, level in self.references.items()
            if n != self.outcome or name != "ordinal"
        }
        reset = {"event": None, "random_slopes": (), "cluster_model": None}
        return self.checked(kept | reset | {"family": name, "references": references})

    def with_response_column(self, role: str, name: str | None) -> "Recipe":
        """A follow-up time brings the Cox model, and takes it along."""
        recipe = self
        if role == "time":
            is_change = name is not None and role in self.response_columns
            recipe = self.changed(time_from=None) if is_change else self.with_family(None)
        return recipe.without_predictors(name).with_role(name, None).changed(**{role: name})

    def without_predictors(self, *names: str | None) -> "Recipe":
        if self.predictors is None:
            return self
        return self.changed(predictors=[n for n in self.predictors if n not in names])

    def with_cluster(self, name: str | None) -> "Recipe":
        """A method that needs clusters goes with them."""
        recipe = self.with_role(name, None).changed(
            cluster=name, random_slopes=(), cluster_model=None
        )
        if name is None and find_method(self.method).needs_clusters:
            return recipe.with_method(DEFAULT_METHOD)
        return recipe

    def with_event(self, levels: tuple[str, ...], event: str) -> "Recipe":
        """Without a follow-up time, the outcome's other level becomes its reference."""
        if "time" in self.response_columns:
            return self.changed(event=event)
        if len(levels) != 2 or event not in levels:
            found = f"its levels are {quoted(levels)}" if levels else "it is numeric"
            raise MivsError(f"'{event}' cannot be the event of '{self.outcome}': {found}.")
        (other,) = set(levels) - {event}
        return self.changed(references={**self.references, str(self.outcome): other}, event=None)

    def with_role(self, name: str | None, role: str | None) -> "Recipe":
        """Put a column in one of `ROLE_LISTS`, or with None in none of them."""
        lists = {key: [each for each in getattr(self, key) if each != name] for key in ROLE_LISTS}
        if role:
            lists[role].append(name)
        if role != "keep":
            lists["random_slopes"] = [each for each in self.random_slopes if each != name]
        return self.changed(**lists)

    def with_kind(self, name: str, kind: str) -> "Recipe":
        references = {key: level for key, level in self.references.items() if key != name}
        return self.changed(
            kinds=self.kinds | {name: kind},
            references=references,
            level_order={key: levels for key, levels in self.level_order.items() if key != name},
            splines=[each for each in self.splines if each != name or kind == "numeric"],
        )
