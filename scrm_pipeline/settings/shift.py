"""Settings under [shift]."""

from scrm_pipeline.settings.section import Section


class ShiftSettings(Section):
    pass
