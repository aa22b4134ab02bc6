"""Settings under [propagation]."""

from scrm_pipeline.settings.section import Section


class PropagationSettings(Section):
    pass
