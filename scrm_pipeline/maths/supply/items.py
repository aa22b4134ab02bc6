"""Suppliers, lanes, prices and demand, item by item."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from scrm_pipeline.data_contracts.inputs.supply import LANES, PRICES
from scrm_pipeline.data_contracts.table import Tables, complete_input
from scrm_pipeline.maths.supply.shortfall import find_shortfall

OFFER = ["supplier_id", "item"]
_NO_PRICES = complete_input(PRICES, pd.DataFrame())


@dataclass(frozen=True)
class Item:
    """One item's rows.

    Each frame has the input's columns, plus `supplier` (a position in `suppliers`) and `site`
    (a position in `sites`) where it has those ids. Lanes are sorted by supplier and site, prices
    by supplier and tier. Lanes to sites that do not ask for the item are left out.
    """

    name: str
    sites: list[str]
    suppliers: pd.DataFrame
    lanes: pd.DataFrame
    prices: pd.DataFrame
    demand: pd.DataFrame

    def scenarios(self) -> dict[str, np.ndarray]:
        """Each scenario's quantity by site. A site without a row needs nothing."""
        quantities: dict[str, np.ndarray] = {}
        for scenario, site, quantity in cells(self.demand, "scenario", "site", "quantity"):
            quantities.setdefault(scenario, np.zeros(len(self.sites)))[site] += quantity
        return quantities

    def shortage_costs(self) -> dict[str, np.ndarray]:
        """Each scenario's cost of a unit that a site does not get; NaN where none is given."""
        costs = {
            name: np.full(len(self.sites), np.nan) for name in self.demand["scenario"].tolist()
        }
        if "shortage_cost" in self.demand:
            for scenario, site, cost in cells(self.demand, "scenario", "site", "shortage_cost"):
                costs[scenario][site] = cost
        return costs

    def capacities(self) -> np.ndarray:
        """By supplier. An empty capacity is endless."""
        return self.suppliers["capacity"].fillna(np.inf).to_numpy()

    def shortfall(self, demand: np.ndarray, capacity: np.ndarray | None = None) -> str | None:
        """Why `demand` (by site) is out of reach of `capacity` (by supplier), if it is."""
        return find_shortfall(
            self.sites,
            demand,
            self.capacities() if capacity is None else capacity,
            self.lanes["supplier"].to_numpy(),
            self.lanes["site"].to_numpy(),
            self.lanes["max_quantity"].fillna(np.inf).to_numpy(),
        )


def cells(frame: pd.DataFrame, *columns: str) -> Iterator[tuple[Any, ...]]:
    """Each row's values in these columns. Plain Python beats pandas on tables of this size."""
    return zip(*(frame[column].tolist() for column in columns), strict=True)


def lanes_of(tables: Tables, demand: pd.DataFrame) -> pd.DataFrame:
    """The `lanes` table, or else a free lane from every supplier to every site of `demand`."""
    if "lanes" in tables:
        return tables["lanes"]
    suppliers, sites = tables["suppliers"][["supplier_id"]], demand[["site_id"]]
    pairs = suppliers.drop_duplicates().merge(sites.drop_duplicates(), how="cross")
    return complete_input(LANES, pairs.assign(transport_cost=0.0))


def split_items(
    tables: Tables, demand: pd.DataFrame | None = None, by_id: bool = False
) -> list[Item]:
    """The items that `demand` (by default the table of that name) asks for, in its order.

    `by_id` sorts each item's suppliers and sites, so that the order of rows decides no tie.
    """
    demand = tables["demand"] if demand is None else demand
    suppliers, lanes, prices = (
        tables["suppliers"],
        lanes_of(tables, demand),
        tables.get("prices", _NO_PRICES),
    )
    offers = _positions(cells(suppliers, "item", "supplier_id"))
    needs = _positions(cells(demand, "item", "site_id"))
    routes = _positions(
        ((item if isinstance(item, str) else None, supplier), site)
        for item, supplier, site in cells(lanes, "item", "supplier_id", "site_id")
    )
    tiers = _positions((row[:2], row[2]) for row in cells(prices, *OFFER, "min_quantity"))
    if by_id:
        offers, needs = (
            {name: dict(sorted(own.items())) for name, own in rows.items()}
            for rows in (offers, needs)
        )
    items = []
    for name, sites in needs.items():
        offered, served, priced = [], [], []
        for number, (supplier, rows) in enumerate(offers.get(name, {}).items()):
            # A lane without an item serves every item of its supplier, unless the item has its own.
            own = routes.get((None, supplier), {}) | routes.get((name, supplier), {})
            offered.append((rows[0], number))
            served += [(own[site][0], number, n) for n, site in enumerate(sites) if site in own]
            priced += [(at[0], number) for _, at in sorted(tiers.get((supplier, name), {}).items())]
        needed = sorted((row, n) for n, rows in enumerate(sites.values()) for row in rows)
        frames = (
            _taken(suppliers, offered, "supplier"),
            _taken(lanes, served, "supplier", "site"),
            _taken(prices, priced, "supplier"),
            _taken(demand, needed, "site"),
        )
        items.append(Item(name, list(sites), *frames))
    return items


def _positions(pairs: Iterable[tuple[Any, ...]]) -> dict[Any, dict[Any, list[int]]]:
    """Where each pair occurs, by its first value and then its second."""
    nested: dict[Any, dict[Any, list[int]]] = {}
    for position, (outer, inner) in enumerate(pairs):
        nested.setdefault(outer, {}).setdefault(inner, []).append(position)
    return nested


def _taken(frame: pd.DataFrame, entries: Sequence[tuple[int, ...]], *added: str) -> pd.DataFrame:
    """The rows that the entries start with, and their other values as new columns."""
    rows, *values = np.array(entries, dtype=int).reshape(-1, 1 + len(added)).T
    columns = {name: column.array.take(rows) for name, column in frame.items()}
    return pd.DataFrame(columns | dict(zip(added, values, strict=True)), copy=False)
