"""Settings under [scorecard]."""

from pydantic import Field

from scrm_pipeline.data_contracts.settings import Section


class ScorecardSettings(Section):
    grace_days: int = Field(
        0, ge=0, le=3650, description="Days after the due date that still count as on time."
    )
