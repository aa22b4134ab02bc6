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
# Those that came after release 1.0, when a spare sheet could have any of these names.
LATER_TABLES = {
    table.name for group in (facilities, tender, chain, purchases) for table in group.TABLES
}
INPUT_TABLES: dict[str, Table] = {
    table.name: table
    for group in (risks, measures, supply, facilities, tender, chain, purchases)
    for table in group.TABLES
}
