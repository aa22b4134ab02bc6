"""Bayesian network files: BIF (.bif), Hugin (.net) and GeNIe (.xdsl)."""

from dataclasses import replace

import pandas as pd

from scrm_pipeline.data_contracts.network import FileNode, pack_nodes, unpack_nodes
from scrm_pipeline.data_contracts.problems import InputError, Problem
from scrm_pipeline.ingest.networks import bif, hugin, xdsl
from scrm_pipeline.ingest.networks.ids import escape_ids, restore_id
from scrm_pipeline.ingest.networks.validation import check_nodes, normalised

_FORMATS = {".bif": bif, ".net": hugin, ".xdsl": xdsl}


def read_network(data: bytes, suffix: str) -> pd.DataFrame:
    """Every node of the file as a RISK_NETWORK row, or an InputError with all that is wrong."""
    problems: list[Problem] = []
    try:
        nodes = _FORMATS[suffix].parse(data, problems)
    except InputError as unreadable:
        raise InputError([*problems, *unreadable.problems]) from None
    problems += check_nodes(nodes)
    if problems:
        raise InputError(sorted(problems, key=lambda problem: problem.row or 0))
    return pack_nodes(_with_own_ids(normalised(node)) for node in nodes)


def write_network(nodes: pd.DataFrame, suffix: str) -> bytes:
    """The file for RISK_NETWORK rows that are all chance nodes, which every tool can read."""
    unpacked = unpack_nodes(nodes)
    if any(node.kind != "chance" for node in unpacked):
        raise ValueError("Only chance nodes can be written; export_nodes gives those.")
    ids = escape_ids([node.id for node in unpacked])
    return _FORMATS[suffix].write([_with_safe_ids(node, ids) for node in unpacked]).encode()


def _with_safe_ids(node: FileNode, ids: dict[str, str]) -> FileNode:
    return replace(
        node,
        id=ids[node.id],
        name=" ".join("".join(c if c.isprintable() else " " for c in node.name).split()),
        states=list(escape_ids(node.states).values()),
        parents=[ids[parent] for parent in node.parents],
    )


def _with_own_ids(node: FileNode) -> FileNode:
    return replace(
        node,
        id=restore_id(node.id),
        name=restore_id(node.name),
        states=[restore_id(state) for state in node.states],
        parents=[restore_id(parent) for parent in node.parents],
    )
