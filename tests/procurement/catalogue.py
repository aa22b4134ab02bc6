"""Made-up catalogues of any size, for tests and benchmarks."""

import numpy as np
import pandas as pd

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
