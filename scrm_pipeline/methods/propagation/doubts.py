"""Networks that are allowed, but seldom meant."""

from collections.abc import Iterator

from scrm_pipeline.data_contracts.table import Tables
from scrm_pipeline.methods.propagation.building import build_network
from scrm_pipeline.methods.propagation.network import Network
from scrm_pipeline.methods.wording import listed
from scrm_pipeline.settings import Settings


def input_warnings(tables: Tables, settings: Settings) -> list[str]:
    return list(_warnings(tables, build_network(tables, settings)))


def _warnings(tables: Tables, network: Network) -> Iterator[str]:
    nodes = tables["risk_nodes"]
    listed_ids = set(nodes["risk_id"])
    if unlisted := [risk for risk in network.risks if risk not in listed_ids]:
        yield f"Not in risk_nodes, so given a loss of 0: {listed(unlisted)}."
    if "risk_links" in tables:
        linked = nodes["risk_id"].isin(tables["risk_links"]["risk_id"])
        if len(baseless := nodes["risk_id"][linked & nodes["base_probability"].isna()]):
            yield f"No base_probability, so only their causes set them off: {listed(baseless)}."
    if len(network.risks) > 1 and not network.edges:
        yield "No risk causes another, so no loss spreads. If some do, add risk_links."
    if harmful := _harmful_strategies(network):
        yield (
            f"These strategies only raise risks: {listed(harmful)}. A factor multiplies, so 0.6 is "
            "a fall of 40%."
        )
    if idle := _idle_strategies(network):
        yield f"These strategies act on no risk: {listed(idle)}. Add them to strategy_effects."


def _idle_strategies(network: Network) -> list[str]:
    acting = {
        name for risk in network.risks.values() for name in (*risk.inputs, *risk.loss_factors)
    }
    return [strategy.name for strategy in network.strategies if strategy.id not in acting]


def _harmful_strategies(network: Network) -> list[str]:
    """Those whose factors all raise a risk. What one does as a parent is left unjudged."""
    parents = {parent for risk in network.risks.values() for parent in risk.parents}
    effects = [
        effect
        for risk in network.risks.values()
        for effect in (*risk.probability_factors.items(), *risk.loss_factors.items())
    ]
    raising = {strategy for strategy, factor in effects if factor > 1}
    lowering = {strategy for strategy, factor in effects if factor < 1}
    harmful = raising - lowering - parents
    return [strategy.name for strategy in network.strategies if strategy.id in harmful]
