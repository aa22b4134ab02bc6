"""The tables that procurement publishes."""

from scrm_pipeline.data_contracts.table import Table

TABLES: tuple[Table, ...] = ()
