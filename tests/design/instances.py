"""Made-up networks, after the recipe in section 3 of Madadi et al. (2014)."""

import numpy as np
import pandas as pd

from scrm_pipeline.data_contracts.inputs import INPUT_TABLES
from scrm_pipeline.data_contracts.table import Tables, complete_input


def generate(suppliers: int, sites: int, seed: int, loose: bool = False) -> Tables:
    """Capacity is 1.35 times demand; if `loose`, 3 times, and suppliers cost a tenth as much."""
    random = np.random.default_rng([suppliers, sites, seed])

    def rising_with(values: np.ndarray, low: float, high: float) -> np.ndarray:
        return np.sort(random.uniform(low, high, suppliers))[values.argsort().argsort()]

    demand = random.integers(100, 301, sites)
    reliability = random.uniform(0.5, 0.95, suppliers)
    taint = rising_with(-reliability, 0.1, 0.3)
    residual = random.uniform(0.01, 0.09, suppliers)
    size = random.uniform(1, 2.5, suppliers)
    penalty = random.integers(10_000, 20_001, suppliers * sites)
    supplier_ids = [f"S{number + 1}" for number in range(suppliers)]
    site_ids = [f"P{number + 1}" for number in range(sites)]
    columns = {
        "suppliers": {
            "supplier_id": supplier_ids,
            "capacity": np.ceil(size / size.sum() * demand.sum() * (3 if loose else 1.35)),
            "fixed_cost": np.round(rising_with(size, 1e6, 2e6) / (10 if loose else 1)),
            "reliability": reliability,
            "taint_rate": taint,
            "residual_taint_rate": residual,
            "inspection_cost": np.round(rising_with(taint - residual, 50_000, 100_000)),
        },
        "lanes": {
            "supplier_id": np.repeat(supplier_ids, sites),
            "site_id": np.tile(site_ids, suppliers),
            "transport_cost": random.integers(100, 1001, suppliers * sites),
            "taint_penalty": penalty,
            "discard_cost": penalty / 4,
        },
        "demand": {"site_id": site_ids, "quantity": demand},
    }
    return {
        name: complete_input(INPUT_TABLES[name], pd.DataFrame(values))
        for name, values in columns.items()
    }
