"""Recomputes the designs' balances from the published tables and the inputs."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from scrm_pipeline.analyses.design.choice import OPTIMAL_GAP
from scrm_pipeline.analyses.design.items import DesignItem, design_items
from scrm_pipeline.analyses.design.settings import DesignSettings
from scrm_pipeline.data_contracts.problems import Problem
from scrm_pipeline.data_contracts.settings import Settings
from scrm_pipeline.data_contracts.table import Tables
from scrm_pipeline.maths.comparisons import differs
from scrm_pipeline.maths.id_sets import join_ids, split_ids
from scrm_pipeline.maths.runtime import Runtime

_PARTS = [
    f"{part}_cost"
    for part in ("fixed", "purchase", "shipping", "penalty", "inspection", "discard", "shortage")
]
_DETAILS = ("network_suppliers", "network_scenarios", "network_flows")
_TOLERANCE = 1e-6

Fault = tuple[str, str]  # the table, and what is wrong


def verify(tables: Tables, settings: Settings, runtime: Runtime, results: Tables) -> list[Problem]:
    designs = {(row.item, row.confidence): row for row in results["network_designs"].itertuples()}
    details = [_by_design(results[name]) for name in _DETAILS]
    problems = []
    for item in design_items(tables, settings):
        for level in settings.of(DesignSettings).confidence_levels:
            key = item.name, level
            frames = [
                found.get(key, results[name][:0])
                for name, found in zip(_DETAILS, details, strict=True)
            ]
            problems += [
                Problem(table, f"Item {item.name} at confidence {level:g}: {fault}.")
                for table, fault in _faults(item, designs.get(key), *frames)
            ]
    return problems + [
        Problem(
            "network_cost_sweeps",
            f"Item {row.item} with {row.varied} x {row.multiplier:g} at confidence "
            f"{row.confidence:g}: {fault}.",
        )
        for row in results["network_cost_sweeps"].itertuples()
        for fault in _total_faults(row)
    ]


def _by_design(frame: pd.DataFrame) -> dict[Any, pd.DataFrame]:
    return dict(iter(frame.groupby(["item", "confidence"], sort=False)))


def _differ(one: float, other: float, scale: float) -> bool:
    return differs(one, other, relative=0.0, absolute=_TOLERANCE * scale)


def _faults(
    item: DesignItem,
    design: Any,
    suppliers: pd.DataFrame,
    scenarios: pd.DataFrame,
    flows: pd.DataFrame,
) -> Iterator[Fault]:
    if design is None or (design.status == "infeasible") != bool(item.infeasible):
        yield "network_designs", "its row is missing, or wrong about being feasible"
    elif item.infeasible or design.status == "unsolved":
        return
    elif suppliers["supplier_id"].tolist() != item.supplier_ids:
        yield "network_suppliers", "its rows are not the item's suppliers"
    else:
        for fault in (*_total_faults(design), *_bound_faults(design)):
            yield "network_designs", fault
        yield from _supplier_faults(item, design, suppliers)
        yield from _flow_faults(item, design, suppliers, flows)
        yield from _scenario_faults(design, scenarios)


def _total_faults(design: Any) -> Iterator[str]:
    if _differ(sum(getattr(design, part) for part in _PARTS), design.expected_cost, design.cvar):
        yield "the parts of the expected cost do not add up"
    if not design.cvar * (1 + _TOLERANCE) >= max(design.expected_cost, design.value_at_risk):
        yield "cvar is below the expected cost or the value at risk"
    if design.status == "optimal" and not design.gap <= OPTIMAL_GAP * (1 + 1e-6):
        yield "it is called optimal despite its gap"


def _bound_faults(design: Any) -> Iterator[str]:
    if not max(design.lower_bound, design.cvar_low) <= design.cvar <= design.cvar_high:
        yield "cvar is outside its own bounds"
    if _differ(design.gap * design.cvar_high, design.cvar_high - design.lower_bound, design.cvar):
        yield "the gap does not follow from the bounds"
    if design.status == "optimal" and design.tail_saving < -_TOLERANCE * design.cvar:
        yield "it is called optimal, but the neutral design does better"


def _supplier_faults(item: DesignItem, design: Any, suppliers: pd.DataFrame) -> Iterator[Fault]:
    network, selected = item.network, suppliers["selected"].to_numpy()
    inspection = suppliers["inspection_probability"].to_numpy()
    if join_ids(suppliers["supplier_id"][selected]) != design.suppliers:
        yield "network_suppliers", f"the selected suppliers are not {design.suppliers}"
    if _differ(network.fixed_cost @ selected, design.fixed_cost, design.cvar):
        yield "network_designs", "fixed_cost is not that of the selected suppliers"
    if _differ(
        np.nan_to_num(network.inspection_cost) @ inspection, design.inspection_cost, design.cvar
    ):
        yield "network_designs", "inspection_cost does not follow from the inspections"
    most = selected * network.capacity + _TOLERANCE * network.demand.sum()
    for supplier in suppliers["supplier_id"][suppliers["expected_quantity"].to_numpy() > most]:
        yield "network_suppliers", f"{supplier} ships more than it can"


def _flow_faults(
    item: DesignItem, design: Any, suppliers: pd.DataFrame, flows: pd.DataFrame
) -> Iterator[Fault]:
    network = item.network
    slack = _TOLERANCE * network.demand.sum()
    starts = pd.Index(item.supplier_ids).get_indexer(flows["supplier_id"])
    ends = pd.Index(item.site_ids).get_indexer(flows["site_id"])
    quantity = flows["expected_quantity"].to_numpy()
    beyond = (starts < 0) | (ends < 0) | (quantity > network.max_quantity[starts, ends] + slack)
    for position in beyond.nonzero()[0]:
        lane = flows.iloc[position]
        yield "network_flows", f"no lane from {lane.supplier_id} to {lane.site_id} carries so much"
    shipped = np.zeros(network.max_quantity.shape)
    np.add.at(shipped, (starts, ends), quantity)
    unmet = network.demand - shipped.sum(axis=0)
    optional = np.isfinite(network.shortage_cost)
    for site in np.flatnonzero((unmet < -slack) | (~optional & (unmet > slack))):
        yield "network_flows", f"site {item.site_ids[site]} does not get its demand"
    shortage = network.shortage_cost[optional]
    scale = design.cvar + 1e-3 * shortage.sum() * network.demand.sum()
    if _differ(shortage @ unmet[optional], design.shortage_cost, scale):
        yield "network_designs", "shortage_cost does not follow from the unmet demand"
    for supplier in np.flatnonzero(
        abs(shipped.sum(axis=1) - suppliers["expected_quantity"]) > slack
    ):
        yield "network_flows", f"the lanes of {item.supplier_ids[supplier]} miss its quantity"


def _scenario_faults(design: Any, scenarios: pd.DataFrame) -> Iterator[Fault]:
    table, selected = "network_scenarios", set(split_ids(design.suppliers))
    for failed, inspected in zip(
        scenarios["failed"].tolist(), scenarios["inspected"].tolist(), strict=True
    ):
        if not set(split_ids(inspected)) <= set(split_ids(failed)) <= selected:
            yield table, f"scenario {failed} inspects a sound supplier or fails an unselected one"
    cost, probability = scenarios["cost"].to_numpy(), scenarios["probability"].to_numpy()
    if _differ(probability.sum(), design.scenario_coverage, 1):
        yield table, "the probabilities do not add up to scenario_coverage"
    # The formula of Rockafellar and Uryasev, where the solver sorts and weighs.
    excess = probability @ np.maximum(cost - design.value_at_risk, 0) / (1 - design.confidence)
    complete = design.scenario_coverage >= 1 - 1e-14
    for name, recomputed in (
        ("expected_cost", probability @ cost),
        ("cvar", design.value_at_risk + excess),
    ):
        published = getattr(design, name)
        if _differ(recomputed, published, design.cvar) and (complete or recomputed > published):
            yield table, f"the scenarios do not give {name}"
