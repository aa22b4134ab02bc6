"""The tables that this release declares, and how it sees versions that were stored with fewer."""

from collections.abc import Mapping, Sequence

import pyarrow as pa

from scrm_pipeline.analyses.registry import ANALYSES
from scrm_pipeline.data_contracts.table import Table

Contracts = Mapping[str, Sequence[Table]]  # by analysis


def declared() -> Contracts:
    return {name: analysis.tables for name, analysis in ANALYSES.items()}


def stamped(contracts: Contracts) -> Contracts:
    return {name: [table.stamped() for table in tables] for name, tables in contracts.items()}


def widened(table: pa.Table | None, contract: Table) -> pa.Table:
    """With every column of the contract, in its order. What was not stored is empty."""
    if table is None:
        return contract.arrow_schema.empty_table()
    return pa.concat_tables([contract.arrow_schema.empty_table(), table], promote_options="default")
