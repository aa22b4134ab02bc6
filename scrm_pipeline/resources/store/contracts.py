"""The tables that this release declares, and how it sees versions that were stored with fewer."""

from collections.abc import Mapping, Sequence
from functools import cache
from importlib import import_module
from pkgutil import iter_modules

import pyarrow as pa

from scrm_pipeline.data_contracts import outputs
from scrm_pipeline.data_contracts.table import Table

Contracts = Mapping[str, Sequence[Table]]  # by analysis


@cache
def declared() -> Contracts:
    names = (module.name for module in iter_modules(outputs.__path__))
    return {
        name: import_module(f"{outputs.__name__}.{name}").TABLES
        for name in names
        if name != "operations"
    }


def widened(table: pa.Table | None, contract: Table) -> pa.Table:
    """With every column of the contract, in its order. What was not stored is empty."""
    if table is None:
        return contract.arrow_schema.empty_table()
    return pa.concat_tables([contract.arrow_schema.empty_table(), table], promote_options="default")
