"""Settings under [screening]."""

from scrm_pipeline.settings.section import Section


class ScreeningSettings(Section):
    pass
