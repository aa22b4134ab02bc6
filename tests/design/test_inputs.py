"""Several items, demand scenarios, prices, and what is refused."""

import numpy as np
import pandas as pd
import pytest

from scrm_pipeline.analyses.design import method as design
from scrm_pipeline.data_contracts.problems import AnalysisError
from scrm_pipeline.maths.runtime import Runtime
from scrm_pipeline.settings.project import ProjectSettings
from tests.checked_run import said
from tests.design.instances import generate
from tests.design.support import run
from tests.reference import table


def catalogue():
    """Salt is cheapest from B, sugar has too little capacity, and flour has no fixed costs."""
    return {
        "suppliers": table(
            "suppliers",
            supplier_id=["A", "B", "A", "B", "A"],
            name=["Acme", "Bolt", "Acme", "Bolt", "Acme"],
            item=["salt", "salt", "sugar", "sugar", "flour"],
            capacity=[100, 100, 10, 100, 100],
            fixed_cost=[50, 20, 5, 5, None],
        ),
        "lanes": table(
            "lanes", supplier_id=["A", "A", "B"], site_id=["X", "Y", "X"], transport_cost=[1, 2, 1]
        ),
        "demand": table(
            "demand",
            site_id=["X", "X", "Y", "X"],
            item=["salt", "sugar", "sugar", "flour"],
            quantity=[30, 5, 25, 1],
        ),
    }


def problems(tables, **options):
    found = design.check_inputs(tables, ProjectSettings(design=options))
    return [(problem.table, problem.row, problem.column) for problem in found]


def test_an_infeasible_item_does_not_cost_the_others():
    [problem] = design.check_inputs(catalogue(), ProjectSettings())
    assert not problem.blocking
    result = design.analyse(
        catalogue(), ProjectSettings(design={"confidence_levels": [0]}), Runtime()
    )
    designs = result.tables["network_designs"].set_index("item")
    assert designs["status"].to_dict() == {"salt": "optimal", "sugar": "infeasible"}
    assert (designs["suppliers"]["salt"], designs["cvar"]["salt"]) == ("B", 50)
    for text in (designs["reason"]["sugar"], *result.failures, problem.message):
        assert "site Y needs 25" in text
        assert "15 short" in text
    assert (len(result.failures), result.status) == (1, "infeasible")
    assert "flour" in design.input_warnings(catalogue(), ProjectSettings())[0]
    sentences = said(design, run(catalogue()))
    assert sentences[0].startswith("Keep Bolt for salt")
    assert "sugar" in sentences[-1]


def test_several_items_are_each_solved_as_if_alone():
    parts = {f"item {seed}": generate(4, 3, seed) for seed in range(3)}
    tables = {
        name: pd.concat(
            [part[name].assign(item=item) for item, part in parts.items()], ignore_index=True
        )
        for name in ("suppliers", "lanes", "demand")
    }
    results = run(tables)
    alone = [cvar for part in parts.values() for cvar in run(part)["network_designs"]["cvar"]]
    assert list(results["network_designs"]["cvar"]) == alone
    assert "across 3 items" in said(design, results)[0]


def test_a_shortfall_that_only_failure_causes_names_the_supplier():
    tables = {
        "suppliers": table(
            "suppliers",
            supplier_id=["A"],
            capacity=100,
            fixed_cost=1,
            reliability=0.99,
            capacity_when_failed=0.5,
        ),
        "lanes": table("lanes", supplier_id=["A"], site_id="X", transport_cost=1),
        "demand": table("demand", site_id=["X"], quantity=80),
    }
    assert [problem.blocking for problem in design.check_inputs(tables, ProjectSettings())] == [
        True
    ]
    with pytest.raises(AnalysisError, match=r"with A failed, site X needs 80.*30 short"):
        design.analyse(tables, ProjectSettings(), Runtime())
    tables["demand"]["shortage_cost"] = 11.0
    row = run(tables, confidence_levels=[0.98])["network_designs"].iloc[0]
    assert row["shortage_cost"] == pytest.approx(0.01 * 30 * 11)
    assert (row["value_at_risk"], row["cvar"]) == pytest.approx((81, (81 + 381) / 2))


def test_the_largest_demand_scenario_and_the_list_price_are_used():
    tables = {
        "suppliers": table("suppliers", supplier_id=["A"], capacity=100, fixed_cost=7),
        "lanes": table("lanes", supplier_id=["A"], site_id="X", transport_cost=1),
        "prices": table("prices", supplier_id="A", min_quantity=[20, 5], unit_price=[2, 3]),
        "demand": table("demand", site_id="X", scenario=["low", "high"], quantity=[10, 40]),
    }
    for setting, name, quantity in ((None, "high", 40), ("low", "low", 10)):
        row = run(tables, demand_scenario=setting)["network_designs"].iloc[0]
        assert (row["demand_scenario"], row["purchase_cost"]) == (name, 3 * quantity)
        assert row["cvar"] == 7 + 4 * quantity
    assert problems(tables, demand_scenario="peak") == [("demand", 2, "scenario")]


def test_all_problems_come_together():
    tables = generate(5, 2, seed=0)
    suppliers = tables["suppliers"]
    suppliers.loc[0, "fixed_cost"] = np.nan
    suppliers.loc[1, "residual_taint_rate"] = 0.9
    suppliers.loc[2, "supplier_id"] = "S3+Co"  # which also leaves its lanes without a supplier
    suppliers.loc[3, "failure_risk_id"] = "flood"
    priced = suppliers["supplier_id"][:4]
    tables["prices"] = table("prices", supplier_id=priced, min_quantity=0, unit_price=1)
    assert sorted(problems(tables)) == [
        ("suppliers", 2, "fixed_cost"),
        ("suppliers", 3, "residual_taint_rate"),
        ("suppliers", 4, "supplier_id"),
        ("suppliers", 5, "failure_risk_id"),
        ("suppliers", 6, "supplier_id"),
    ]


def test_missing_tables_and_oversized_models_are_refused():
    alone = {"suppliers": generate(2, 2, seed=0)["suppliers"]}
    assert problems(alone) == [("demand", None, None)]
    assert problems(generate(201, 1, seed=0)) == [("suppliers", None, None)]
    assert problems(generate(12, 5, seed=0), solver="one_shot") == [("suppliers", None, None)]
    assert problems(generate(12, 5, seed=0)) == []


def test_failures_that_cost_nothing_are_pointed_out():
    tables = generate(3, 2, seed=0)
    tables["suppliers"].loc[0, ["taint_rate", "residual_taint_rate"]] = np.nan
    tables["lanes"].loc[2, "taint_penalty"] = np.nan
    harmless, unpunished, *_ = design.input_warnings(tables, ProjectSettings())
    assert harmless.endswith("S1.")
    assert unpunished.endswith("S2.")
