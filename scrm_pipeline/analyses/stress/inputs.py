"""The input tables that describe a chain."""

import pandas as pd

from scrm_pipeline.data_contracts.inputs import INPUT_TABLES
from scrm_pipeline.data_contracts.table import Tables, complete_input

CHAIN_TABLES = (
    "sales",
    "suppliers",
    "lanes",
    "bill_of_materials",
    "stock",
    "facilities",
    "events",
    "backup_sources",
    "prices",
)


def chain_tables(given: Tables) -> Tables:
    """Each of the chain's tables, with an empty one for any that the project lacks."""
    return {
        name: given[name] if name in given else complete_input(INPUT_TABLES[name], pd.DataFrame())
        for name in CHAIN_TABLES
    }
