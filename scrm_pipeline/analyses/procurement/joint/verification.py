"""Holds procurement's tables to the shared capacities, award rules and rebates."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterator

from scrm_pipeline.analyses.procurement.settings import ProcurementSettings
from scrm_pipeline.data_contracts.problems import Problem
from scrm_pipeline.data_contracts.settings import Settings
from scrm_pipeline.data_contracts.table import Tables
from scrm_pipeline.maths.allocation.audit import PLAN
from scrm_pipeline.maths.comparisons import exceeds
from scrm_pipeline.maths.supply.items import cells
from scrm_pipeline.maths.tender.audit import (
    SharedLimits,
    Volumes,
    misstated_terms,
    volumes_by_scenario,
)
from scrm_pipeline.maths.tender.groups import tied_items


def verify(
    tables: Tables, settings: Settings, results: Tables, down: Collection[str]
) -> list[Problem]:
    if not (tied := tied_items(tables)):
        return []
    plans, summary = results["procurement_plans"], results["procurement_summary"]
    limits, volumes = SharedLimits(tables, down), volumes_by_scenario(plans)
    planned = set(cells(summary[summary["reason"].isna()], *PLAN))
    rounded = settings.of(ProcurementSettings).whole_units
    demands: defaultdict[str, defaultdict[str, float]] = defaultdict(lambda: defaultdict(float))
    for item, scenario, quantity in cells(tables["demand"], *PLAN, "quantity"):
        if (item, scenario) in planned:
            demands[scenario][item] += math.ceil(quantity) if rounded else quantity
    problems: list[Problem] = []
    for scenario, demand in demands.items():
        contracted = _at_shares(results, volumes[scenario])
        for name, own in (
            ("procurement_plans", volumes[scenario]),
            ("procurement_shares", contracted),
        ):
            problems += (
                Problem(name, f"scenario {scenario}: {why}.")
                for why in limits.breaches(own, demand)
            )
    for name in ("procurement_suppliers", "procurement_totals"):
        problems += misstated_terms(tables, plans, name, results[name])
    if (most := settings.of(ProcurementSettings).max_regret) is not None:
        problems += _regrets_kept(results, most)
    return [*problems, *_outages_listed(results, tied)]


def _regrets_kept(results: Tables, most: float) -> Iterator[Problem]:
    """Each group keeps to max_regret on its total cost, so their sum does too."""
    summary = results["procurement_summary"]
    extra = (summary["cost"] - summary["best_cost"]).groupby(summary["scenario"]).sum()
    for scenario, cost in cells(results["procurement_totals"], "scenario", "total_cost"):
        if exceeds(cost, (cost - float(extra[scenario])) * (1 + most)):
            yield Problem("procurement_totals", f"scenario {scenario}: it is over max_regret.")


def _at_shares(results: Tables, volumes: Volumes) -> Volumes:
    """Each item's volume as its shares would split it. An item without shares stays as planned."""
    totals = {item: sum(own.values()) for item, own in volumes.items()}
    split: Volumes = defaultdict(dict)
    for item, id_, share in cells(results["procurement_shares"], "item", "supplier_id", "share"):
        split[item][id_] = share * totals.get(item, 0.0)
    return volumes | split


def _outages_listed(results: Tables, tied: set[str]) -> Iterator[Problem]:
    key = (*PLAN, "supplier_id")
    listed = set(cells(results["supplier_outages"], *key))
    for item, scenario, id_ in dict.fromkeys(cells(results["procurement_plans"], *key)):
        if item in tied and (item, scenario, id_) not in listed:
            yield Problem("supplier_outages", f"{item}, {scenario}: {id_} is used, but has no row.")
