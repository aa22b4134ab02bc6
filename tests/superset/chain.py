"""A made-up maker of e-bikes, with just enough trouble to fill every chart."""

import random
from datetime import timedelta

import pandas as pd

from tests.pipeline.driver import write_project

YEARLY_UNITS = 12_000  # of bicycles, and so of each part
# supplier, country, part, share of the part, price, days to recover, late rate a year ago and now
SUPPLIERS = [
    ("Cells North", "Poland", "battery", 0.6, 210, 60, 0.05, 0.55),
    ("Cells East", "China", "battery", 0.4, 195, 45, 0.3, 0.25),
    ("Hub Motors", "Japan", "motor", 1, 180, 90, 0.05, 0.05),
    ("Alloy Frames", "Taiwan", "frame", 0.7, 120, 40, 0.5, 0.1),
    ("Coast Frames", "Portugal", "frame", 0.3, 135, 30, 0.1, 0.1),
    ("Drive Boards", "China", "controller", 1, 55, 75, 0.2, 0.6),
    ("Rim Works", "Portugal", "wheels", 0.5, 70, 20, 0.1, 0.3),
    ("Spoke Works", "Taiwan", "wheels", 0.5, 66, 25, 0.1, 0.05),
    ("Disc Brakes", "Japan", "brakes", 1, 38, 35, 0.02, 0.02),
]
DAYS_OF_STOCK = {
    "battery": 10,
    "motor": 30,
    "frame": 7,
    "controller": 14,
    "wheels": 3,
    "brakes": 21,
}
SETTINGS = """
start_date = {start}
storage.database = "SCRM_DATABASE"
procurement.shortage = "allocate"
stress.buffers = false
"""


def write_chain(folder, today):
    tables = {
        "purchases": _purchases(today),
        "facilities": [
            {"facility_id": name, "country": country, "recovery_days": days, "frequency": 0.05}
            for name, country, _, _, _, days, _, _ in SUPPLIERS
        ],
        "suppliers": [
            *(
                {"supplier_id": name, "item": part, "capacity": _capacity(part, share)}
                for name, _, part, share, *_ in SUPPLIERS
            ),
            {"supplier_id": "Plant", "item": "bicycle", "capacity": 2 * YEARLY_UNITS},
        ],
        "prices": [
            {"supplier_id": name, "item": part, "unit_price": price}
            for name, _, part, _, price, *_ in SUPPLIERS
        ],
        "demand": [
            {"site_id": "Plant", "item": part, "scenario": scenario, "quantity": units}
            | {"shortage_cost": 600}
            for part in DAYS_OF_STOCK
            for scenario, units in {"base": YEARLY_UNITS, "growth": 15_000}.items()
        ],
        "bill_of_materials": [
            {"item": "bicycle", "component": part, "quantity": 1} for part in DAYS_OF_STOCK
        ],
        "stock": [
            {"site_id": "Plant", "item": part, "quantity": YEARLY_UNITS * days // 365}
            for part, days in DAYS_OF_STOCK.items()
        ],
        "sales": [{"site_id": "Plant", "item": "bicycle", "quantity": YEARLY_UNITS, "margin": 600}],
    }
    texts = {name: pd.DataFrame(rows).to_csv(index=False) for name, rows in tables.items()}
    return write_project(folder, SETTINGS.format(start=today - timedelta(400)), **texts)


def _capacity(part, share):
    headroom = {"battery": 1.1, "motor": 1.2, "controller": 1.15}.get(part, 1.4)
    return round(YEARLY_UNITS * share * headroom)


def _purchases(today):
    dice = random.Random(1)
    for name, country, part, share, price, _, then, now in SUPPLIERS:
        for week in range(50):
            due = today - timedelta(weeks=51 - week)
            late = dice.random() < then + (now - then) * week / 50
            yield {
                "supplier_id": name,
                "supplier_country": country,
                "item": part,
                "quantity": round(YEARLY_UNITS * share / 50),
                "unit_price": price,
                "due_date": due,
                "delivered_date": due + timedelta(5 * late),
            }
