"""Chains for the tests: the bicycle maker with changes, and seeded random ones."""

from itertools import pairwise

import numpy as np
import pandas as pd

from scrm_pipeline.analyses.registry import ANALYSES
from scrm_pipeline.data_contracts.table import SOURCE_ROW
from scrm_pipeline.settings.project import ProjectSettings
from tests.checked_run import run_method
from tests.reference import load_case, table

METHOD = ANALYSES["stress"].method


def bicycles(**changes):
    """Each change is a function of the table, a list of rows to add to it, or None to drop it."""
    tables, _ = load_case("stress-bicycles")
    for name, change in changes.items():
        frame = tables.pop(name, pd.DataFrame())
        if isinstance(change, list):
            rows = frame.drop(columns=SOURCE_ROW, errors="ignore").to_dict("records") + change
            tables[name] = table(name, **pd.DataFrame(rows))
        elif change:
            tables[name] = change(frame)
    return tables


def settings(period_days=1, timing="day_by_day", **own):
    return ProjectSettings(period_days=period_days, stress={"timing": timing, **own})


def stress(tables, period_days=1, runtime=None, **own):
    return run_method("stress", tables, settings(period_days, **own), **(runtime or {}))


def by_event(run):
    return run["stress_events"].set_index("event_id")


def summary_of(run):
    return run["stress_summary"].iloc[0]


def random_chain(seed, spare=2.0, routed=True):
    """Three tiers, a hub and two shops, for a period of 30 days, with every optional feature.

    With a `spare` of 2 or more the undisturbed chain keeps up; below 1 it seldom does.
    """
    random = np.random.default_rng(seed)

    def sometimes(value, chance=0.5):
        return value if random.random() < chance else None

    def some(names, most=2):
        return random.choice(names, random.integers(1, most + 1), replace=False).tolist()

    items = [[f"{kind}{n}" for n in range(3)] for kind in ("product", "module", "part")]
    places = [[f"{kind} {n}" for n in range(3)] for kind in ("plant", "works", "vendor")]
    makers = {item: some(places[tier]) for tier in range(3) for item in items[tier]}
    sales = [
        (site, item, random.uniform(5, 50), sometimes(random.uniform(10, 900), 0.9) or 0)
        for item in items[0]
        for site in some(["shop 0", "shop 1", None])
    ] + [(None, "module0", 4.0, 30.0)]
    need = dict.fromkeys(makers, 0.0)
    for _, item, quantity, _ in sales:
        need[item] += quantity
    bill = []
    for upper, lower in pairwise(items):
        for item in upper:
            for site in dict.fromkeys([None, sometimes(makers[item][0], 0.3)]):
                bill += [(item, part, float(random.integers(1, 4)), site) for part in some(lower)]
        for item, part, quantity, _ in bill:
            need[part] += quantity * need[item] * (item in upper)
    suppliers = [
        (name, item, sometimes(need[item] * spare * random.uniform(0.5, 0.8) / (1 + 2 * rank), 0.8))
        for item in makers
        for rank, name in enumerate(makers[item])
    ]
    suppliers = pd.DataFrame(suppliers, columns=["supplier_id", "item", "capacity"])
    suppliers["capacity_use"] = random.choice([0.5, 1, 2], len(suppliers))
    load = (suppliers["item"].map(need) * suppliers["capacity_use"]).groupby(suppliers.supplier_id)

    lanes = [(vendor, "hub", None, None) for vendor in places[2]]
    lanes += [("hub", works, None, None) for works in places[1]] + [("works 0", "hub", None, None)]
    lanes += [(a, b, None, None) for a in places[1] for b in places[0]]
    lanes += [(a, b, None, None) for a in places[0] for b in ("shop 0", "shop 1")]
    for item in items[1] + items[2]:
        start, stop = makers[item][-1], random.choice(places[0 if item in items[1] else 1])
        lanes.append((start, str(stop), item, sometimes(need[item] * spare / 2)))
    held = {(random.choice(makers[item]), item) for item in makers}
    held |= {("hub", "part0"), ("plant 0", "module1"), ("shop 0", "product0")}
    stock = [
        (
            str(site),
            item,
            need[item] * random.uniform(0, 0.5),
            sometimes(random.uniform(0.1, 3), 0.8),
        )
        for site, item in sorted(held)
    ]
    facilities = [
        (
            name,
            f"country {random.integers(2)}",
            sometimes(total * spare / 2),
            random.integers(5, 60),
        )
        for name, total in [*load.sum().items(), ("hub", 0), ("shop 0", 0)]
    ]
    first, second = (row[0] for row in facilities[:2])

    def frame(name, header, rows, **more):
        return table(name, **pd.DataFrame(rows, columns=header.split()), **more)

    tables = {
        "sales": frame("sales", "site_id item quantity margin", sales),
        "bill_of_materials": frame("bill_of_materials", "item component quantity site_id", bill),
        "suppliers": table("suppliers", **suppliers),
        "lanes": frame("lanes", "supplier_id site_id item max_quantity", lanes),
        "stock": frame(
            "stock",
            "site_id item quantity holding_cost",
            stock,
            max_extra=[sometimes(random.uniform(0, 60), 0.3) for _ in stock],
        ),
        "facilities": frame(
            "facilities",
            "facility_id country capacity recovery_days",
            facilities,
            frequency=random.uniform(0.001, 0.05, len(facilities)),
        ),
        "events": frame(
            "events",
            "event_id facility_id country days capacity_lost frequency",
            [
                ("rationing", None, facilities[0][1], 50, 0.6, 0.02),
                ("embargo", None, facilities[-1][1], None, None, 0.005),
                ("storm", first, None, 40, 1, 0.01),
                ("storm", second, None, 15, 0.9, 0.01),
            ],
        ),
        "backup_sources": frame(
            "backup_sources",
            "supplier_id item capacity cost",
            [
                (places[tier][random.integers(3)], item, need[item] / 2, random.uniform(1, 80))
                for tier in (1, 2)
                for item in items[tier][:2]
            ],
        ),
    }
    return {name: rows for name, rows in tables.items() if routed or name != "lanes"}
