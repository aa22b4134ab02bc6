"""Settings under [scorecard]."""

from pydantic import Field

from scrm_pipeline.data_contracts.settings import Section


class ScorecardSettings(Section):
    grace_days: int = Field(
        0, ge=0, le=3650, description="Days after the due date that still count as on time."
    )
    half_life_days: float | None = Field(
        None,
        gt=0,
        description="A delivery this much older than the newest counts for half; by default all "
        "count alike.",
    )
    dormant_days: int = Field(
        365,
        ge=0,
        description="A supplier with nothing due or delivered in this many days up to the newest "
        "delivery is dormant, and left out of the summary's rankings.",
    )
