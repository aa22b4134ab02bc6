"""The four tables that describe the chosen designs."""

from collections.abc import Iterable
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd

from scrm_pipeline.analyses.design.choice import ChosenDesign, cost_parts
from scrm_pipeline.analyses.design.items import DesignItem
from scrm_pipeline.analyses.design.model.network import SupplyNetwork
from scrm_pipeline.analyses.design.tables import NETWORK_DESIGNS
from scrm_pipeline.analyses.design.usability import procurement_problem
from scrm_pipeline.maths.id_sets import join_ids
from scrm_pipeline.maths.tails import tail_weights, value_at_risk

STALLED = "its solver did not answer within time_limit, and was stopped"

Columns = dict[str, Any]  # lists of equal length, and single values that repeat


class DesignTables:
    def __init__(self, max_scenarios: int) -> None:
        self._max_scenarios = max_scenarios
        self._designs: list[dict[str, Any]] = []
        self._suppliers: list[Columns] = []
        self._scenarios: list[Columns] = []
        self._flows: list[Columns] = []
        self._problems: dict[tuple[str, bytes], str | None] = {}  # levels often share a design

    def add(self, item: DesignItem, choice: ChosenDesign) -> None:
        selected, no_failure_design = choice.outcome.selected, choice.no_failure_design
        design = item.name, selected.tobytes()
        if design not in self._problems:
            self._problems[design] = procurement_problem(item.rows, selected, item.supplier_names)
        key = {"item": item.name, "confidence": choice.level}
        scenarios = _scenarios(item, choice, self._max_scenarios)
        self._scenarios.append(key | scenarios)
        self._suppliers.append(key | _suppliers(item, choice))
        self._flows.append(key | _flows(item, choice))
        self._designs.append(
            design_row(item, item.network, choice)
            | {
                "lower_bound": choice.lower_bound,
                "cvar_low": choice.cvar - choice.margin,
                "cvar_high": choice.cvar + choice.margin,
                "caution_cost": choice.caution_cost,
                "tail_saving": choice.tail_saving,
                "no_failure_suppliers": None
                if no_failure_design is None
                else _joined(item, no_failure_design),
                "planning_gain": choice.planning_gain,
                "scenario_coverage": min(sum(scenarios["probability"]), 1.0),
                "demand_scenario": item.demand_scenario,
                "procurement_problem": self._problems[design],
            }
        )

    def add_lost(self, item: DesignItem, level: float) -> None:
        self._designs.append(
            {
                "item": item.name,
                "confidence": level,
                "status": "infeasible" if item.infeasible else "unsolved",
                "reason": item.infeasible or STALLED,
                "demand_scenario": item.demand_scenario,
            }
        )

    def frames(self) -> dict[str, pd.DataFrame]:
        return {
            "network_designs": pd.DataFrame(self._designs, columns=NETWORK_DESIGNS.column_names),
            "network_suppliers": _stacked(self._suppliers),
            "network_scenarios": _stacked(self._scenarios),
            "network_flows": _stacked(self._flows),
        }


def _stacked(blocks: Iterable[Columns]) -> pd.DataFrame:
    """One frame from many blocks of rows; a frame for each would cost more than a small solve."""
    columns: dict[str, list[Any]] = {}
    for block in blocks:
        rows = next(len(values) for values in block.values() if isinstance(values, list))
        for name, values in block.items():
            columns.setdefault(name, []).extend(
                values if isinstance(values, list) else [values] * rows
            )
    return pd.DataFrame(columns)


def design_row(item: DesignItem, network: SupplyNetwork, choice: ChosenDesign) -> dict[str, Any]:
    """The columns that a design shares with the cost sweeps, whose `network` is not the item's."""
    outcome = choice.outcome
    probability = outcome.scenarios.probability
    return {
        "item": item.name,
        "confidence": choice.level,
        "suppliers": _joined(item, outcome.selected),
        "supplier_count": int(outcome.selected.sum()),
        "cvar": choice.cvar,
        "value_at_risk": value_at_risk(outcome.cost, probability, choice.level),
        "expected_cost": probability @ outcome.cost,
        **cost_parts(network, outcome),
        "status": choice.status,
        "gap": choice.gap,
    }


def _joined(item: DesignItem, flags: np.ndarray) -> str:
    return join_ids(compress(item.supplier_ids, flags.tolist()))


def _suppliers(item: DesignItem, choice: ChosenDesign) -> Columns:
    outcome = choice.outcome
    inspection = np.minimum(outcome.scenarios.probability @ outcome.inspected, 1)
    return {
        "supplier_id": item.supplier_ids,
        "supplier_name": item.supplier_names,
        "selected": outcome.selected.tolist(),
        "failure_probability": item.network.failures.marginal.tolist(),
        "inspection_probability": inspection.tolist(),
        "expected_quantity": np.maximum(outcome.shipped.sum(axis=(0, 2)), 0).tolist(),
    }


def _flows(item: DesignItem, choice: ChosenDesign) -> Columns:
    shipped = choice.outcome.shipped.sum(axis=0)
    suppliers, sites = np.nonzero(shipped > 1e-12 * item.network.demand)
    return {
        "supplier_id": [item.supplier_ids[supplier] for supplier in suppliers.tolist()],
        "site_id": [item.site_ids[site] for site in sites.tolist()],
        "expected_quantity": shipped[suppliers, sites].tolist(),
    }


def _scenarios(item: DesignItem, choice: ChosenDesign, most: int) -> Columns:
    """The scenarios that weigh most in the mean and in the CVaR, and the costliest of all."""
    outcome = choice.outcome
    failed, probability = outcome.scenarios.failed, outcome.scenarios.probability
    rows = np.arange(len(probability))
    if outcome.batch is not None:  # a sample can hold a scenario more than once
        # When time is short, its copies may have been operated differently; those stay apart.
        identity = np.hstack([failed, outcome.inspected])
        _, rows, copies = np.unique(identity, axis=0, return_index=True, return_inverse=True)
        probability = np.bincount(copies.ravel(), probability)
    order = np.argsort(outcome.cost[rows], kind="stable")
    rows, probability = rows[order], np.minimum(probability[order], 1)
    cumulative = np.minimum(probability.cumsum(), 1)
    if len(rows) > most:
        cost = outcome.cost[rows]
        weight = (probability + tail_weights(cost, probability, np.array([choice.level]))[0]) * cost
        weight[-1] = np.inf
        kept = np.sort(np.argsort(-weight, kind="stable")[:most])
        rows, probability, cumulative = rows[kept], probability[kept], cumulative[kept]
    return {
        "failed": [_joined(item, flags) for flags in failed[rows]],
        "probability": probability.tolist(),
        "inspected": [_joined(item, flags) for flags in outcome.inspected[rows]],
        "cost": outcome.cost[rows].tolist(),
        "cumulative_probability": cumulative.tolist(),
    }
