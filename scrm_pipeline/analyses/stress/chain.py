"""The supply chain as a graph, whose nodes are an item at a place. All rates are for one day."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from scrm_pipeline.analyses.stress.recipes import largest_needs, recipes_at
from scrm_pipeline.data_contracts.problems import InputError, Problem
from scrm_pipeline.data_contracts.table import SOURCE_ROW, Tables

MAX_LINKS = 1_000_000  # lines of the recipes that are followed, and pairs of a lane and an item
# The place of a sale without a site. Without lanes, it is the only place.
ANYWHERE = -1


@dataclass(frozen=True)
class Chain:
    """`facility`, `place`, `node`, `tail`, `head` and `maker` are positions, not ids.

    `makers`, `needs`, `stock` and `sales` also keep the columns of the input rows.
    """

    facilities: pd.Index
    shared_capacity: np.ndarray  # by facility; infinite without a limit
    nodes: pd.DataFrame  # place, item, scale (about the item's daily volume)
    makers: pd.DataFrame  # suppliers, then backup sources: facility, node, rate, use, backup
    needs: pd.DataFrame  # maker, node, quantity
    arcs: pd.DataFrame  # tail, head, rate
    stock: pd.DataFrame  # node
    sales: pd.DataFrame  # node, rate

    @property
    def backups(self) -> pd.DataFrame:
        return self.makers[self.makers["backup"]]

    @property
    def reserves_today(self) -> np.ndarray:
        """The reserves are each stock row's quantity, then 1 or 0 for each backup source."""
        return np.concatenate([self.stock["quantity"], np.zeros(len(self.backups))])


def facility_ids(tables: Tables) -> pd.Index:
    """Every facility that the chain's tables name, in the order of first mention."""
    columns = (
        ("facilities", "facility_id"),
        ("suppliers", "supplier_id"),
        ("backup_sources", "supplier_id"),
        ("lanes", "supplier_id"),
        ("lanes", "site_id"),
        ("stock", "site_id"),
        ("sales", "site_id"),
    )
    return pd.Index(pd.concat([tables[table][name] for table, name in columns]).dropna().unique())


def build_chain(tables: Tables, period_days: float) -> Chain:
    """`tables` has all of the chain's tables, even if empty, and a bill without cycles."""
    facilities, bill, lanes = facility_ids(tables), tables["bill_of_materials"], tables["lanes"]
    makers = _makers(tables, facilities, period_days)
    needs = recipes_at(makers, bill)
    if len(needs) > MAX_LINKS:
        raise _too_large(
            "bill_of_materials", "pairs of a maker and a component", "Drop small parts"
        )
    # In a fixed order, so that tomorrow's export gives the same program.
    stock = tables["stock"].sort_values(["site_id", "item"], ignore_index=True)
    sales = tables["sales"]
    sales = sales[sales["quantity"] > 0].reset_index(drop=True)
    items = pd.Index(
        pd.concat([makers["item"], needs["component"], stock["item"], sales["item"]]).unique()
    )

    def keys(sites: pd.Series, names: pd.Series) -> np.ndarray:
        """One number for a place and an item; `divmod` by the count of items parts them."""
        places = facilities.get_indexer(sites) if len(lanes) else np.full(len(sites), ANYWHERE)
        return places * len(items) + items.get_indexer(names)

    made, held = keys(makers["supplier_id"], makers["item"]), keys(stock["site_id"], stock["item"])
    used, sold = (
        keys(needs["supplier_id"], needs["component"]),
        keys(sales["site_id"], sales["item"]),
    )
    arcs = _arcs(lanes, facilities, items, np.union1d(made, held), np.union1d(used, sold))
    known = np.unique(np.concatenate([made, held, used, sold, arcs["tail"], arcs["head"]]))
    place, item = np.divmod(known, len(items))
    volume = pd.Series(largest_needs(sales, bill), dtype=float).reindex(items) / period_days
    scale = volume.where(volume > 0, 1.0).to_numpy()
    limits = tables["facilities"].set_index("facility_id")["capacity"].reindex(facilities)
    return Chain(
        facilities,
        limits.fillna(np.inf).to_numpy() / period_days,
        pd.DataFrame({"place": place, "item": items[item], "scale": scale[item]}),
        makers.assign(node=known.searchsorted(made)),
        needs.assign(node=known.searchsorted(used)),
        pd.DataFrame(
            {
                "tail": known.searchsorted(arcs["tail"]),
                "head": known.searchsorted(arcs["head"]),
                "rate": arcs["limit"].to_numpy() / period_days,
            }
        ),
        stock.assign(node=known.searchsorted(held)),
        sales.assign(node=known.searchsorted(sold), rate=sales["quantity"] / period_days),
    )


