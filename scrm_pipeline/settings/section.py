"""The base of every settings section, and value types that several share."""

from collections.abc import Callable
from itertools import pairwise
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, field_validator


class Section(BaseModel):
    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        allow_inf_nan=False,
        validate_default=True,
        coerce_numbers_to_str=True,  # a scenario may be called 2030
    )

    @field_validator("*", mode="wrap")
    @classmethod
    def _numbers_as_numbers(cls, given: Any, validate: Callable[[Any], Any]) -> Any:
        """Left alone, "400.000" would pass as 400, and true as 1."""
        value = validate(given)
        if _was_coerced(given, value):
            raise ValueError("write a number, without quotes or thousands separators")
        return value


def _was_coerced(given: Any, value: Any) -> bool:
    if isinstance(given, dict) and isinstance(value, dict):
        given, value = list(given.values()), list(value.values())
    if isinstance(given, list | tuple) and isinstance(value, list | tuple):
        return any(map(_was_coerced, given, value))
    return isinstance(given, str | bool) and type(value) in (int, float)


def _four_falling(limits: tuple[float, ...]) -> tuple[float, ...]:
    if len(limits) != 4 or limits[-1] < 0 or any(a <= b for a, b in pairwise(limits)):
        raise ValueError("give four falling losses, such as [200, 150, 100, 50]")
    return limits


Share = Annotated[float, Field(ge=0, le=1)]
ZoneLimits = Annotated[tuple[float, ...], AfterValidator(_four_falling)]
