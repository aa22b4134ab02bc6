"""How settings are declared. Every key has a default, and unknown keys are refused."""

from collections.abc import Callable
from datetime import date, datetime
from itertools import pairwise
from typing import Annotated, Any, TypeVar
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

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


AnySection = TypeVar("AnySection", bound=Section)


class Settings(Section):
    """What a method may read: the top level of scrm.toml, and the analyses' sections."""

    start_date: date = Field(date(2024, 1, 1), description="The first date that can be run.")
    timezone: str = Field("UTC", description="Decides what today is, and when schedules tick.")
    period_days: float = Field(
        365,
        gt=0,
        description="The days that capacities, demand, sales, costs and frequencies are for.",
    )
    currency: str | None = Field(
        None, max_length=12, description="A label for money, such as EUR. Nothing is converted."
    )

    def of(self, section: type[AnySection]) -> AnySection:
        return next(value for value in vars(self).values() if type(value) is section)

    def today(self) -> date:
        return datetime.now(ZoneInfo(self.timezone)).date()

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, name: str) -> str:
        try:
            ZoneInfo(name)
        except (ZoneInfoNotFoundError, ValueError, OSError):
            raise ValueError('use a name such as "Europe/Rome" or "UTC"') from None
        return name