def _too_large(table: str, what: str, cure: str) -> InputError:
    message = f"There are more than {MAX_LINKS:,} {what}, which is the stress test's limit."
    return InputError([Problem(table, message, f"{cure}, or split the project by product family.")])


def _makers(tables: Tables, facilities: pd.Index, period_days: float) -> pd.DataFrame:
    shared = ["supplier_id", "item", "capacity", SOURCE_ROW]
    suppliers, backups = tables["suppliers"], tables["backup_sources"]
    makers = pd.concat(
        [
            suppliers[shared].assign(use=suppliers["capacity_use"].fillna(1), backup=False),
            backups[[*shared, "cost"]].assign(use=1.0, backup=True),
        ],
        ignore_index=True,
    )
    return makers.assign(
        facility=facilities.get_indexer(makers["supplier_id"]),
        rate=makers["capacity"].fillna(np.inf) / period_days,
    )


def _arcs(
    lanes: pd.DataFrame,
    facilities: pd.Index,
    items: pd.Index,
    origins: np.ndarray,
    ends: np.ndarray,
) -> pd.DataFrame:
    """The moves that take an item from where it is made or held to where it is used or sold."""
    count = len(items)
    routes = pd.DataFrame(
        {
            "start": facilities.get_indexer(lanes["supplier_id"]),
            "stop": facilities.get_indexer(lanes["site_id"]),
            "item": items.get_indexer(lanes["item"]),
            "limit": lanes["max_quantity"].fillna(np.inf),
        }
    )
    general = routes[lanes["item"].isna()].drop(columns="item")
    own = routes[routes["item"] >= 0]
    fan_out = np.bincount(general["start"], minlength=len(facilities))
    found = [own[:0]]
    seen = reached = origins[origins >= 0]
    while len(reached):
        at = pd.DataFrame({"start": reached // count, "item": reached % count})
        if sum(map(len, found)) + fan_out[at["start"]].sum() > MAX_LINKS:
            raise _too_large("lanes", "pairs of a lane and an item", "Name the item on each lane")
        # A lane without an item serves every item, unless the item has its own.
        step = pd.concat([at.merge(own), at.merge(general)])
        found.append(step.drop_duplicates(["start", "stop", "item"]))
        reached = np.setdiff1d(step["stop"] * count + step["item"], seen)
        seen = np.union1d(seen, reached)
    moves = pd.concat(found).query("start != stop and limit > 0")
    tail, head = ((moves[end] * count + moves["item"]).to_numpy() for end in ("start", "stop"))
    useful = leading_to(ends, tail, head)

    anywhere = origins % count + ANYWHERE * count
    to_market = (origins >= 0) & np.isin(anywhere, ends)
    return pd.DataFrame(
        {
            "tail": np.concatenate([tail[useful], origins[to_market]]),
            "head": np.concatenate([head[useful], anywhere[to_market]]),
            "limit": np.concatenate([moves["limit"][useful], np.full(to_market.sum(), np.inf)]),
        }
    )


def leading_to(ends: np.ndarray, tail: np.ndarray, head: np.ndarray) -> np.ndarray:
    """Whether each arc is on a way to one of the nodes `ends`."""
    useful = np.zeros(len(tail), dtype=bool)
    while (new := ~useful & np.isin(head, ends)).any():
        useful |= new
        ends = tail[new]
    return useful
