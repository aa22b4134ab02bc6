"""Settings under [mitigation]."""

from scrm_pipeline.settings.section import Section


class MitigationSettings(Section):
    pass
