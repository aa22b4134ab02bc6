"""The tables that shift publishes."""

from scrm_pipeline.data_contracts.table import Table

TABLES: tuple[Table, ...] = ()
