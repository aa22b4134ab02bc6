"""The analyses that there are."""

from importlib import import_module

from scrm_pipeline.analyses.declaration import Analysis

# Each comes after those whose results it reads.
_PACKAGES = (
    "screening",
    "propagation",
    "exposure",
    "scorecard",
    "mitigation",
    "design",
    "procurement",
    "shift",
    "stress",
)
ANALYSES: dict[str, Analysis] = {
    name: import_module(f"{__package__}.{name}").ANALYSIS for name in _PACKAGES
}


def publisher_of(table: str) -> Analysis:
    return next(a for a in ANALYSES.values() if any(t.name == table for t in a.tables))
