"""A dashboard for Apache Superset, over the copy in PostgreSQL."""

from scrm_pipeline.report.superset.bundle import write_bundle

__all__ = ["write_bundle"]
