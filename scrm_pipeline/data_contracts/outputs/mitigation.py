"""The tables that mitigation publishes."""

from scrm_pipeline.data_contracts.table import Table

TABLES: tuple[Table, ...] = ()
