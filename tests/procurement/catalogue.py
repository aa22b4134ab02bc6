"""Made-up catalogues of any size, for tests and benchmarks."""

import numpy as np
import pandas as pd

from scrm_pipeline.settings.project import ProjectSettings
from tests.reference import table


def catalogue(seed, items=1, suppliers=20, sites=10, tiers=3, scenarios=3, scale=1000):
    """Suppliers and sites on a map, with about 2.5 times the capacity that demand needs."""
    random = np.random.default_rng(seed)
    supplier_ids = [f"S{number}" for number in range(suppliers)]
    site_ids = [f"P{number}" for number in range(sites)]
    offsets = random.uniform(0, 500, (suppliers, 1, 2)) - random.uniform(0, 500, (1, sites, 2))
    distance = np.linalg.norm(offsets, axis=2).round().ravel() + 10
    scores = random.integers(10, 90, suppliers)
    offers, prices, demand = [], [], []
    for item in (f"I{number}" for number in range(items)):
        usual = random.uniform(0.4, 1.6, sites) * scale
        for scenario, level in enumerate(np.linspace(1.2, 0.8, scenarios)):
            needs = (usual * level * random.uniform(0.85, 1.15, sites)).round()
            demand += [(item, f"D{scenario}", *pair) for pair in zip(site_ids, needs, strict=True)]
        list_price = random.uniform(20, 200)
        for supplier, score in zip(supplier_ids, scores, strict=True):
            capacity = np.ceil(usual.sum() * random.uniform(1.5, 3.5) / suppliers)
            offers.append((supplier, item, capacity, score))
            price = list_price * random.uniform(0.85, 1.15)
            for tier in range(tiers):
                start = tier and np.ceil(capacity * (tier + random.uniform(-0.3, 0.3)) / tiers)
                prices.append((supplier, item, start, round(price, 2)))
                price *= random.uniform(0.9, 0.98)
    return {
        "suppliers": _rows("suppliers", offers, "supplier_id item capacity risk_score"),
        "prices": _rows(
            "prices", prices, "supplier_id item min_quantity unit_price"
        ).drop_duplicates(["supplier_id", "item", "min_quantity"]),
        "demand": _rows("demand", demand, "item scenario site_id quantity"),
        "lanes": table(
            "lanes",
            supplier_id=np.repeat(supplier_ids, sites),
            site_id=np.tile(site_ids, suppliers),
            transport_cost=(distance * random.uniform(0.02, 0.05, len(distance))).round(2),
            distance=distance,
        ),
    }


def _rows(name, rows, columns):
    return table(name, **pd.DataFrame(rows, columns=columns.split()))


def awkward(seed, suppliers=4, sites=3, scenarios=1, scale=1):
    """One item and its settings, with every rule that can make a plan hard, and many ties."""
    random = np.random.default_rng(seed)

    def sometimes(chance, value, otherwise=None):
        return value if random.random() < chance else otherwise

    def up_to(most, least=0):
        return int(random.integers(least * scale, most * scale + 1))

    whole = bool(random.random() < 0.75)
    offers, prices, lanes = [], [], []
    for number in range(suppliers):
        name, kind = f"S{number}", sometimes(0.4, random.choice(["incremental", "all_units"]))
        offers.append((name, up_to(45, 10) + sometimes(0.2, 0.5, 0), random.integers(1, 6), kind))
        start, price = sometimes(0.3, up_to(12, 1), 0), random.integers(12, 16)
        for _ in range(random.integers(1, 4)):
            prices.append((name, start, price))
            start += up_to(12, 1) + sometimes(0.1, 0.5, 0)
            price += random.integers(-4, 3 if whole else 0)
        for site in range(sites):
            if site == number or random.random() < 0.8:
                costs = (random.integers(0, 4), random.integers(1, 9), sometimes(0.2, 0.5))
                lanes.append((name, f"P{site}", *costs, sometimes(0.2, up_to(15))))
    demand = [
        (f"D{scenario}", f"P{site}", up_to(16, 1) + (0 if whole else 0.25))
        for scenario in range(scenarios)
        for site in range(sites)
    ]
    lane_columns = "supplier_id site_id transport_cost distance emission_factor max_quantity"
    tables = {
        "suppliers": _rows("suppliers", offers, "supplier_id capacity risk_score discount"),
        "prices": _rows("prices", prices, "supplier_id min_quantity unit_price"),
        "lanes": _rows("lanes", lanes, lane_columns),
        "demand": _rows("demand", demand, "scenario site_id quantity"),
    }
    rules = {
        "discount": str(random.choice(["incremental", "all_units"])),
        "discount_basis": sometimes(0.3, "lane", "supplier"),
        "emissions_weight": sometimes(0.8, 1, 0),
        "max_regret": sometimes(0.3, float(random.uniform(0.02, 0.3))),
        "max_suppliers": sometimes(0.3, int(random.integers(2, 4))),
        "allow_surplus": sometimes(0.3, True, False),
        "whole_units": whole,
    }
    return tables, ProjectSettings(procurement=rules, shift={"max_premium": sometimes(0.5, 0.01)})


def small_chain(demand=(10,), **suppliers):
    """Site P, and for each supplier its capacity, score, distance and {start: price}."""
    rows = [(name, *facts) for name, facts in suppliers.items()]
    tiers = [(name, *tier) for name, *_, prices in rows for tier in prices.items()]
    lanes = [(name, "P", 0, distance) for name, _, _, distance, _ in rows]
    needs = [(f"D{number}", "P", quantity) for number, quantity in enumerate(demand)]
    return {
        "suppliers": _rows("suppliers", [r[:3] for r in rows], "supplier_id capacity risk_score"),
        "prices": _rows("prices", tiers, "supplier_id min_quantity unit_price"),
        "lanes": _rows("lanes", lanes, "supplier_id site_id transport_cost distance"),
        "demand": _rows("demand", needs, "scenario site_id quantity"),
    }
