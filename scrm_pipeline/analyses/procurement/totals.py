"""What orders come to over all items, by scenario and by supplier, and the check on that."""

from collections.abc import Iterator

import pandas as pd

from scrm_pipeline.analyses.procurement.kept_suppliers import Design
from scrm_pipeline.analyses.procurement.situation import Situation
from scrm_pipeline.data_contracts.problems import Problem
from scrm_pipeline.maths.allocation.audit import (
    SITE,
    PricedOrders,
    Records,
    by_key,
    faults,
    misstates,
    totals,
)
from scrm_pipeline.maths.comparisons import differs
from scrm_pipeline.maths.runtime import weakest
from scrm_pipeline.maths.supply.items import cells
from scrm_pipeline.maths.tender.audit import supplier_terms

_ORDER_FIGURES = ["purchase_cost", "transport_cost", "emissions"]


def scenario_totals(
    today: Situation,
    design: Design | None,
    summary: pd.DataFrame,
    orders: pd.DataFrame,
    shortages: pd.DataFrame,
) -> pd.DataFrame:
    """An item without an answer adds nothing, but weakens the status."""
    by_scenario = summary.astype({"gap": float}).groupby("scenario", sort=False)
    figures = by_scenario.agg(
        items=("item", "size"),
        items_lost=("reason", "count"),
        status=("status", weakest),
        gap=("gap", "max"),
    )

    def add_up(frame: pd.DataFrame, column: str, skipna: bool = True) -> pd.Series:
        sums = frame[column].astype(float).groupby(frame["scenario"]).sum(skipna=skipna)
        return sums.reindex(figures.index, fill_value=0.0)

    terms = supplier_terms(today.tables, orders)
    for column in _ORDER_FIGURES:
        figures[column] = add_up(orders, column, skipna=False)
    for column in ("contract_cost", "rebate"):
        figures[column] = add_up(terms, column)
    figures["fixed_cost"] = add_up(_kept_offers(today, design, summary, orders), "fixed_cost")
    figures["shortage_cost"] = add_up(shortages, "cost")
    figures["unmet_quantity"] = add_up(shortages, "quantity")
    figures["unpriced_quantity"] = add_up(shortages[shortages["cost"].isna()], "quantity")
    paid = ["purchase_cost", "transport_cost", "contract_cost", "shortage_cost"]
    return figures.assign(total_cost=figures[paid].sum(axis=1) - figures["rebate"]).reset_index()


def _kept_offers(
    today: Situation, design: Design | None, summary: pd.DataFrame, orders: pd.DataFrame
) -> pd.DataFrame:
    """In each scenario, the offers that the design keeps or that get an order."""
    key = ["item", "scenario", "supplier_id"]
    cases = cells(summary[summary["reason"].isna()], "item", "scenario")
    kept = [(*case, supplier) for case in cases for supplier in (design or {}).get(case[0], ())]
    offers = pd.DataFrame(sorted({*kept, *cells(orders, *key)}), columns=key, dtype="str")
    return offers.merge(today.tables["suppliers"][["item", "supplier_id", "fixed_cost"]])


def supplier_totals(today: Situation, summary: pd.DataFrame, orders: pd.DataFrame) -> pd.DataFrame:
    """A row for each supplier that has orders, or that is down and offers an item."""
    offers, lost = today.tables["suppliers"], today.lost
    down = offers[offers["supplier_id"].isin(lost)].merge(summary[["item", "scenario"]])
    terms = supplier_terms(today.tables, orders)
    rows = {row[:2]: row for row in cells(terms, *terms.columns)}
    for key in cells(down, "scenario", "supplier_id"):
        rows.setdefault(key, (*key, 0.0, 0.0, 0.0, 0.0))
    frame = pd.DataFrame([rows[key] for key in sorted(rows)], columns=terms.columns)
    ids, names = frame["supplier_id"].tolist(), offers.dropna(subset="name")
    named = dict(sorted(cells(names, "supplier_id", "name")))
    return frame.assign(
        supplier_name=[named.get(id_, id_) for id_ in ids],
        capacity_lost=[lost.get(id_, 0.0) for id_ in ids],
    )


def check_shortage_costs(name: str, shortages: Records, demand: Records) -> Iterator[Problem]:
    for key, row in shortages.items():
        price = demand[key].shortage_cost if key in demand else float("nan")
        broken = {
            "the quantity is not above zero": row.quantity <= 0,
            "cost is wrong": differs(row.cost, row.quantity * price),
        }
        yield from faults(name, SITE, key, broken)


def check_totals(
    name: str, stated: pd.DataFrame, orders: PricedOrders, shortages: pd.DataFrame
) -> Iterator[Problem]:
    """Rebates and contract costs are checked with the other terms that items share."""
    short = by_key(shortages.fillna({"cost": 0.0}), SITE).values()
    unmet, priced = (totals(short, ("scenario",), column) for column in ("quantity", "cost"))
    for key, row in by_key(stated, ("scenario",)).items():
        bills = [bill for (_, scenario), bill in orders.bills.items() if scenario == row.scenario]
        cost = sum((bill.cost for bill in bills), 0.0)
        total = cost + priced[key] + row.contract_cost - row.rebate
        broken = {
            "its costs are not the orders'": differs(row.purchase_cost + row.transport_cost, cost),
            "emissions are wrong": misstates(row.emissions, sum((b.emissions for b in bills), 0.0)),
            "unmet_quantity is wrong": differs(row.unmet_quantity, unmet[key]),
            "shortage_cost is wrong": differs(row.shortage_cost, priced[key]),
            "total_cost is wrong": differs(row.total_cost, total),
        }
        yield from faults(name, ("scenario",), key, broken)
