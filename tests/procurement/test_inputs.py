"""How supply tables are split by item, and what is said about bad ones."""

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import linprog

from scrm_pipeline.analyses.procurement import method as procurement
from scrm_pipeline.maths.supply.checks import supply_warnings
from scrm_pipeline.maths.supply.items import split_items
from scrm_pipeline.maths.supply.shortfall import find_shortfall
from scrm_pipeline.settings.project import ProjectSettings
from tests.checked_run import run_method
from tests.procurement.catalogue import catalogue, small_chain
from tests.reference import table


def two_items():
    return catalogue(0, items=2, suppliers=3, sites=2, tiers=1, scenarios=1)


def test_an_items_own_lane_overrides_the_shared_one():
    tables = two_items()
    own = table("lanes", supplier_id=["S1"], site_id=["P0"], item=["I1"], transport_cost=[99])
    tables["lanes"] = pd.concat([tables["lanes"], own], ignore_index=True)
    first, second = (item.lanes["transport_cost"].tolist() for item in split_items(tables))
    assert first == tables["lanes"]["transport_cost"].tolist()[:6]
    assert second == [*first[:2], 99, *first[3:]]


@pytest.mark.parametrize("seed", range(30))
def test_the_shortfall_is_that_of_a_linear_program(seed):
    random = np.random.default_rng(seed)
    supplier, site = np.nonzero(random.random((4, 4)) < 0.6)
    capacity, demand, limit = (random.integers(0, 40, n) / 4 for n in (4, 4, len(site)))
    rows = np.vstack([np.eye(4)[supplier].T, np.eye(4)[site].T])
    bounds = [(0, 2 * most) for most in limit]
    flow = -linprog(-np.ones(len(site)), rows, [*2 * capacity, *demand], bounds=bounds).fun
    reason = find_shortfall(list("ABCD"), demand, 2 * capacity, supplier, site, 2 * limit)
    if missing := round(demand.sum() - flow, 6):
        assert reason.endswith(f": {missing:g} short")
    else:
        assert reason is None


def test_only_the_starved_sites_are_named():
    lanes = (np.array([0, 0, 1]), np.array([0, 1, 2]), np.full(3, np.inf))
    reason = find_shortfall(list("ABC"), np.array([6.0, 6, 5]), np.array([10.0, 5]), *lanes)
    assert reason.startswith("sites A and B together need 12, ")


@pytest.mark.parametrize(
    ("name", "column", "value", "where", "words"),
    [
        ("prices", "item", "I9", ("prices", 2, "item"), "no row for S0 and item I9"),
        ("prices", "item", "I9", ("suppliers", 2, "supplier_id"), "S0 has no price for item I0"),
        ("prices", "supplier_id", "S9", ("suppliers", 2, "supplier_id"), "has no price"),
        ("lanes", "item", "I9", ("lanes", 2, "item"), "no row for S0 and item I9"),
        ("lanes", "site_id", "p 0", ("lanes", 2, "site_id"), "something is for P0"),
        ("lanes", "distance", np.nan, ("lanes", 2, "distance"), "no distance"),
        ("suppliers", "item", "i0", ("suppliers", 2, "item"), "something is for I0"),
        ("demand", "quantity", 1.5, ("demand", 2, "quantity"), "1.5 is not a whole number"),
        ("demand", "quantity", 2e9, ("demand", None, "quantity"), "up to 1,000,000,000"),
    ],
)
def test_a_bad_cell_blocks_and_is_located(name, column, value, where, words):
    tables = two_items()
    tables[name].loc[0, column] = value
    problems = procurement.check_inputs(tables, ProjectSettings())
    (found,) = (problem for problem in problems if words in problem.message)
    assert (found.table, found.row, found.column) == where
    assert found.blocking


def test_an_item_without_suppliers_blocks_only_if_no_other_is_left():
    tables = two_items()
    tables["demand"]["item"] = ["I0", "I0", "X", "X"]
    (problem,) = procurement.check_inputs(tables, ProjectSettings())
    assert (problem.row, problem.blocking) == (4, False)
    assert supply_warnings(tables) == ["No demand for 1 item in suppliers: I1."]
    tables["demand"]["item"] = ["Y", "Y", "X", "X"]
    assert [p.blocking for p in procurement.check_inputs(tables, ProjectSettings())] == [True, True]


def test_missing_tables_and_an_unknown_design_level_are_reported_together():
    tables = {name: two_items()[name] for name in ("prices", "demand")}
    problems = procurement.check_inputs(
        tables, ProjectSettings(procurement={"design_confidence": 0.123})
    )
    assert [problem.table for problem in problems] == ["suppliers", "scrm.toml"]


def test_without_lanes_and_capacities_anyone_brings_anything_for_free():
    tables = small_chain([10, 500], A=(None, 9, 1, {0: 8, 100: 7}), B=(None, 1, 1, {0: 9}))
    del tables["lanes"]
    planned = run_method("procurement", tables, ProjectSettings())
    assert list(planned["procurement_summary"]["cost"]) == [80, 3600]
    assert list(planned["supplier_outages"]["extra_cost"]) == [10, 900]
    moved = run_method("shift", tables | planned.tables, ProjectSettings())
    assert list(moved["shift_summary"]["cost_after"]) == [90, 4500]
    for run in (planned, moved):
        assert "every supplier is taken to reach every site at no cost" in run.warnings
