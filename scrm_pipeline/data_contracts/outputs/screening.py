"""The tables that screening publishes."""

from scrm_pipeline.data_contracts.table import Table

TABLES: tuple[Table, ...] = ()
