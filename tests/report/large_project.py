"""A made-up project of any size, with names that are long, foreign or look like code."""

import numpy as np
import pandas as pd

from scrm_pipeline.resources.project_file import open_project

AWKWARD = (
    "<script>x()</script>",
    r"$\frac{x$ or $y$",
    "=cmd|'/c calc'!A1",
    "_leading underscore",
    "長江沿岸の工場が洪水で操業を停止する恐れがある",
    "Задержка на таможне из-за новых правил маркировки",
    "{=SUM(A1:A9)}",
    "https://example.invalid/" + "unbroken" * 12,
)
_SETTINGS = """
screening = { zone_limits = [400_000, 150_000, 50_000, 10_000], shuffles = 0 }
propagation = { budget = 600_000 }
mitigation = { budget = 500_000, estimate_combinations = true, weights = { time = 1 } }
design = { confidence_levels = [0, 0.9] }
shift = { frontier_points = 3 }
"""


def write_large_project(folder, risks, items, suppliers):
    random = np.random.default_rng(0)
    tables = {
        **_risk_tables(random, risks, strategies=3),
        **_measure_tables(random, count=10),
        **_supply_tables(random, items, suppliers),
    }
    (folder / "inputs").mkdir(parents=True)
    for name, table in tables.items():
        pd.DataFrame(table).to_csv(folder / "inputs" / f"{name}.csv", index=False)
    (folder / "scrm.toml").write_text(_SETTINGS)
    return open_project(folder)


def _names(noun, count):
    plain = (f"{noun} with a rather long and wordy description, number {n}" for n in range(count))
    return [*AWKWARD, *plain][:count]


def _risk_tables(random, count, strategies):
    risks = {"risk_id": [f"r{n}" for n in range(count)], "name": _names("Risk", count)}
    losses = np.sort(random.lognormal(12, 1.5, count))[::-1].round()
    chances = random.uniform(0.01, 0.4, count).round(3)
    links = {
        (max(n - int(step), 0), n) for n in range(1, count) for step in random.integers(1, 7, 2)
    }
    ids = [f"s{n}" for n in range(strategies)]
    return {
        "risks": {**risks, "probability": chances, "impact": losses},
        "risk_nodes": {**risks, "loss": losses, "base_probability": chances / 4},
        "risk_links": [
            {"cause_id": f"r{cause}", "risk_id": f"r{effect}", "strength": 0.3}
            for cause, effect in sorted(links)
        ],
        "strategies": {
            "strategy_id": ids,
            "name": _names("Strategy", strategies),
            "cost": random.integers(50, 300, strategies) * 1000,
        },
        "strategy_effects": {
            "strategy_id": ids,
            "risk_id": risks["risk_id"][:strategies],
            "probability_factor": 0.4,
        },
    }


def _measure_tables(random, count):
    ids = [f"m{n}" for n in range(count)]
    costs = random.integers(50, 300, count) * 1000
    return {
        "measures": {"measure_id": ids, "name": _names("Measure", count), "cost": costs},
        "policy_assessments": {
            "policy": ["none", *ids],
            "risk_id": "delay",
            "category": "time",
            "probability": [0.5, *random.uniform(0.3, 0.48, count)],
            "severity": 0.8,
        },
    }


def _supply_tables(random, items, count):
    """Each item has three of the suppliers; the last item has too little capacity."""
    ids, names = [f"v{n}" for n in range(count)], _names("Supplier", count)
    offers = pd.DataFrame(
        {"supplier_id": ids[n], "name": names[n], "item": f"item {item}", "risk_score": n + 1}
        for item in range(items)
        for n in random.choice(count, 3, replace=False)
    )
    sites = pd.DataFrame({"site_id": ["north", "south"]})
    lanes = pd.DataFrame({"supplier_id": offers["supplier_id"].unique()}).merge(sites, how="cross")
    demand = offers[["item"]].drop_duplicates().merge(sites, how="cross")
    quantity = random.integers(300, 700, len(demand))
    quantity[-1] = 5000
    due = pd.Timestamp("2025-01-01") + pd.to_timedelta(np.arange(20 * count) % 300, "D")
    return {
        "suppliers": offers.assign(
            capacity=1000, fixed_cost=2000, reliability=0.9, capacity_when_failed=0.5
        ),
        "lanes": lanes.assign(transport_cost=2, distance=random.integers(50, 900, len(lanes))),
        "prices": offers[["supplier_id", "item"]].assign(
            min_quantity=0, unit_price=random.integers(40, 60, len(offers))
        ),
        "demand": demand.assign(quantity=quantity),
        "deliveries": {
            "supplier_id": np.repeat(ids, 20),
            "due_date": due,
            "delivered_date": due + pd.to_timedelta(random.integers(-9, 3, len(due)), "D"),
        },
    }
