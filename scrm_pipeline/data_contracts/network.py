"""A Bayesian network file, held as a table so that it is hashed and stored like any input."""

import json
from collections.abc import Iterable
from dataclasses import dataclass

import pandas as pd

from scrm_pipeline.data_contracts.table import SOURCE_ROW, Column, Table, complete_input

MOST_TABLE_PARENTS = 20  # a probability table doubles with each parent
MOST_TABLE_CASES = 4_000_000  # in all tables together

RISK_NETWORK = Table(
    "risk_network",
    "The nodes of risk_network.bif, .net or .xdsl, a row per node.",
    (
        Column("node", "string", "The node's id in the file."),
        Column("name", "string", "Its label in the file, or else its id."),
        Column("kind", "string", "The kind of node.", choices=("chance", "noisy_max", "decision")),
        Column("states", "string", "Its two states, as a JSON list."),
        Column("parents", "string", "The ids of its parents, as a JSON list."),
        Column(
            "probabilities",
            "string",
            "A JSON list. For a chance node, the probability of each state in each combination "
            "of its parents' states, the last parent changing fastest. For a noisy-MAX node, the "
            "chance that each state of each parent sets off its first state, then the leak.",
        ),
    ),
    key=("node",),
)


@dataclass(frozen=True)
class FileNode:
    """A row of RISK_NETWORK with its lists unpacked."""

    id: str
    name: str
    kind: str
    states: list[str]
    parents: list[str]
    probabilities: list[float]
    line: int = 1


def pack_nodes(nodes: Iterable[FileNode]) -> pd.DataFrame:
    rows = [
        (
            node.id,
            node.name or node.id,
            node.kind,
            *map(json.dumps, (node.states, node.parents, node.probabilities)),
            node.line,
        )
        for node in nodes
    ]
    frame = pd.DataFrame(rows, columns=[*RISK_NETWORK.column_names, SOURCE_ROW])
    return complete_input(RISK_NETWORK, frame)


def unpack_nodes(frame: pd.DataFrame) -> list[FileNode]:
    rows = frame[[*RISK_NETWORK.column_names, SOURCE_ROW]].itertuples(index=False)
    return [
        FileNode(node, name, kind, json.loads(states), json.loads(parents), json.loads(odds), line)
        for node, name, kind, states, parents, odds, line in rows
    ]
