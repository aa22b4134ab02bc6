"""Settings under [scorecard]."""

from scrm_pipeline.settings.section import Section


class ScorecardSettings(Section):
    pass
