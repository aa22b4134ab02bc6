"""The bill of materials: which recipe a facility follows, and what sales need of each item."""

from collections import defaultdict
from graphlib import TopologicalSorter

import pandas as pd


def recipes_at(makers: pd.DataFrame, bill: pd.DataFrame) -> pd.DataFrame:
    """The rows of `bill` that each row of `makers` follows, with its position as `maker`.

    A facility's own recipe for an item replaces the general one.
    """
    made = makers[["supplier_id", "item"]].assign(maker=range(len(makers)))
    own = made.merge(bill, left_on=["supplier_id", "item"], right_on=["site_id", "item"])
    general = made[~made["maker"].isin(own["maker"])].merge(bill[bill["site_id"].isna()], on="item")
    followed = pd.concat([own, general], ignore_index=True)
    return followed[followed["quantity"] > 0].reset_index(drop=True)


def products_first(bill: pd.DataFrame) -> list[str]:
    """The bill's items, each before its components. A cycle raises graphlib's CycleError."""
    order: TopologicalSorter[str] = TopologicalSorter()
    for item, component in zip(bill["item"].tolist(), bill["component"].tolist(), strict=True):
        order.add(component, item)
    return list(order.static_order())


def components_of(bill: pd.DataFrame) -> dict[str, dict[str, float]]:
    """For each item, the most of each component that any of its recipes takes."""
    components: dict[str, dict[str, float]] = defaultdict(dict)
    rows = zip(*(bill[name].tolist() for name in ("item", "component", "quantity")), strict=True)
    for item, component, quantity in rows:
        components[item][component] = max(quantity, components[item].get(component, 0))
    return components


def largest_needs(sales: pd.DataFrame, bill: pd.DataFrame) -> dict[str, float]:
    """The most of each item that a period's sales can take. With one recipe each, it is exact."""
    needs = defaultdict(float, sales.groupby("item")["quantity"].sum().to_dict())
    components = components_of(bill)
    for item in products_first(bill):
        for component, quantity in components[item].items():
            needs[component] += quantity * needs[item]
    return dict(needs)


def item_tiers(sales: pd.DataFrame, bill: pd.DataFrame) -> dict[str, int]:
    """0 for what is sold, 1 for its components, and so on, by the shortest way to a sale."""
    tiers = dict.fromkeys(sales["item"].tolist(), 0)
    components = components_of(bill)
    for item in products_first(bill):
        if item in tiers:
            for component in components[item]:
                tiers[component] = min(tiers[item] + 1, tiers.get(component, tiers[item] + 1))
    return tiers
