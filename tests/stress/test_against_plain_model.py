"""The reference cases, a plain Pyomo model on random chains, and what must hold for any chain."""

import numpy as np
import pandas as pd
import pytest

from scrm_pipeline.analyses.stress import program
from tests.checked_run import run_method
from tests.reference import assert_expected, load_case
from tests.stress.plain_model import PlainChain, calm
from tests.stress.support import by_event, random_chain, stress, summary_of


@pytest.mark.parametrize("case", ["stress-bicycles", "stress-stock"])
def test_reference_case(case):
    run = run_method("stress", *load_case(case))
    assert_expected(case, run.tables)
    assert summary_of(run)["status"] == "optimal"


@pytest.mark.parametrize(("seed", "spare", "routed"), [(0, 2, True), (1, 2, False), (2, 0.7, True)])
def test_loss_and_survival_are_those_of_a_model_for_each_event(seed, spare, routed):
    tables = random_chain(seed, spare, routed)
    found, plain = by_event(stress(tables, 30, buffers=False)), PlainChain(tables, 30)
    assert found["loss"].max() > 0
    for name, (struck, _) in plain.events.items():
        loss = plain.loss(struck) - plain.loss(calm(struck))
        assert found.loc[name, "loss"] == pytest.approx(loss, rel=1e-6, abs=1e-4), name
        days = found["survives_days"].fillna(np.inf)[name]
        assert days == pytest.approx(plain.survival(struck), rel=1e-6, abs=1e-6), name


@pytest.mark.parametrize(("seed", "budget"), [(4, None), (5, 60.0)])
def test_buffers_are_those_of_one_model_over_all_events(seed, budget):
    tables = random_chain(seed)
    run, plain = stress(tables, 30, budget=budget), PlainChain(tables, 30)
    least = plain.least_total_cost(np.inf if budget is None else budget)
    assert summary_of(run)["total_cost"] == pytest.approx(least, rel=1e-6)
    frontier = run["stress_frontier"]
    assert frontier["expected_loss"].is_monotonic_decreasing
    assert frontier["chosen"].sum() == 1
    point = frontier.iloc[2]
    assert point["total_cost"] == pytest.approx(plain.least_total_cost(point["budget"]), rel=1e-6)


def with_buffers(tables, buffers):
    """The chain once the advice has been followed."""
    stock, backups = tables["stock"].set_index(["site_id", "item"]), tables["backup_sources"]
    bought = buffers.set_index(["kind", "facility_id", "item"])["quantity"]
    stock["quantity"] += [bought.get(("stock", *key), 0) for key in stock.index]
    ready = [
        ("backup", *key) in bought for key in zip(backups.supplier_id, backups.item, strict=True)
    ]
    suppliers = pd.concat([tables["suppliers"], backups[ready]], ignore_index=True)
    return tables | {"stock": stock.reset_index(), "suppliers": suppliers}


def test_buffers_of_a_chain_that_cannot_keep_up_are_costed_truly():
    tables = random_chain(2, spare=0.7)
    run = stress(tables, 30)
    summary = summary_of(run)
    assert "Even undisturbed, the chain cannot keep up" in run.warnings
    assert summary["total_cost"] < summary["expected_loss"]
    after = stress(with_buffers(tables, run["stress_buffers"]), 30, buffers=False)
    assert summary_of(after)["expected_loss"] == pytest.approx(summary["expected_loss_after"])


def test_more_stock_never_raises_a_loss_nor_shortens_survival(seed=7):
    tables = random_chain(seed)
    more = tables["stock"]["quantity"] * np.random.default_rng(seed).uniform(
        1, 2, len(tables["stock"])
    )
    before = by_event(stress(tables, 30, buffers=False))
    after = by_event(
        stress(tables | {"stock": tables["stock"].assign(quantity=more)}, 30, buffers=False)
    )
    change = (after[["loss", "survives_days"]] - before[["loss", "survives_days"]]).fillna(0)
    assert change["loss"].max() <= 1e-6 < -change["loss"].min()
    assert change["survives_days"].min() >= -1e-9


def test_units_and_the_period_do_not_matter():
    """Parts counted in billionths, money in millions, and a period ten times as long."""
    tables = random_chain(9, routed=False)
    tables["facilities"]["capacity"] = np.nan
    scaled = {name: frame.copy() for name, frame in tables.items()}

    def times(name, factor, *columns, parts=0, item="item"):
        rows = scaled[name]
        size = np.where(rows[item].str.startswith("part"), 1e9, 1.0) ** parts if parts else 1
        for column in columns:
            rows[column] *= factor * size

    times("bill_of_materials", 1, "quantity", parts=1, item="component")
    times("stock", 1, "quantity", "max_extra", parts=1)
    times("stock", 1e-5, "holding_cost", parts=-1)
    times("suppliers", 10, "capacity", parts=1)
    times("backup_sources", 10, "capacity", parts=1)
    times("backup_sources", 1e-5, "cost")
    times("sales", 10, "quantity")
    times("sales", 1e-6, "margin")
    times("facilities", 10, "frequency")
    times("events", 10, "frequency")
    usual, odd = stress(tables, 30), stress(scaled, 300)
    expected = by_event(usual)["loss"].dropna().to_dict()
    assert (by_event(odd)["loss"].dropna() * 1e6).to_dict() == pytest.approx(expected, abs=1e-4)
    assert summary_of(odd)["total_cost"] * 1e5 == pytest.approx(summary_of(usual)["total_cost"])


def test_separate_chains_add_up_under_an_event_that_strikes_both(monkeypatch):
    monkeypatch.setattr(program, "_SMALLEST_PART", 1)
    one = random_chain(10)
    names = ("facility_id", "supplier_id", "site_id", "item", "component")
    both = {
        name: pd.concat(
            [rows, rows.assign(**{c: rows[c] + " twin" for c in names if c in rows})],
            ignore_index=True,
        )
        for name, rows in one.items()
    }
    single, double = stress(one, 30), stress(both, 30)
    alone, twice = (by_event(run).loc["rationing"] for run in (single, double))
    assert twice["loss"] == pytest.approx(2 * alone["loss"]) != 0
    assert twice["survives_days"] == pytest.approx(alone["survives_days"])
    assert summary_of(double)["total_cost"] == pytest.approx(2 * summary_of(single)["total_cost"])
