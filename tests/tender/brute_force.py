"""Every plan of a tiny tender in whole units, judged straight from the definitions."""

import math
from collections import Counter
from itertools import product
from typing import NamedTuple


class Plan(NamedTuple):
    volumes: Counter  # by supplier and item
    cost: float
    emissions: float
    unmet: int
    unpriced: int  # the unmet units that have no shortage cost
    item_costs: dict
    broken: set  # rows of award_rules, and suppliers over their shared capacity


def _records(frame):
    return [{k: None if v != v else v for k, v in row.items()} for row in frame.to_dict("records")]


def _purchase(tiers, discount, volume):
    """None below the minimum order."""
    if not volume:
        return 0
    if volume < tiers[0][0]:
        return None
    if discount == "all_units":
        return volume * [price for start, price in tiers if start <= volume][-1]
    return sum(
        [tiers[0][1], *(price for start, price in tiers if start <= done)][-1]
        for done in range(volume)
    )


def all_plans(tables, shortage):
    t = {name: _records(frame) for name, frame in tables.items()}
    offers = {(row["supplier_id"], row["item"]): row for row in t["suppliers"]}
    lanes = {(row["supplier_id"], row["site_id"]): row for row in t["lanes"]}
    plants = {row["facility_id"]: row for row in t["facilities"]}
    tiers = {offer: [] for offer in offers}
    for row in t["prices"]:
        tiers[row["supplier_id"], row["item"]].append((row["min_quantity"], row["unit_price"]))
    ways = [
        [
            split
            for split in product(range(int(need["quantity"]) + 1), repeat=len(plants))
            if sum(split) == need["quantity"] or (shortage and sum(split) < need["quantity"])
        ]
        for need in t["demand"]
    ]
    for splits in product(*ways):
        volumes, costs, emissions, penalty, unmet, unpriced = Counter(), Counter(), 0, 0, 0, 0
        for need, split in zip(t["demand"], splits, strict=True):
            short = need["quantity"] - sum(split)
            unmet, penalty = unmet + short, penalty + short * (need["shortage_cost"] or 0)
            unpriced += short * (need["shortage_cost"] is None)
            for id_, quantity in zip(plants, split, strict=True):
                volumes[id_, need["item"]] += quantity
                costs[need["item"]] += quantity * lanes[id_, need["site_id"]]["transport_cost"]
                emissions += quantity * lanes[id_, need["site_id"]]["distance"]
        paid = {o: _purchase(tiers[o], offers[o]["discount"], v) for o, v in volumes.items()}
        if None in paid.values() or any(
            v > (offers[o]["capacity"] or math.inf) for o, v in volumes.items()
        ):
            continue
        for (_, item), amount in paid.items():
            costs[item] += amount
        terms, broken = _terms(t, offers, volumes, paid)
        broken |= {r["source_row"] for r in t["award_rules"] if not _keeps(r, t, tiers, volumes)}
        yield Plan(
            volumes, costs.total() + penalty + terms, emissions, unmet, unpriced, costs, broken
        )


def _terms(t, offers, volumes, paid):
    total, over = 0, set()
    for plant in t["facilities"]:
        own = [offer for offer in volumes if offer[0] == plant["facility_id"] and volumes[offer]]
        spend = sum(paid[offer] for offer in own)
        rates = [
            r["rebate"]
            for r in t["rebates"]
            if r["supplier_id"] == plant["facility_id"] and r["min_spend"] <= spend
        ]
        total += (plant["contract_cost"] if own else 0) - spend * max(rates, default=0)
        if sum(volumes[o] * offers[o]["capacity_use"] for o in own) > (
            plant["capacity"] or math.inf
        ):
            over.add(plant["facility_id"])
    return total, over


def _keeps(rule, t, tiers, volumes):
    demand = Counter()
    for need in t["demand"]:
        demand[need["item"]] += need["quantity"]
    price = {item: min(own[0][1] for o, own in tiers.items() if o[1] == item) for item in demand}
    party = {p["facility_id"]: p.get(rule["by"]) or p["facility_id"] for p in t["facilities"]}
    scopes = {None: [list(demand)], "*": [[item] for item in demand]}.get(
        rule["item"], [[rule["item"]]]
    )
    for items in scopes:
        shares, used = Counter(), set()
        for (id_, item), volume in volumes.items():
            if item in items and volume and rule["name"] in (None, party[id_]):
                shares[party[id_]] += (
                    volume * price[item] / sum(demand[i] * price[i] for i in items)
                )
                used.add(id_ if rule["name"] else party[id_])
        values = [shares[rule["name"]]] if rule["name"] else shares.values()
        if not all(
            (rule["min_share"] or 0) - 1e-9 <= v <= (rule["max_share"] or 1) + 1e-9 for v in values
        ):
            return False
        if not (rule["min_count"] or 0) <= len(used) <= (rule["max_count"] or math.inf):
            return False
    return True
