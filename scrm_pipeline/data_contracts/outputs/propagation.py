"""The tables that propagation publishes."""

from scrm_pipeline.data_contracts.table import Table

TABLES: tuple[Table, ...] = ()
