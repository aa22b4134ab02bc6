"""The base of every settings section, and value types that several share."""

from itertools import pairwise
from typing import Annotated

from pydantic import AfterValidator, BaseModel, ConfigDict, Field


class Section(BaseModel):
    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, validate_default=True
    )


def _four_falling(limits: tuple[float, ...]) -> tuple[float, ...]:
    if len(limits) != 4 or limits[-1] < 0 or any(a <= b for a, b in pairwise(limits)):
        raise ValueError("give four falling losses, such as [200, 150, 100, 50]")
    return limits


Share = Annotated[float, Field(ge=0, le=1)]
ZoneLimits = Annotated[tuple[float, ...], AfterValidator(_four_falling)]
