"""The tables that users bring."""

from scrm_pipeline.data_contracts.inputs import (
    chain,
    facilities,
    measures,
    purchases,
    risks,
    supply,
    tender,
)
from scrm_pipeline.data_contracts.table import Table

SUPPLY_TABLES = ("suppliers", "lanes", "prices")
INPUT_TABLES: dict[str, Table] = {
    table.name: table
    for group in (risks, measures, supply, facilities, tender, chain, purchases)
    for table in group.TABLES
}
