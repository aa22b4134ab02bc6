"""Settings under [design]."""

from scrm_pipeline.settings.section import Section


class DesignSettings(Section):
    pass
