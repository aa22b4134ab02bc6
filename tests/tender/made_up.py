"""Seeded tenders: large ones to measure with, and tiny ones with every kind of rule."""

import numpy as np
import pandas as pd

from tests.reference import table, table_of_rows

LARGE_SETTINGS = {"discount": "all_units", "whole_units": False, "shortage": "allocate"}


def large_tender(items, suppliers, seed, sites=3, bids=6):
    """Each bid is 4% cheaper from half the demand; each supplier has a capacity and two rebates."""
    random = np.random.default_rng(seed)
    ids, places = [f"S{n + 1}" for n in range(suppliers)], [f"P{n + 1}" for n in range(sites)]
    level = random.uniform(0.92, 1.08, suppliers)
    fair_units, fair_spend = np.zeros((2, suppliers))
    offers, prices, demand = [], [], []
    for item in (f"I{n + 1}" for n in range(items)):
        needs, base = random.integers(50, 1000, sites), random.lognormal(3, 0.7)
        demand += [(at, item, n, round(4 * base, 2)) for at, n in zip(places, needs, strict=True)]
        bidders = random.choice(suppliers, min(bids, suppliers), replace=False)
        for bidder in bidders:
            price, offer = base * level[bidder] * random.uniform(0.9, 1.1), (ids[bidder], item)
            offers.append(offer)
            prices += [
                (*offer, 0, round(price, 2)),
                (*offer, needs.sum() // 2, round(0.96 * price, 2)),
            ]
            fair_units[bidder] += needs.sum() / len(bidders)
            fair_spend[bidder] += needs.sum() * price / len(bidders)
    lanes = [(id_, at, round(random.uniform(0.2, 2), 2)) for id_ in ids for at in places]
    rebates = [
        (id_, round(factor * spend), rebate)
        for id_, spend in zip(ids, fair_spend, strict=True)
        for factor, rebate in ((1, 0.02), (1.6, 0.04))
        if spend
    ]
    return {
        "suppliers": table_of_rows("suppliers", "supplier_id item", offers),
        "prices": table_of_rows("prices", "supplier_id item min_quantity unit_price", prices),
        "demand": table_of_rows("demand", "site_id item quantity shortage_cost", demand),
        "lanes": table_of_rows("lanes", "supplier_id site_id transport_cost", lanes),
        "facilities": table(
            "facilities",
            facility_id=ids,
            country=[f"C{n % 4 + 1}" for n in range(suppliers)],
            capacity=(fair_units * random.uniform(1.2, 2.2, suppliers)).round(),
            contract_cost=(0.02 * fair_spend).round(),
        ),
        "rebates": table_of_rows("rebates", "supplier_id min_spend rebate", rebates),
        "award_rules": rules({"item": "*", "by": "country", "max_share": 0.7}),
    }


def rules(*rows):
    return table("award_rules", **pd.DataFrame(rows))


def tiny_tender(seed):
    """Two items, three suppliers and a few units, so that every plan can be listed."""
    random = np.random.default_rng(seed)

    def pick(*options):
        return options[random.integers(len(options))]

    ids, items = ["A", "B", "C"], ["bolt", "nut"]
    offers = [
        (
            id_,
            item,
            pick(None, None, 3),
            pick(1, 1, 2, 0.5),
            pick("all_units", "incremental"),
            pick(10, 30, 60),
        )
        for id_ in ids
        for item in items
    ]
    prices = []
    for id_, item, *_ in offers:
        price, least = random.integers(8, 16), pick(0, 0, 0, 2)
        prices += [
            (id_, item, least, price),
            (id_, item, least + pick(2, 3), price - pick(1, 3, -1)),
        ]
    demand = [("x", "bolt", pick(2, 3)), ("y", "bolt", pick(1, 2)), ("x", "nut", pick(3, 4, 5))]
    names = {"supplier": "B", "country": "DE", "region": "Asia", "parent": "Holding"}
    bounds = {
        "min_share": (0.2, 0.4),
        "max_share": (0.5, 0.7),
        "min_count": (1, 2),
        "max_count": (1, 2),
    }
    rows = []
    for _ in range(pick(1, 1, 2)):
        by, kind = pick(*names), pick(*bounds)
        rows.append(
            {
                "item": pick("*", None, "nut"),
                "by": by,
                "name": pick(None, None, names[by]),
                kind: pick(*bounds[kind]),
            }
        )
    return {
        "suppliers": table_of_rows(
            "suppliers", "supplier_id item capacity capacity_use discount risk_score", offers
        ),
        "prices": table_of_rows("prices", "supplier_id item min_quantity unit_price", prices),
        "demand": table_of_rows(
            "demand",
            "site_id item quantity shortage_cost",
            [(*row, pick(None, 14, 40)) for row in demand],
        ),
        "lanes": table_of_rows(
            "lanes",
            "supplier_id site_id transport_cost distance",
            [(id_, site, pick(0, 1, 2), pick(1, 4, 9)) for id_ in ids for site in "xy"],
        ),
        "facilities": table(
            "facilities",
            facility_id=ids,
            country=["DE", "DE", "VN"],
            region=["Europe", "Asia", "Asia"],
            parent=["Holding", None, "Holding"],
            capacity=[pick(3, 5, 8), pick(4, 6), pick(None, 3)],
            contract_cost=[pick(0, 5, 12) for _ in ids],
        ),
        "rebates": table_of_rows(
            "rebates",
            "supplier_id min_spend rebate",
            [("A", pick(24, 40), 0.1), ("A", 60, 0.25), ("C", pick(0, 30, 45), 0.2)],
        ),
        "award_rules": rules(*rows),
    }
