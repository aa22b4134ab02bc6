"""From a group's plans to the rows that separate items have too."""

from collections.abc import Iterator

import numpy as np

from scrm_pipeline.analyses.procurement.joint.shares import GroupShares, Scenario
from scrm_pipeline.analyses.procurement.joint.studies import LostSupplier
from scrm_pipeline.analyses.procurement.joint.tendering import TenderAnswer
from scrm_pipeline.analyses.procurement.results import carbon_price
from scrm_pipeline.analyses.procurement.settings import ProcurementSettings
from scrm_pipeline.maths.allocation.rows import (
    Row,
    Rows,
    excess,
    order_rows,
    shortage_rows,
    supplier_cells,
)
from scrm_pipeline.maths.tender.differences import LotChange, OrderChanges
from scrm_pipeline.maths.tender.groups import Group


def add_plans(
    rows: Rows,
    group: Group,
    name: str,
    scenario: Scenario,
    answer: TenderAnswer,
    settings: ProcurementSettings,
) -> None:
    """Only the group has a least cost and least emissions. Its excess is spread over its items."""
    tender, orders = scenario.tender, scenario.orders
    price = carbon_price(settings, scenario.best_cost, scenario.best_emissions)
    # Contracts, rebates and shortages are in no item's cost, but their part of the excess must be.
    spent = sum(lot.market.cost(own) for lot, own in zip(tender.lots, orders, strict=True))
    cost_kept = _kept(max(spent - (tender.cost(orders) - scenario.best_cost), 0.0), spent)
    emissions_kept = _kept(scenario.best_emissions, tender.emissions(orders))
    for k, (item, lot) in enumerate(zip(group.items, tender.lots, strict=True)):
        if (demand := item.scenarios().get(name)) is None:
            continue
        quantities, unmet = orders[k], lot.market.unmet(demand, orders[k])
        key = {"item": item.name, "scenario": name}
        rows["procurement_plans"] += order_rows(key, supplier_cells(item), lot.market, quantities)
        rows["procurement_shortages"] += shortage_rows(key, item.sites, unmet, lot.shortage_cost)
        cost, emissions = lot.market.cost(quantities), lot.market.emitted(quantities)
        best_emissions = None if emissions is None else emissions * emissions_kept
        rows["procurement_summary"].append(
            {
                **key,
                "cost": cost,
                "emissions": emissions,
                "best_cost": cost * cost_kept,
                "best_emissions": best_emissions,
                "cost_regret": excess(cost, cost * cost_kept),
                "emissions_regret": excess(emissions, best_emissions),
                "emissions_avoided": answer.emissions_avoided[k],
                "carbon_price": None if emissions is None else price,
                "status": answer.status,
                "gap": answer.gap,
            }
        )


def _kept(best: float, value: float) -> float:
    return best / value if best < value * (1 - 1e-9) else 1.0


def share_rows(group: Group, split: GroupShares) -> Iterator[Row]:
    for item, shares in zip(group.items, split.shares, strict=False):
        cells = {"item": item.name, "worst_regret": split.worst_regret, "status": split.status}
        for supplier, share in zip(supplier_cells(item), shares.tolist(), strict=True):
            if shares.any():
                yield {**cells, **supplier, "share": share}


def outage_rows(group: Group, name: str, scenario: Scenario, answer: TenderAnswer) -> Iterator[Row]:
    """A row for each item that the supplier brings, or that goes shorter without it.

    What the other items, contracts and rebates add is spread over those by the supplier's spend,
    so that a supplier's rows add up to the whole change.
    """
    tender, orders = scenario.tender, scenario.orders
    spends: dict[int, dict[int, float]] = {}
    for k, (lot, quantities) in enumerate(zip(tender.lots, orders, strict=True)):
        own = lot.market.volumes(lot.market.purchase_costs(quantities))
        for at in np.flatnonzero(lot.market.volumes(quantities)):
            spends.setdefault(int(lot.supplier[at]), {})[k] = float(own[at])
    for supplier, spend in sorted(spends.items()):
        study, who = answer.studies[LostSupplier(supplier)], tender.suppliers[supplier]
        cells = {"scenario": name, "supplier_id": who.id, "supplier_name": who.name}
        cells |= {"status": study.status}
        if study.difference is None:
            yield from ({"item": tender.lots[k].item, **cells} for k in spend)
            continue
        if answer.gap:
            cells["status"] = "time_limit"
        gap = None if study.gap is None else max(study.gap, answer.gap)
        for k, change in _spread(study.difference, spend).items():
            figures = _outage_figures(change, tender.lots[k].market.emissions is not None)
            yield {"item": tender.lots[k].item, **cells, **figures, "gap": gap}


def _spread(difference: OrderChanges, spend: dict[int, float]) -> dict[int, LotChange]:
    changes = dict.fromkeys(spend, LotChange(0.0, 0.0, 0.0, 0.0, 0.0))
    changes |= {k: lot for k, lot in difference.lots.items() if k in spend or abs(lot.unmet) > 1e-9}
    cost = difference.cost - sum(lot.cost + lot.shortage_cost for lot in changes.values())
    emissions = sum(lot.emissions for k, lot in difference.lots.items() if k not in changes)
    total = sum(spend.values())
    for k, own in spend.items():
        share, lot = own / total if total else 1 / len(spend), changes[k]
        changes[k] = lot._replace(
            cost=lot.cost + share * cost, emissions=lot.emissions + share * emissions
        )
    return changes


def _outage_figures(change: LotChange, has_emissions: bool) -> Row:
    return {
        "unmet_quantity": round(change.unmet, 9) + 0.0,
        "extra_cost": change.cost + change.shortage_cost,
        "shortage_cost": change.shortage_cost,
        "unpriced_quantity": round(change.unpriced, 9) + 0.0,
        "extra_emissions": change.emissions if has_emissions else None,
    }
