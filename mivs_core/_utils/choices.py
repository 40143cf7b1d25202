"""The base of every group of user choices: frozen, validated and serialisable."""

from collections.abc import Mapping
from typing import Any, Self

from pydantic import BaseModel, ConfigDict, ValidationError

from mivs_core._utils.errors import MivsError
from mivs_core._utils.wording import suggestion


class Choices(BaseModel):
    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        allow_inf_nan=False,
        validate_by_name=True,
        serialize_by_alias=True,
    )

    @classmethod
    def checked(cls, values: Mapping[str, Any]) -> Self:
        """Validate `values`, reporting the first fault as a `MivsError`."""
        try:
            return cls.model_validate(dict(values))
        except ValidationError as error:
            fault = error.errors()[0]
            name = ".".join(str(part) for part in fault["loc"])
            if fault["type"] == "extra_forbidden":
                hint = suggestion(name, cls.names()) if len(fault["loc"]) == 1 else ""
                raise MivsError(f"There is no setting called '{name}'. {hint}".strip()) from None
            reason = fault["msg"].removeprefix("Value error, ").replace("Input should", "It must")
            if not name:  # a rule about several fields
                raise MivsError(reason if reason.endswith("?") else f"{reason}.") from None
            titles = {field.alias or key: field.title for key, field in cls.model_fields.items()}
            title = f" ({titles[name]})" if titles.get(name) else ""
            raise MivsError(f"'{name}' cannot be {fault['input']!r}. {reason}{title}.") from None

    @classmethod
    def names(cls) -> list[str]:
        return [field.alias or name for name, field in cls.model_fields.items()]

    def changed(self, **changes: Any) -> Self:
        return self.checked(self.model_dump() | changes)
