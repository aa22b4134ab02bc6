"""Settings under [schedules]."""

from pydantic import Field

from scrm_pipeline.settings.section import Section


class ScheduleSettings(Section):
    daily: str = Field("0 6 * * *", description="Cron of the daily job, in `timezone`.")
    monthly: str = Field("0 5 1 * *", description="Cron of the monthly job, in `timezone`.")
