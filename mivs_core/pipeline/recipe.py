"""Every choice that the user made. The same data and recipe give the same numbers."""

from collections.abc import Mapping
from contextlib import suppress
from functools import cache
from typing import Annotated, Any, Self

from pydantic import ConfigDict, Field, field_validator, model_validator

from mivs_core._utils.choices import Choices
from mivs_core._utils.errors import MivsError
from mivs_core._utils.notices import Mend
from mivs_core._utils.wording import quoted, suggestion
from mivs_core.data.codebook import Kind, level_label
from mivs_core.data.derived import logged, with_interactions
from mivs_core.data.filters import RowFilter, filtered
from mivs_core.data.imputed import ImputedData, Source, corrected_source
from mivs_core.data.merging import merged_levels
from mivs_core.data.skip_rules import with_skips
from mivs_core.data.time_to_event import with_follow_up
from mivs_core.families.registry import FAMILIES, role_names
from mivs_core.imputation.settings import ImputeOptions, ImputerName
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
    imputer: ImputerName = "linear"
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

    def settled(self, method: str) -> Self:
        return self.changed(imputations=self.imputations_for(method))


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

    not_applicable: Annotated[tuple[str, ...], Stage.DATA, _PREPARES] = ()
    log: Annotated[tuple[str, ...], Stage.DATA, _PREPARES] = ()
    interactions: Annotated[tuple[tuple[str, str], ...], Stage.DATA, _PREPARES] = ()
    outcome: Annotated[str | None, Stage.DATA] = None
    family: Annotated[str | None, Stage.DATA] = None
    event: Annotated[str | None, Stage.MODEL] = None
    predictors: Annotated[tuple[str, ...] | None, Stage.DATA] = None
    exclude: Annotated[tuple[str, ...], Stage.DATA] = ()
    keep: Annotated[tuple[str, ...], Stage.MODEL] = ()
    auxiliary: Annotated[tuple[str, ...], Stage.DATA] = ()
    cluster: Annotated[str | None, Stage.DATA] = None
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

    # The questions about the data that the user has answered with "it is right".
    confirmed: Annotated[tuple[str, ...], Stage.NOTICES] = ()

    @field_validator("not_applicable", mode="before")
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
        return found

    @property
    def seed_for_selection(self) -> int:
        return self.seed if self.fold_seed is None else self.fold_seed

    def typed(self, source: Source) -> Source:
        """The rows that are used, with the user's levels and types, and their values as read."""
        if isinstance(source, ImputedData) and self.first_imputations:
            source = source.first(self.first_imputations)
        # A column that is only categorical by the user's word has no levels to merge before that.
        early = {name: self.kinds[name] for name in self.merge_levels if name in self.kinds}
        merged = merged_levels(corrected_source(source, early, {}), self.merge_levels)
        return corrected_source(filtered(merged, self.filters), self.kinds, self.references)

    def prepare(self, source: Source) -> Source:
        """The data as it is imputed and analysed."""
        data, columns = self.typed(source), self.response_columns
        if self.outcome is not None and "time" in columns:
            if both := [name for name in self.log if name in columns.values()]:
                raise MivsError(f"A Cox model takes {quoted(both)} as it is. Drop its logarithm.")
            is_ordered = self.outcome in self.references
            data = with_follow_up(data, self.outcome, columns, self.event, is_ordered)
        elif self.outcome is not None and self.event is not None:
            turned = self.with_event(data.codebook[self.outcome].levels, self.event)
            data = corrected_source(data, {}, turned.references)
        ruled = with_skips(data, self.not_applicable, source)
        return with_interactions(logged(ruled, self.log), self.interactions)

    def as_told(self, source: Source) -> "Recipe":
        """With the follow-up that `impute` was told, unless this recipe has other plans."""
        told = source.imputed_for if isinstance(source, ImputedData) else {}
        if told.get("outcome") != self.outcome or self.family not in (None, "cox"):
            return self
        return self.changed(**{k: v for k, v in told.items() if getattr(self, k, None) is None})

    def mended(self, mend: Mend) -> "Recipe":
        recipe = self
        if "outcome" in mend.changes:
            recipe = recipe.with_outcome(mend.changes["outcome"])
        for name in mend.changes.get("exclude", ()):
            recipe = recipe.with_role(name, None)
        for role in (role for role in role_names() if role in mend.changes):
            recipe = recipe.with_response_column(role, mend.changes[role])
        if cluster := mend.changes.get("cluster"):
            recipe = recipe.with_cluster(cluster)
        if recipe.predictors is not None:
            recipe = recipe.changed(predictors=[n for n in recipe.predictors if n != cluster])
        return self.checked(_merged(recipe.model_dump(), mend.changes))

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
        return freed.with_family(None).with_role(name, None).changed(outcome=name)

    def with_family(self, name: str | None) -> "Recipe":
        kept = {key: value for key, value in self if key not in role_names()}
        return self.checked(kept | {"family": name, "event": None, "random_slopes": ()})

    def with_response_column(self, role: str, name: str | None) -> "Recipe":
        """A role that implies a family brings that family, and takes it along."""
        recipe = self
        if any(family.implied_by == role for family in FAMILIES.values()):
            is_change = name is not None and role in self.response_columns
            recipe = self.changed(time_from=None) if is_change else self.with_family(None)
        if recipe.predictors is not None:
            recipe = recipe.changed(predictors=[n for n in recipe.predictors if n != name])
        return recipe.with_role(name, None).changed(**{role: name})

    def with_cluster(self, name: str | None) -> "Recipe":
        """A method that needs clusters goes with them."""
        recipe = self.with_role(name, None).changed(cluster=name, random_slopes=())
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
        return self.changed(kinds=self.kinds | {name: kind}, references=references)

    def fitted_to(self, source: Source) -> "Recipe":
        """Without the choices that name columns, types or levels which `source` does not have."""
        steps: dict[str, Any] = {
            k: v for k, v in self.preparation.items() if isinstance(v, dict | tuple)
        }
        response = {"family": self.family, "event": self.event, **self.response_columns}
        fitted = self.with_family(None).changed(random_slopes=self.random_slopes)
        fitted = fitted.changed(**{key: type(wanted)() for key, wanted in steps.items()})
        for key, wanted in steps.items():
            is_mapping = isinstance(wanted, dict)
            # All at once if that works, since each trial prepares the data again.
            singly = (
                [{k: v} for k, v in wanted.items()] if is_mapping else [(each,) for each in wanted]
            )
            for part in [wanted, *singly] if wanted else ():
                trial = fitted.changed(
                    **{
                        key: getattr(fitted, key) | part
                        if is_mapping
                        else getattr(fitted, key) + part
                    }
                )
                with suppress(MivsError):
                    trial.prepare(source)
                    fitted = trial
                    if part is wanted:
                        break
        known = fitted.prepare(source).codebook
        if self.cluster is not None and self.cluster not in known:
            fitted = fitted.with_cluster(None)
        if all(name in known for name in self.response_columns.values()):
            for trial in (fitted.changed(**response | {"event": None}), fitted.changed(**response)):
                with suppress(MivsError):
                    trial.prepare(source)
                    fitted = trial
        lists = (*ROLE_LISTS, "random_slopes")
        return fitted.changed(
            outcome=self.outcome if self.outcome in known else None,
            **{key: [name for name in getattr(fitted, key) if name in known] for key in lists},
        )


def _merged(old: Any, new: Any) -> Any:
    if isinstance(old, Mapping) and isinstance(new, Mapping):
        return {**old, **{key: _merged(old.get(key), value) for key, value in new.items()}}
    if isinstance(old, list | tuple):
        return [*old, *(each for each in new if each not in old)]
    return new
