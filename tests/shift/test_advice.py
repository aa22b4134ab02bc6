"""Shifts that a buyer can follow: who counts, and what safety may cost."""

import itertools

import numpy as np
import pandas as pd
import pytest

from scrm_pipeline.settings.project import ProjectSettings
from tests.checked_run import run_method
from tests.procurement.catalogue import small_chain
from tests.procurement.plain_model import bill
from tests.procurement.running import only_row, volumes
from tests.reference import table
from tests.shift.test_rules import after, ordered


def run_shift(tables, **rules):
    return run_method("shift", tables, ProjectSettings(shift=rules))


@pytest.mark.parametrize("score", [95, None])
@pytest.mark.parametrize(
    ("name", "column", "value"),
    [
        ("lanes", "site_id", "Elsewhere"),
        ("lanes", "max_quantity", 0),
        ("suppliers", "capacity", 0),
        ("prices", "min_quantity", 901),
    ],
)
def test_only_suppliers_that_can_serve_the_item_count(name, column, value, score):
    tables = ordered({"A": 900}, A=(999, 20, 9), B=(999, 10, 9), C=(999, score, 9))
    tables[name].loc[2, column] = value
    assert after(tables) == {"B": 900}


def barely_safer():
    return ordered({"A": 100}, A=(100, 50.1, 10), B=(100, 50, 25))


def test_without_a_limit_a_dear_shift_warns():
    assert "raises the cost by 150%" in run_shift(barely_safer()).warnings
    assert not run_shift(barely_safer(), max_premium=0.5).warnings


@pytest.mark.parametrize(("risk_cost", "chosen"), [(0.01, "A"), (14.9, "A"), (15.1, "B")])
def test_only_moves_that_pay_are_made(risk_cost, chosen):
    run = run_shift(barely_safer(), risk_cost=risk_cost)
    assert volumes(run["shifted_plans"]) == {chosen: 100}
    assert ("not worth its price" in run.summary) == (chosen == "A")
    assert not run.warnings


def test_a_move_that_breaks_even_is_not_made():
    tables = ordered({"A": 10}, A=(99, 3, 8), B=(99, 1, 12))
    assert after(tables, shift={"risk_cost": 0.25}) == {"A": 10}


@pytest.mark.parametrize("seed", range(12))
def test_priced_risk_is_as_low_as_brute_force_finds(seed):
    random = np.random.default_rng(seed)
    before, scores = random.integers(1, 9, 3), random.permutation(6)[:3]
    prices = [{0: random.integers(8, 20), 6: random.integers(5, 9)} for _ in before]
    tables = small_chain(
        **{n: (14, s, 1, p) for n, s, p in zip("ABC", scores, prices, strict=True)}
    )
    tables["orders"] = table("orders", supplier_id=list("ABC"), site_id="P", quantity=before)
    risk_cost, premium = random.choice([0.01, 0.1, 0.4]), (0.02, None)[seed % 2]
    shares = (scores - scores.min()) / (scores - scores.min()).sum()

    def cost(orders):
        return sum(
            bill(list(p.items()), "incremental", q) for p, q in zip(prices, orders, strict=True)
        )

    def value(orders):
        return cost(orders) + risk_cost * cost(before) / before.sum() * (scores @ orders)

    allowed = [
        orders
        for orders in itertools.product(range(15), repeat=3)
        if sum(orders) == before.sum()
        and (before - orders <= shares * before + 1e-9).all()
        and scores @ orders <= scores @ before
        and (premium is None or cost(orders) <= cost(before) * (1 + premium))
    ]
    best = min(allowed, key=value)
    run = run_shift(tables, risk_cost=risk_cost, max_premium=premium)
    found = run["shifted_suppliers"]["quantity_after"].to_numpy()
    assert value(found) == pytest.approx(value(best if scores @ best < scores @ before else before))


def test_a_total_does_not_hide_one_items_premium():
    offers = {"supplier_id": list("ABAB"), "item": ["rice", "rice", "salt", "salt"]}
    tables = {
        "suppliers": table("suppliers", **offers, risk_score=[2, 1, 2, 1]),
        "prices": table("prices", **offers, min_quantity=0, unit_price=[100, 101, 1, 1.83]),
        "orders": table("orders", supplier_id="A", site_id="P", item=["rice", "salt"], quantity=99),
    }
    run = run_shift(tables)
    assert "(1.81%) more. The largest premium for safety is 83% for salt." in run.summary
    assert "raises the cost by 83% for salt." in run.warnings


@pytest.mark.parametrize(("source", "chosen"), [("savings", "A"), ("misses", "B")])
def test_the_scorecards_other_columns_are_sources(source, chosen):
    tables = ordered({"A": 5, "B": 5}, A=(99, 1, 9), B=(99, 1, 9))
    tables["supplier_scores"] = pd.DataFrame(
        {"supplier_id": ["A", "B"], "network_saving": [30, 500], "miss_rate": [0.4, 0.1]}
    )
    run = run_shift(tables, risk_source=source)
    assert volumes(run["shifted_plans"]) == {chosen: 10}
    assert only_row(run["shift_summary"]).risk_source == source
