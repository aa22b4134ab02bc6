"""Settings under [schedules]."""

from datetime import datetime
from typing import Literal

from cronsim import CronSim, CronSimError
from pydantic import Field, field_validator

from scrm_pipeline.data_contracts.settings import Section


class ScheduleSettings(Section):
    enabled: bool = Field(True, description="Whether schedules and the sensor start switched on.")
    daily: str = Field("0 6 * * *", description="Cron of the daily job, in `timezone`.")
    monthly: str = Field("0 5 1 * *", description="Cron of the monthly job, in `timezone`.")
    on_drop: Literal["monthly", "daily", "nothing"] = Field(
        "monthly", description="The job that a new or changed input file starts."
    )
    settle_seconds: int = Field(
        30, ge=1, description="How long input files must stay unchanged before that job starts."
    )
    retries: int = Field(3, ge=0, description="Further tries after a temporary fault.")
    retry_seconds: float = Field(
        5, ge=0, description="The wait before the first retry; it doubles each time."
    )

    @field_validator("daily", "monthly")
    @classmethod
    def _valid_cron(cls, cron: str) -> str:
        try:
            next(CronSim(cron, datetime(2024, 1, 1)))
            _, _, day, _, weekday = cron.upper().split()
        except (CronSimError, StopIteration, ValueError):
            raise ValueError('give a cron of five fields, such as "0 6 * * *"') from None
        if "W" in day or "L" in weekday:
            raise ValueError("Dagster takes neither LW as the day nor L in the weekday")
        return cron
