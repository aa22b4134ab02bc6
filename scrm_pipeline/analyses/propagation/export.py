"""The network as plain probability tables, which pgmpy and every file format can hold."""

import numpy as np
import pandas as pd

from scrm_pipeline.analyses.propagation.building import build_network
from scrm_pipeline.analyses.propagation.narrowing import narrowed
from scrm_pipeline.analyses.propagation.network import Floats, Risk, RiskNetwork, all_cases
from scrm_pipeline.data_contracts.network import MOST_TABLE_PARENTS, FileNode, pack_nodes
from scrm_pipeline.data_contracts.problems import AnalysisError
from scrm_pipeline.data_contracts.settings import Settings
from scrm_pipeline.data_contracts.table import Tables

_MOST_PARENTS = 10
# Too small to move the baseline, but not 0, or no tool would let its user switch a strategy on.
_STRATEGY_PRIOR = 1e-12


def export_nodes(tables: Tables, settings: Settings) -> pd.DataFrame:
    """RISK_NETWORK rows, parents first. Strategies are root nodes that are off until set."""
    network = build_network(tables, settings)
    nodes = [
        _node(strategy.id, strategy.name, (), np.array(_STRATEGY_PRIOR))
        for strategy in network.strategies
    ]
    for risk in _exportable(network).causal_order:
        nodes.append(_node(risk.id, risk.name, risk.inputs, full_table(risk)))
    return pack_nodes(nodes)


def _exportable(network: RiskNetwork) -> RiskNetwork:
    # A factor above 1 cannot follow a chain in a file: it would be a probability above 1.
    raised = {
        risk.id
        for risk in network.risks.values()
        if max(risk.probability_factors.values(), default=1) > 1
    }
    narrow = narrowed(
        network, lambda risk: risk.id not in raised and len(risk.parents) > _MOST_PARENTS
    )
    for risk in narrow.risks.values():
        if len(risk.inputs) > MOST_TABLE_PARENTS:
            raise AnalysisError(
                f"{risk.id} would need a table over {len(risk.inputs)} causes and strategies, and "
                f"an export takes {MOST_TABLE_PARENTS}. Remove some of its strategy_effects, "
                "first any with a probability_factor above 1."
            )
    return narrow


def full_table(risk: Risk) -> Floats:
    """The risk's probability, with an axis for each of its inputs."""
    count = len(risk.inputs)
    states = dict(zip(risk.inputs, all_cases(count), strict=True))
    return np.broadcast_to(risk.probability(states), (2,) * count)


def _node(node: str, name: str, parents: tuple[str, ...], table: Floats) -> FileNode:
    probabilities = np.stack([1 - table, table], axis=-1).ravel().tolist()
    return FileNode(node, name, "chance", ["no", "yes"], list(parents), probabilities)
