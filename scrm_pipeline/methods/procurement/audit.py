"""Prices published orders again from the input tables, sharing no code with the solver."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from scrm_pipeline.data_contracts.problems import Problem
from scrm_pipeline.data_contracts.table import Tables
from scrm_pipeline.methods.procurement.checks import Design
from scrm_pipeline.settings.procurement import ProcurementSettings

PLAN = ["item", "scenario"]
SUPPLIER = [*PLAN, "supplier_id"]
SITE = [*PLAN, "site_id"]
ORDER = [*SUPPLIER, "site_id"]

_RELATIVE, _ABSOLUTE = 1e-9, 1e-7


def differs(first: pd.Series, second: pd.Series | float) -> np.ndarray:
    return ~np.isclose(first, second, rtol=_RELATIVE, atol=_ABSOLUTE, equal_nan=True)


def exceeds(value: pd.Series, limit: pd.Series | float) -> np.ndarray:
    return (value > limit).to_numpy() & differs(value, limit)


def ratio(value: pd.Series, base: pd.Series) -> pd.Series:
    """Zero over zero is 1; anything else over zero is empty."""
    return (value / base.where(base > 0)).mask((value == 0) & (base == 0), 1.0)


def faults(
    table: str, frame: pd.DataFrame, key: list[str], rules: Mapping[str, np.ndarray | pd.Series]
) -> list[Problem]:
    """A problem for each row that breaks a rule; `rules` maps a complaint to those rows."""
    return [
        Problem(table, f"{', '.join(map('{} {}'.format, key, cells))}: {complaint}.")
        for complaint, broken in rules.items()
        for cells in frame.loc[broken, key].itertuples(index=False)
    ]


def with_total(
    frame: pd.DataFrame, parts: pd.DataFrame, key: list[str], column: str, name: str
) -> pd.DataFrame:
    """Add the sum of the `parts` of each row. Parts that have no row get one."""
    totals = parts.groupby(key, as_index=False).agg(**{name: (column, "sum")})
    return frame.merge(totals, on=key, how="outer").fillna({name: 0.0})


def priced(orders: pd.DataFrame, tables: Tables, rules: ProcurementSettings) -> pd.DataFrame:
    """The orders with their limits and what they truly cost and emit."""
    frame = _with_lanes(orders, tables["lanes"]).merge(
        tables["suppliers"][["supplier_id", "item", "capacity", "discount"]], how="left"
    )
    quantity = frame["quantity"]
    frame["volume"] = frame.groupby(SUPPLIER)["quantity"].transform("sum")
    frame["counted"] = quantity if rules.discount_basis == "lane" else frame["volume"]
    frame["discount"] = frame["discount"].fillna(rules.discount)
    frame["true_purchase"] = quantity * _mean_price(frame, tables["prices"])
    frame["true_transport"] = quantity * frame["unit_transport"]
    frame["true_cost"] = frame["true_purchase"] + frame["true_transport"]
    factor = frame["emission_factor"].fillna(rules.emission_factor)
    frame["true_emissions"] = quantity * frame["distance"] * factor
    return frame


def _with_lanes(orders: pd.DataFrame, lanes: pd.DataFrame) -> pd.DataFrame:
    lanes = lanes.rename(columns={"transport_cost": "unit_transport"})
    numbered = orders.reset_index(drop=True).reset_index(names="order")
    own = numbered.merge(lanes, on=["supplier_id", "site_id", "item"])
    shared = lanes[lanes["item"].isna()].drop(columns="item")
    rest = numbered.merge(shared, on=["supplier_id", "site_id"], how="left")
    return pd.concat([own, rest]).drop_duplicates("order").sort_values("order", ignore_index=True)


def _mean_price(frame: pd.DataFrame, prices: pd.DataFrame) -> pd.Series:
    """Empty for an order without a price, or below the minimum order."""
    tiers = prices.sort_values("min_quantity")
    offers = tiers.groupby(["supplier_id", "item"])["min_quantity"]
    tiers = tiers.assign(
        start=tiers["min_quantity"].where(offers.cumcount() > 0, 0.0),
        end=offers.shift(-1).fillna(np.inf),
    )
    rows = frame[["order", "supplier_id", "item", "counted", "discount"]].merge(tiers)
    rows = rows[rows["counted"] * (1 + 1e-10) >= rows["min_quantity"]]
    share = (np.minimum(rows["counted"], rows["end"]) - rows["start"]) / rows["counted"]
    incremental = (share * rows["unit_price"]).groupby(rows["order"]).sum()
    all_units = rows.sort_values("min_quantity").groupby("order")["unit_price"].last()
    incremental, all_units = incremental.reindex(frame.index), all_units.reindex(frame.index)
    return all_units.where(frame["discount"] == "all_units", incremental)


def audit_orders(
    table: str, orders: pd.DataFrame, tables: Tables, rules: ProcurementSettings
) -> list[Problem]:
    frame = priced(orders, tables, rules)
    quantity, emissions = frame["quantity"], frame["emissions"]
    return faults(
        table,
        frame,
        ORDER,
        {
            "the quantity is not above zero": ~(quantity > 0),
            "the quantity is not whole": (quantity % 1 != 0) & rules.whole_units,
            "there is no such lane": frame["unit_transport"].isna(),
            "the lane is over its max_quantity": exceeds(quantity, frame["max_quantity"]),
            "the supplier is over its capacity": exceeds(frame["volume"], frame["capacity"]),
            "the order is below the minimum": frame["true_purchase"].isna(),
            "purchase_cost is wrong": differs(frame["purchase_cost"], frame["true_purchase"]),
            "transport_cost is wrong": differs(frame["transport_cost"], frame["true_transport"]),
            "emissions are wrong": differs(emissions, frame["true_emissions"]) & emissions.notna(),
        },
    )


def with_order_totals(summary: pd.DataFrame, orders: pd.DataFrame) -> pd.DataFrame:
    """Each plan with the cost, emissions and number of suppliers of its orders."""
    orders = orders.assign(
        cost=orders["purchase_cost"] + orders["transport_cost"], first=~orders.duplicated(SUPPLIER)
    )
    for column, name in (("cost", "spent"), ("emissions", "emitted"), ("first", "suppliers")):
        summary = with_total(summary, orders, PLAN, column, name)
    return summary


def outside_design(frame: pd.DataFrame, design: Design | None) -> np.ndarray:
    pairs = zip(frame["item"], frame["supplier_id"], strict=True)
    outside = [design is not None and name not in design.get(item, ()) for item, name in pairs]
    return np.array(outside, dtype=bool)


def answered(summary: pd.DataFrame) -> pd.DataFrame:
    return summary[summary["status"].isin(["optimal", "time_limit"])]
