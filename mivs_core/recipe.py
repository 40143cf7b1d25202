"""Every choice that the user made. The same data and recipe give the same numbers."""

from contextlib import suppress
from typing import Any

from pydantic import Field

from mivs_core.choices import Choices
from mivs_core.data.codebook import Kind
from mivs_core.data.imputed import Source, corrected_source
from mivs_core.data.reading.options import ReadOptions
from mivs_core.errors import MivsError
from mivs_core.imputation.settings import ImputeOptions
from mivs_core.selection.method import MethodOptions
from mivs_core.selection.registry import DEFAULT_METHOD, find_method

ROLE_LISTS = ("keep", "auxiliary", "exclude")


class Recipe(Choices):
    reading: ReadOptions = ReadOptions()
    kinds: dict[str, Kind] = Field(default_factory=dict)
    references: dict[str, str] = Field(default_factory=dict)

    outcome: str | None = None
    predictors: tuple[str, ...] | None = None
    exclude: tuple[str, ...] = ()
    keep: tuple[str, ...] = ()
    auxiliary: tuple[str, ...] = ()
    drop_imputed_outcomes: bool = Field(
        False,
        title="Leave out rows whose outcome was imputed",
        description="They still help to impute the predictors, but are not analysed.",
    )

    imputation: ImputeOptions = ImputeOptions()
    method: str = DEFAULT_METHOD
    # Only what the user set: the rest follows the method's own defaults.
    options: dict[str, Any] = Field(default_factory=dict)
    seed: int = Field(
        1,
        ge=0,
        lt=2**53,
        title="Seed",
        description="Fixes the random draws, so that the analysis can be repeated exactly.",
    )

    @property
    def method_options(self) -> MethodOptions:
        return find_method(self.method).parse(self.options)

    def with_options(self, **options: Any) -> "Recipe":
        """A value of None returns an option to its default."""
        merged = {k: v for k, v in (self.options | options).items() if v is not None}
        find_method(self.method).parse(merged)
        return self.changed(options=merged)

    def with_method(self, name: str) -> "Recipe":
        """Carries over the options that the new method has too, but no dial: scales differ."""
        accepted = find_method(name).options
        shared = set(accepted.names()) - set(accepted.dials)
        return self.changed(
            method=name, options={k: v for k, v in self.options.items() if k in shared}
        )

    def without_dials(self) -> "Recipe":
        return self.with_method(self.method)

    def with_outcome(self, name: str | None) -> "Recipe":
        return self.with_role(name, None).changed(outcome=name)

    def with_event(self, levels: tuple[str, ...], event: str) -> "Recipe":
        """The outcome's other level becomes its reference."""
        (other,) = set(levels) - {event}
        return self.changed(references={**self.references, str(self.outcome): other})

    def with_role(self, name: str | None, role: str | None) -> "Recipe":
        """Put a column in one of `ROLE_LISTS`, or with None in none of them."""
        lists = {key: [each for each in getattr(self, key) if each != name] for key in ROLE_LISTS}
        if role:
            lists[role].append(name)
        return self.changed(**lists)

    def with_kind(self, name: str, kind: str) -> "Recipe":
        references = {key: level for key, level in self.references.items() if key != name}
        return self.changed(kinds=self.kinds | {name: kind}, references=references)

    def fitted_to(self, source: Source) -> "Recipe":
        """Without the choices that name columns, types or levels which `source` does not have."""
        known = source.codebook
        kinds, references = {}, {}
        for name, kind in self.kinds.items():
            with suppress(MivsError):
                corrected_source(source, {name: kind}, {})
                kinds[name] = kind
        corrected = corrected_source(source, kinds, {}).codebook
        for name, level in self.references.items():
            if name in known and level in corrected[name].levels:
                references[name] = level
        return self.changed(
            kinds=kinds,
            references=references,
            outcome=self.outcome if self.outcome in known else None,
            **{key: [name for name in getattr(self, key) if name in known] for key in ROLE_LISTS},
        )
