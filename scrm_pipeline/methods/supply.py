"""Suppliers, lanes, prices and demand, item by item, and the rules that hold between them."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from difflib import get_close_matches

import numpy as np
import pandas as pd

from scrm_pipeline.data_contracts.inputs import PRICES
from scrm_pipeline.data_contracts.problems import Problem
from scrm_pipeline.data_contracts.table import SOURCE_ROW, Tables, complete_input
from scrm_pipeline.methods.wording import counted, listed

_OFFER = ["supplier_id", "item"]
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
        columns = (self.demand[name].tolist() for name in ("scenario", "site", "quantity"))
        for scenario, site, quantity in zip(*columns, strict=True):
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


def split_items(tables: Tables, demand: pd.DataFrame | None = None) -> list[Item]:
    """The items that `demand` (by default the table of that name) asks for, in its order."""
    demand = tables["demand"] if demand is None else demand
    suppliers = _numbered(tables["suppliers"].drop_duplicates(_OFFER), "supplier")
    sites = _numbered(demand[["item", "site_id"]].drop_duplicates(), "site")
    offers = suppliers[[*_OFFER, "supplier"]]
    prices = tables["prices"] if "prices" in tables else complete_input(PRICES, pd.DataFrame())
    frames = (
        sites,
        suppliers,
        _lanes_by_item(tables["lanes"], offers).merge(sites).sort_values(["supplier", "site"]),
        prices.merge(offers).sort_values(["supplier", "min_quantity"]),
        demand.merge(sites),
    )
    names = demand["item"].unique().tolist()
    slices = zip(names, *(_slices(frame, names) for frame in frames), strict=True)
    return [Item(name, sites["site_id"].tolist(), *rest) for name, sites, *rest in slices]


def _numbered(frame: pd.DataFrame, column: str) -> pd.DataFrame:
    return frame.assign(**{column: frame.groupby("item", sort=False).cumcount()})


def _lanes_by_item(lanes: pd.DataFrame, offers: pd.DataFrame) -> pd.DataFrame:
    """A lane without an item serves every item of its supplier, unless the item has its own."""
    shared = lanes["item"].isna()
    both = [lanes[~shared].merge(offers), lanes[shared].drop(columns="item").merge(offers)]
    return pd.concat(both).drop_duplicates([*_OFFER, "site_id"])


def _slices(frame: pd.DataFrame, names: list[str]) -> Iterator[pd.DataFrame]:
    positions = pd.Index(names).get_indexer(frame["item"])
    order = np.argsort(positions, kind="stable")
    edges = np.searchsorted(positions[order], np.arange(len(names) + 1))
    grouped = frame.iloc[order]
    for position in range(len(names)):
        yield grouped.iloc[edges[position] : edges[position + 1]].reset_index(drop=True)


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
    rows = frame[frame["item"].notna() & frame["supplier_id"].isin(suppliers["supplier_id"])]
    rows = rows[~has_match(rows, suppliers, _OFFER)]
    return [
        Problem(
            name,
            f"The suppliers table has no row for {supplier} and item {item}.",
            "Correct the item, or add that row. A table without an item column has the item all.",
            row,
            "item",
        )
        for supplier, item, row in rows[[*_OFFER, SOURCE_ROW]].itertuples(index=False)
    ]


def has_match(frame: pd.DataFrame, other: pd.DataFrame, columns: list[str]) -> np.ndarray:
    """For each row of `frame`, whether `other` has a row with the same values in `columns`."""
    joined = frame[columns].merge(other[columns].drop_duplicates(), how="left", indicator=True)
    return (joined["_merge"] == "both").to_numpy()


def _misspelt(name: str, column: str, frame: pd.DataFrame, demand: pd.DataFrame) -> list[Problem]:
    wanted = {_plain(value): value for value in demand[column].unique()}
    strays = frame.loc[~frame[column].isin(demand[column]), [column, SOURCE_ROW]]
    return [
        Problem(
            name,
            f"Nothing is needed for {value}, but something is for {wanted[_plain(value)]}.",
            "Spell the two alike, or tell them apart by more than case and spacing.",
            row,
            column,
        )
        for value, row in strays.itertuples(index=False)
        if _plain(value) in wanted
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
        if len(strays := values[~values.isin(used)].unique())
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
