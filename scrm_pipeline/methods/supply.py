"""Suppliers, lanes, prices and demand, item by item, and the rules that hold between them."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Any

import numpy as np
import pandas as pd

from scrm_pipeline.data_contracts.inputs import PRICES
from scrm_pipeline.data_contracts.problems import Problem
from scrm_pipeline.data_contracts.table import SOURCE_ROW, Tables, complete_input
from scrm_pipeline.methods.wording import counted, listed

_OFFER = ["supplier_id", "item"]
_NO_PRICES = complete_input(PRICES, pd.DataFrame())
_FLOW_UNITS = 10**9  # a max flow is exact only on integers


@dataclass(frozen=True)
class Item:
    """One item's rows, in input order.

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

    def shortfall(self, demand: np.ndarray, capacity: np.ndarray | None = None) -> str | None:
        """Why `demand` (by site) is out of reach of `capacity` (by supplier), if it is."""
        return find_shortfall(
            self.sites,
            demand,
            self.suppliers["capacity"].to_numpy() if capacity is None else capacity,
            self.lanes["supplier"].to_numpy(),
            self.lanes["site"].to_numpy(),
            self.lanes["max_quantity"].fillna(np.inf).to_numpy(),
        )


def cells(frame: pd.DataFrame, *columns: str) -> Iterator[tuple[Any, ...]]:
    """Each row's values in these columns. Plain Python beats pandas on tables of this size."""
    return zip(*(frame[column].tolist() for column in columns), strict=True)


def split_items(tables: Tables, demand: pd.DataFrame | None = None) -> list[Item]:
    """The items that `demand` (by default the table of that name) asks for, in its order."""
    demand = tables["demand"] if demand is None else demand
    suppliers, lanes, prices = (
        tables["suppliers"],
        tables["lanes"],
        tables.get("prices", _NO_PRICES),
    )
    offers = _positions(cells(suppliers, "item", "supplier_id"))
    needs = _positions(cells(demand, "item", "site_id"))
    routes = _positions(
        ((item if isinstance(item, str) else None, supplier), site)
        for item, supplier, site in cells(lanes, "item", "supplier_id", "site_id")
    )
    tiers = _positions((row[:2], row[2]) for row in cells(prices, *_OFFER, "min_quantity"))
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


def find_shortfall(
    sites: list[str],
    demand: np.ndarray,
    capacity: np.ndarray,
    lane_supplier: np.ndarray,
    lane_site: np.ndarray,
    lane_limit: np.ndarray,
) -> str | None:
    """The sites that together need more than can reach them, and by how much, in words."""
    lanes = list(zip(lane_supplier.tolist(), lane_site.tolist(), lane_limit.tolist(), strict=True))
    if _first_fit_meets(demand.tolist(), capacity.tolist(), lanes):
        return None
    short, missing = _minimum_cut(demand, capacity, lanes)
    needed = demand[short].sum()
    if missing <= 1e-12 * needed + len(lanes) / _FLOW_UNITS:
        return None
    names = listed(sites[site] for site in short)
    who = f"site {names} needs" if len(short) == 1 else f"sites {names} together need"
    return (
        f"{who} {units(needed)}, but suppliers and lanes can bring only "
        f"{units(needed - missing)}: {units(missing)} short"
    )


def units(quantity: float) -> str:
    """A quantity in full: rounding could hide the very difference that a message is about."""
    return f"{round(quantity, 6) + 0.0:,.6f}".rstrip("0").rstrip(".")


def _first_fit_meets(
    demand: list[float], capacity: list[float], lanes: list[tuple[int, int, float]]
) -> bool:
    """Nearly always settles the question, in a fraction of a max flow's time."""
    for supplier, site, limit in lanes:
        sent = min(demand[site], capacity[supplier], limit)
        demand[site] -= sent
        capacity[supplier] -= sent
    return not any(demand)


