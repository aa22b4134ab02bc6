"""Settings under [procurement]."""

from scrm_pipeline.settings.section import Section


class ProcurementSettings(Section):
    pass
