"""What the chain's shape says without any solving: who can be supplied, and who depends on whom."""

from collections import Counter, defaultdict

import numpy as np
import pandas as pd

from scrm_pipeline.analyses.stress.chain import ANYWHERE, Chain
from scrm_pipeline.analyses.stress.recipes import item_tiers, largest_needs
from scrm_pipeline.data_contracts.table import Tables

Facilities = frozenset[int]


def indispensable(chain: Chain) -> tuple[dict[int, Facilities], dict[int, Facilities]]:
    """For each node, and each maker, the facilities without which it gets nothing but stock.

    One that gets nothing even with all of them is left out. Backup sources do not count.
    """
    place = chain.nodes["place"].tolist()
    inputs, readers = defaultdict(list), defaultdict(list)
    # A way to supply a node: the node, the facility that it takes, and the nodes that it draws on.
    for maker, node in zip(
        chain.needs["maker"].tolist(), chain.needs["node"].tolist(), strict=True
    ):
        inputs[maker].append(node)
    makers = chain.makers[~chain.makers["backup"]]
    ways = [
        (node, facility, inputs[maker])
        for maker, node, facility in makers[["node", "facility"]].itertuples()
    ]
    ways += [(head, place[head], [tail]) for _, tail, head, _ in chain.arcs.itertuples()]
    for way, (_, _, sources) in enumerate(ways):
        for source in sources:
            readers[source].append(way)

    by_node: dict[int, Facilities] = {}
    by_way: dict[int, Facilities] = {}
    waiting = {way for way, (_, _, sources) in enumerate(ways) if not sources}
    while waiting:
        due, waiting = waiting, set()
        for way in due:
            node, facility, sources = ways[way]
            if all(source in by_node for source in sources):
                own = frozenset() if facility == ANYWHERE else frozenset([facility])
                by_way[way] = own.union(*(by_node[source] for source in sources))
                common = by_way[way] & by_node.get(node, by_way[way])
                if common != by_node.get(node):
                    by_node[node] = common
                    waiting.update(readers[node])
    return by_node, {way: found for way, found in by_way.items() if way < len(makers)}


def facility_tiers(chain: Chain, tables: Tables) -> pd.Series:
    """The lowest tier among the items that each makes, or else among those that it handles."""
    tiers = item_tiers(chain.sales, tables["bill_of_materials"])
    making = chain.makers["item"].map(tiers).groupby(chain.makers["facility"]).min()
    handling = chain.nodes["item"].map(tiers).groupby(chain.nodes["place"]).min()
    everyone = range(len(chain.facilities))
    return making.reindex(everyone).fillna(handling.reindex(everyone)).astype(float)


def dependent_suppliers(chain: Chain, tiers: pd.Series) -> Counter[int]:
    """For each facility, how many suppliers of tier 1 or more have an item that needs it."""
    facility, tier = chain.makers["facility"].tolist(), tiers.tolist()
    pairs = {
        (needed, facility[maker])
        for maker, facilities in indispensable(chain)[1].items()
        if tier[facility[maker]] >= 1
        for needed in facilities
    }
    return Counter(needed for needed, supplier in pairs if needed != supplier)


def estimated_spend(chain: Chain, tables: Tables) -> pd.Series:
    """By facility with prices. An item's need is split by how much of it each could supply."""
    makers = chain.makers[~chain.makers["backup"]]
    need = makers["item"].map(largest_needs(chain.sales, tables["bill_of_materials"])).astype(float)
    could = np.fmin(makers["capacity"], need).where(need > 0, 0)
    volume = need * could / could.groupby(makers["item"]).transform("sum")
    offer = ["supplier_id", "item"]
    prices = tables["prices"].sort_values("min_quantity").drop_duplicates(offer)
    priced = makers[[*offer, "facility"]].assign(volume=volume.fillna(0)).merge(prices, on=offer)
    spend = (priced["volume"] * priced["unit_price"]).groupby(priced["facility"]).sum()
    return spend.reindex(range(len(chain.facilities)))


def links(chain: Chain) -> pd.DataFrame:
    """Who sends to whom, and how many items. Without lanes: who makes what another uses."""
    nodes, arcs = chain.nodes, chain.arcs
    place = nodes["place"].to_numpy()
    if (place != ANYWHERE).any():
        item = nodes["item"].to_numpy()[arcs["tail"]]
        moves = pd.DataFrame({"start": place[arcs["tail"]], "stop": place[arcs["head"]]})
        moves = moves.assign(item=item)[moves["stop"] != ANYWHERE]
    else:
        users = chain.makers["facility"].to_numpy()[chain.needs["maker"]]
        uses = pd.DataFrame({"stop": users, "item": chain.needs["component"]}).drop_duplicates()
        moves = chain.makers[["facility", "item"]].merge(uses).rename(columns={"facility": "start"})
    counts = moves[moves["start"] != moves["stop"]].groupby(["start", "stop"])["item"].nunique()
    start, stop = (chain.facilities[counts.index.get_level_values(n)] for n in (0, 1))
    return pd.DataFrame({"supplier_id": start, "site_id": stop, "items": counts.to_numpy()})
