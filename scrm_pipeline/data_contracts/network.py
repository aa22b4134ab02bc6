"""A Bayesian network file, held as a table so that it is hashed and stored like any input."""

from scrm_pipeline.data_contracts.table import Column, Table

RISK_NETWORK = Table(
    "risk_network",
    "The nodes of risk_network.bif, .net or .xdsl, a row per node.",
    (Column("node", "string", "The node's id in the file."),),
    key=("node",),
)
