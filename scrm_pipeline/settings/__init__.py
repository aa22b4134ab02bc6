"""Everything that scrm.toml can say. Every key has a default; unknown keys are refused."""

from datetime import date, datetime
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from pydantic import Field, field_validator

from scrm_pipeline.settings.design import DesignSettings
from scrm_pipeline.settings.infrastructure import ComputeSettings, StorageSettings
from scrm_pipeline.settings.inputs import InputSettings
from scrm_pipeline.settings.mitigation import MitigationSettings
from scrm_pipeline.settings.procurement import ProcurementSettings
from scrm_pipeline.settings.propagation import PropagationSettings
from scrm_pipeline.settings.schedules import ScheduleSettings
from scrm_pipeline.settings.scorecard import ScorecardSettings
from scrm_pipeline.settings.screening import ScreeningSettings
from scrm_pipeline.settings.section import Section
from scrm_pipeline.settings.shift import ShiftSettings


class Settings(Section):
    start_date: date = Field(date(2024, 1, 1), description="The first date that can be run.")
    timezone: str = Field("UTC", description="Decides what today is, and when schedules tick.")
    inputs: dict[str, InputSettings] = Field({})
    screening: ScreeningSettings = ScreeningSettings()
    propagation: PropagationSettings = PropagationSettings()
    scorecard: ScorecardSettings = ScorecardSettings()
    mitigation: MitigationSettings = MitigationSettings()
    design: DesignSettings = DesignSettings()
    procurement: ProcurementSettings = ProcurementSettings()
    shift: ShiftSettings = ShiftSettings()
    schedules: ScheduleSettings = ScheduleSettings()
    compute: ComputeSettings = ComputeSettings()
    storage: StorageSettings = StorageSettings()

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
