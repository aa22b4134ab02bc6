"""Everything that is checked before the analysis runs."""

import math
from collections.abc import Iterator

from scrm_pipeline.data_contracts.problems import InputError, Problem
from scrm_pipeline.data_contracts.table import Tables
from scrm_pipeline.methods.id_sets import unjoinable_ids
from scrm_pipeline.methods.propagation.building import build_network
from scrm_pipeline.methods.propagation.evidence import check_evidence, unknown_evidence
from scrm_pipeline.methods.propagation.network import Network
from scrm_pipeline.methods.propagation.rows import rows_of
from scrm_pipeline.settings import Settings

# Amounts are raised to the utility exponent, at most 10, and then squared for standard errors.
_LARGEST_POWER = 1e150


def check_inputs(tables: Tables, settings: Settings) -> list[Problem]:
    problems = [
        *_strategy_problems(tables),
        *unknown_evidence(tables, settings.propagation.evidence),
    ]
    try:
        network = build_network(tables, settings)
    except InputError as error:
        return [*error.problems, *problems]
    problems += _overflows(network, settings.propagation.utility_exponent)
    # A link from an unknown cause is the contract's to report, but leaves nothing to compute.
    known = {*network.risks, *(strategy.id for strategy in network.strategies)}
    if problems or not all(known.issuperset(risk.parents) for risk in network.risks.values()):
        return problems
    return check_evidence(network, settings.propagation.evidence)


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


def _overflows(network: Network, exponent: float) -> Iterator[Problem]:
    worst_loss = sum(
        risk.loss * math.prod(max(factor, 1) for factor in risk.loss_factors.values())
        for risk in network.risks.values()
    )
    cost = sum(strategy.cost for strategy in network.strategies)
    for table, column, total in (("risk_nodes", "loss", worst_loss), ("strategies", "cost", cost)):
        if total > _LARGEST_POWER ** (1 / max(exponent, 2)):
            message = f"The total of {total:.3g} is too large to compute with."
            yield Problem(table, message, "Give all money in thousands or millions.", column=column)
