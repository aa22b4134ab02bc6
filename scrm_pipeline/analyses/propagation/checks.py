"""What is wrong with the inputs, and what is allowed but seldom meant."""

import math
from collections.abc import Iterator

from scrm_pipeline.analyses.propagation.building import build_network
from scrm_pipeline.analyses.propagation.evidence import check_evidence, unknown_evidence
from scrm_pipeline.analyses.propagation.network import RiskNetwork
from scrm_pipeline.analyses.propagation.rows import rows_of
from scrm_pipeline.analyses.propagation.settings import PropagationSettings
from scrm_pipeline.data_contracts.problems import InputError, Problem
from scrm_pipeline.data_contracts.settings import Settings
from scrm_pipeline.data_contracts.table import Tables
from scrm_pipeline.maths.id_sets import unjoinable_ids
from scrm_pipeline.wording import listed

# Amounts are raised to the utility exponent, at most 10, and then squared for standard errors.
_LARGEST_POWER = 1e150


def check_inputs(tables: Tables, settings: Settings) -> list[Problem]:
    problems = [
        *_strategy_problems(tables),
        *unknown_evidence(tables, settings.of(PropagationSettings).evidence),
    ]
    try:
        network = build_network(tables, settings)
    except InputError as error:
        return [*error.problems, *problems]
    problems += _overflows(network, settings.of(PropagationSettings).utility_exponent)
    # A link from an unknown cause is the contract's to report, but leaves nothing to compute.
    known = {*network.risks, *(strategy.id for strategy in network.strategies)}
    if problems or not all(known.issuperset(risk.parents) for risk in network.risks.values()):
        return problems
    return check_evidence(network, settings.of(PropagationSettings).evidence)


def _strategy_problems(tables: Tables) -> Iterator[Problem]:
    if "strategy_effects" in tables and "strategies" not in tables:
        cure = "Add it, with a strategy_id and a cost for each strategy."
        yield Problem("strategies", "The table is missing, and strategy_effects needs it.", cure)
    if "strategies" in tables:
        yield from unjoinable_ids("strategies", tables["strategies"], "strategy_id")
    for row in rows_of(tables, "strategy_effects"):
        if math.isnan(row.probability_factor) and math.isnan(row.loss_factor):
            message = f"{row.strategy_id} has no effect on {row.risk_id}: both factors are empty."
            cure = "Give a probability_factor or a loss_factor, or delete the row."
            yield Problem("strategy_effects", message, cure, row.source_row, "probability_factor")


def _overflows(network: RiskNetwork, exponent: float) -> Iterator[Problem]:
    worst_loss = sum(
        risk.loss * math.prod(max(factor, 1) for factor in risk.loss_factors.values())
        for risk in network.risks.values()
    )
    cost = sum(strategy.cost for strategy in network.strategies)
    for table, column, total in (("risk_nodes", "loss", worst_loss), ("strategies", "cost", cost)):
        if total > _LARGEST_POWER ** (1 / max(exponent, 2)):
            message = f"The total of {total:.3g} is too large to compute with."
            yield Problem(table, message, "Give all money in thousands or millions.", column=column)


def input_warnings(tables: Tables, settings: Settings) -> list[str]:
    return list(_warnings(tables, build_network(tables, settings)))


def _warnings(tables: Tables, network: RiskNetwork) -> Iterator[str]:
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


def _idle_strategies(network: RiskNetwork) -> list[str]:
    acting = {
        name for risk in network.risks.values() for name in (*risk.inputs, *risk.loss_factors)
    }
    return [strategy.name for strategy in network.strategies if strategy.id not in acting]


def _harmful_strategies(network: RiskNetwork) -> list[str]:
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
