"""The input tables as plain rows, which are far quicker to go through than frames."""

from collections import defaultdict
from typing import Any

from scrm_pipeline.data_contracts.network import FileNode, unpack_nodes
from scrm_pipeline.data_contracts.table import Tables

Row = Any  # a named tuple with its table's columns


def rows_of(tables: Tables, name: str) -> list[Row]:
    return list(tables[name].itertuples(index=False)) if name in tables else []


def rows_by_risk(tables: Tables, name: str) -> dict[str, list[Row]]:
    groups = defaultdict(list)
    for row in rows_of(tables, name):
        groups[row.risk_id].append(row)
    return dict(groups)


def file_nodes_of(tables: Tables) -> list[FileNode]:
    return unpack_nodes(tables["risk_network"]) if "risk_network" in tables else []