def _minimum_cut(
    demand: np.ndarray, capacity: np.ndarray, lanes: list[tuple[int, int, float]]
) -> tuple[list[int], float]:
    import networkx as nx

    edges = [
        *(("source", ("supplier", supplier), most) for supplier, most in enumerate(capacity)),
        *((("supplier", supplier), site, limit) for supplier, site, limit in lanes),
        *((site, "sink", needed) for site, needed in enumerate(demand)),
    ]
    total = float(demand.sum())
    graph = nx.DiGraph()
    graph.add_node("source")
    for start, end, limit in edges:
        graph.add_edge(start, end, capacity=round(min(limit, 2 * total) * _FLOW_UNITS))
    flow, (_, starved) = nx.minimum_cut(graph, "source", "sink")
    return [site for site in range(len(demand)) if site in starved], total - flow / _FLOW_UNITS


def missing_tables(tables: Tables, analysis: str, *names: str) -> list[Problem]:
    return [
        Problem(name, f"The {analysis} analysis needs this table.", f"Add {name}.csv with rows.")
        for name in names
        if name not in tables
    ]


def check_supply(tables: Tables, demand_table: str = "demand") -> list[Problem]:
    """Mismatches that are probably typing errors and would change the answer unseen."""
    problems = []
    for name in ("lanes", "prices"):
        if name in tables and "suppliers" in tables:
            problems += unknown_offers(name, tables[name], tables["suppliers"])
    if demand_table in tables:
        for name, column in (("lanes", "site_id"), ("suppliers", "item")):
            if name in tables:
                problems += _misspelt(name, column, tables[name], tables[demand_table])
    return problems


def unknown_offers(name: str, frame: pd.DataFrame, suppliers: pd.DataFrame) -> list[Problem]:
    """Rows for an item that their supplier lacks. An unknown supplier is the contract's to find."""
    offers = set(cells(suppliers, *_OFFER))
    known = {supplier for supplier, _ in offers}
    return [
        Problem(
            name,
            f"The suppliers table has no row for {supplier} and item {item}.",
            "Correct the item, or add that row. A table without an item column has the item all.",
            row,
            "item",
        )
        for supplier, item, row in cells(frame, *_OFFER, SOURCE_ROW)
        if supplier in known and isinstance(item, str) and (supplier, item) not in offers
    ]


def _misspelt(name: str, column: str, frame: pd.DataFrame, demand: pd.DataFrame) -> list[Problem]:
    needed = dict.fromkeys(demand[column].tolist())
    wanted = {_plain(value): value for value in needed}
    return [
        Problem(
            name,
            f"Nothing is needed for {value}, but something is for {wanted[_plain(value)]}.",
            "Spell the two alike, or tell them apart by more than case and spacing.",
            row,
            column,
        )
        for value, row in cells(frame, column, SOURCE_ROW)
        if value not in needed and _plain(value) in wanted
    ]


def _plain(text: str) -> str:
    return "".join(text.casefold().replace("_", " ").split())


def supply_warnings(tables: Tables) -> list[str]:
    """Rows that play no part. That is usual in master data, but it may be a typing error."""
    suppliers, lanes, demand = tables["suppliers"], tables["lanes"], tables["demand"]
    unused = (
        ("No demand for {} in suppliers: {}.", "item", suppliers["item"], demand["item"]),
        ("No demand at {} in lanes: {}.", "site", lanes["site_id"], demand["site_id"]),
        ("No lane from {}: {}.", "supplier", suppliers["supplier_id"], lanes["supplier_id"]),
    )
    return [
        sentence.format(counted(len(strays), noun), listed(strays))
        for sentence, noun, values, used in unused
        if (strays := sorted(set(values.tolist()) - set(used.tolist())))
    ]


def no_supplier_reason(item: str, offered: Iterable[str]) -> str:
    """Why an item without suppliers is lost, given the items that do have some."""
    close = get_close_matches(item, list(offered), n=1)
    return "the suppliers table has no row for it" + (f" (is it {close[0]}?)" if close else "")


def infeasible_items(items: list[Item], reasons: Mapping[str, str]) -> list[Problem]:
    """A problem for each item in `reasons`. They block only when no item is left to solve."""
    return [
        Problem(
            "demand",
            f"Item {item.name} cannot be supplied: {reasons[item.name]}.",
            "Add capacity or lanes, or lower the demand.",
            int(item.demand[SOURCE_ROW].iloc[0]),
            "quantity",
            blocking=len(reasons) == len(items),
        )
        for item in items
        if item.name in reasons
    ]
