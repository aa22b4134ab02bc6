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
class ItemRows:
    """One item's rows of a table, as an array for each column.

    A DataFrame takes longer to build and to read than all else that is done with so few rows.
    """

    columns: dict[str, np.ndarray]

    def __len__(self) -> int:
        return len(next(iter(self.columns.values())))

    def __contains__(self, column: str) -> bool:
        return column in self.columns

    def __getitem__(self, column: str) -> np.ndarray:
        return self.columns[column]

    def filled(self, column: str, empty: float) -> np.ndarray:
        """A column of numbers, with `empty` in its empty cells. It may be absent altogether."""
        if column not in self:
            return np.full(len(self), float(empty))
        return np.where(np.isnan(self[column]), empty, self[column])

    def texts(self, column: str, empty: Iterable[str]) -> list[str]:
        """A column of text. `empty` has a value for each row, to stand in for an empty cell."""
        pairs = zip(self[column].tolist(), empty, strict=False)
        return [text if isinstance(text, str) else other for text, other in pairs]


@dataclass(frozen=True)
class Item:
    """One item's rows.

    Each table has the input's columns, plus `supplier` (a position in `suppliers`) and `site`
    (a position in `sites`) where it has those ids. Lanes are sorted by supplier and site, prices
    by supplier and tier. Lanes to sites that do not ask for the item are left out.
    """

    name: str
    sites: list[str]
    suppliers: ItemRows
    lanes: ItemRows
    prices: ItemRows
    demand: ItemRows

    def scenarios(self) -> dict[str, np.ndarray]:
        """Each scenario's quantity by site. A site without a row needs nothing."""
        quantities = {name: np.zeros(len(self.sites)) for name in self._scenario_names()}
        for scenario, site, quantity in cells(self.demand, "scenario", "site", "quantity"):
            quantities[scenario][site] += quantity
        return quantities

    def _scenario_names(self) -> Iterable[str]:
        return dict.fromkeys(self.demand["scenario"].tolist())

    def shortage_costs(self) -> dict[str, np.ndarray]:
        """Each scenario's cost of a unit that a site does not get; NaN where none is given."""
        costs = {name: np.full(len(self.sites), np.nan) for name in self._scenario_names()}
        if "shortage_cost" in self.demand:
            for scenario, site, cost in cells(self.demand, "scenario", "site", "shortage_cost"):
                costs[scenario][site] = cost
        return costs

    def capacities(self) -> np.ndarray:
        """By supplier. An empty capacity is endless."""
        return self.suppliers.filled("capacity", np.inf)

    def shortfall(self, demand: np.ndarray, capacity: np.ndarray | None = None) -> str | None:
        """Why `demand` (by site) is out of reach of `capacity` (by supplier), if it is."""
        return find_shortfall(
            self.sites,
            demand,
            self.capacities() if capacity is None else capacity,
            self.lanes["supplier"],
            self.lanes["site"],
            self.lanes.filled("max_quantity", np.inf),
        )


def cells(frame: pd.DataFrame | ItemRows, *columns: str) -> Iterator[tuple[Any, ...]]:
    """Each row's values in these columns. Plain Python beats pandas on tables of this size."""
    # A Series of text lists its cells several times more slowly than an array of objects.
    return zip(*(np.asarray(frame[c], dtype=object).tolist() for c in columns), strict=True)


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
    frames = tables["suppliers"], lanes_of(tables, demand), tables.get("prices", _NO_PRICES), demand
    suppliers, lanes, prices, demands = map(_as_arrays, frames)
    offers = _positions(cells(suppliers, "item", "supplier_id"))
    needs = _positions(cells(demands, "item", "site_id"))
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
        own_rows = (
            _taken(suppliers, offered, "supplier"),
            _taken(lanes, served, "supplier", "site"),
            _taken(prices, priced, "supplier"),
            _taken(demands, needed, "site"),
        )
        items.append(Item(name, list(sites), *own_rows))
    return items


def _positions(pairs: Iterable[tuple[Any, ...]]) -> dict[Any, dict[Any, list[int]]]:
    """Where each pair occurs, by its first value and then its second."""
    nested: dict[Any, dict[Any, list[int]]] = {}
    for position, (outer, inner) in enumerate(pairs):
        nested.setdefault(outer, {}).setdefault(inner, []).append(position)
    return nested


def _as_arrays(frame: pd.DataFrame) -> ItemRows:
    return ItemRows({name: frame[name].to_numpy() for name in frame.columns})


def _taken(table: ItemRows, entries: Sequence[tuple[int, ...]], *added: str) -> ItemRows:
    """The rows that the entries start with, and their other values as new columns."""
    rows, *values = np.array(entries, dtype=int).reshape(-1, 1 + len(added)).T
    columns = {name: column[rows] for name, column in table.columns.items()}
    return ItemRows(columns | dict(zip(added, values, strict=True)))
