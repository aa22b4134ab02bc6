"""The versioned store: what dashboards read, and the record of how it came about."""

from scrm_pipeline.resources.store.dashboards import Notice
from scrm_pipeline.resources.store.manifest import Manifest
from scrm_pipeline.resources.store.store import Store

__all__ = ["Manifest", "Notice", "Store"]
