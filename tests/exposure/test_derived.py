"""The supply tables that purchases imply, and the assumptions that follow them."""

import shutil
from datetime import date

import pandas as pd
import pytest

from scrm_pipeline import InputError, analyse
from scrm_pipeline.engine.in_force import InputsInForce
from scrm_pipeline.resources.project_file import open_project
from scrm_pipeline.resources.store import Store
from tests.pipeline.driver import latest, scrm, write_project

DERIVE = "period_days = 100\n[purchases]\nderive = true\ncapacity_growth = 2"
PURCHASES = """supplier_id,item,site_id,quantity,amount,order_date
A,bolt,north,70,70,2025-01-01
gone,bolt,north,9,9,2025-01-02
A,bolt,north,5,5,2025-03-02
A,bolt,north,10,20,2025-03-03
A,bolt,south,30,100,2025-04-01
A,bolt,south,2,0,2025-04-02
B,bolt,south,10,80,2025-06-10
donor,bolt,south,1,0,2025-06-01
B,leaflet,south,4,0,2025-06-01
B,bolt,north,999,999,2025-09-01
"""


def derived(folder, day=date(2025, 8, 1), settings=DERIVE, purchases=PURCHASES, **tables):
    write_project(folder, settings, purchases=purchases, **tables)
    return InputsInForce(open_project(folder), day)


def rows(inputs, table, columns):
    frame = inputs.load([table])[table].frame
    return sorted(frame[columns.split()].itertuples(index=False, name=None))


def test_each_table_worked_by_hand(tmp_path):
    """The newest purchase in force is of 10 June, so the period starts on 3 March."""
    inputs = derived(tmp_path)
    assert rows(inputs, "demand", "site_id quantity") == [("north", 10), ("south", 43)]
    assert rows(inputs, "orders", "supplier_id site_id quantity") == [
        ("A", "north", 10),
        ("A", "south", 32),
        ("B", "south", 10),
        ("donor", "south", 1),
    ]
    assert rows(inputs, "prices", "supplier_id unit_price") == [("A", 3), ("B", 8), ("donor", 4)]
    assert rows(inputs, "suppliers", "supplier_id capacity") == [
        ("A", 150),
        ("B", 20),
        ("donor", 2),
    ]
    assert rows(inputs, "lanes", "supplier_id site_id") == rows(
        inputs, "orders", "supplier_id site_id"
    )
    said = " ".join(text for source in inputs.sources.values() for text in source.assumptions())
    for fact in ("100 days to 2025-06-10", "is 2 times the most", '"leaflet"', "only gave an item"):
        assert fact in said
    later = derived(tmp_path, date(2025, 9, 1))
    assert rows(later, "demand", "site_id quantity") == [("north", 999), ("south", 11)]


def test_open_orders_at_the_top_of_a_large_export_hide_no_column(tmp_path):
    header = "supplier_id,item,quantity,amount,site_id,due_date,delivered_date\n"
    lines = f"{'A' * 400},bolt,1,2,,2025-01-01,\n" * 3000 + "B,bolt,1,2,north,2025-01-01,2025-01-09"
    inputs = derived(tmp_path, purchases=header + lines)
    assert inputs.available.has("purchases", "delivered_date")
    assert "lanes" in inputs.names


def test_nothing_is_derived_unasked(tmp_path):
    assert derived(tmp_path, settings="").names == ["purchases"]


def test_the_users_own_table_wins_and_the_others_fit_it(tmp_path):
    inputs = derived(tmp_path / "a", suppliers="supplier_id,item,capacity\nA,bolt,7\n")
    assert rows(inputs, "suppliers", "supplier_id capacity") == [("A", 7)]
    assert inputs.sources["suppliers"].assumptions() == ()
    assert rows(inputs, "prices", "supplier_id") == [("A",)]
    inputs = derived(tmp_path / "b", prices="supplier_id,item,unit_price\nnew,bolt,1\n")
    assert ("new", 0) in rows(inputs, "suppliers", "supplier_id capacity")
    assert "never bought (1 case)" in inputs.sources["suppliers"].assumptions()[1]


@pytest.mark.parametrize(
    ("day", "expected"), [("", "have no dates"), ("2025-01-01", "span only 1 day")]
)
def test_a_doubtful_period_is_stated(tmp_path, day, expected):
    text = f"supplier_id,item,quantity,amount,order_date\nA,bolt,3,6,{day}\n"
    inputs = derived(tmp_path, purchases=text)
    assert "lanes" not in inputs.names
    assert expected in inputs.sources["demand"].assumptions()[1]


def test_a_fault_is_placed_in_the_purchases(tmp_path):
    inputs = derived(tmp_path, purchases=PURCHASES.replace("5,5,", "5,,"))
    [problem] = inputs.load(["prices"])["prices"].problems
    assert (problem.file, problem.row) == ("inputs/purchases.csv", 4)
    [problem] = derived(tmp_path, date(2024, 1, 1)).load(["demand"])["demand"].problems
    assert "counts by 2024-01-01" in problem.message


def test_analyse_states_assumptions_downstream_too():
    bought = {"supplier_id": ["near", "far"], "item": "x", "quantity": [60, 40], "amount": [60, 80]}
    supply = {
        "suppliers": pd.DataFrame(bought).assign(capacity=100, risk_score=[9, 1]),
        "prices": pd.DataFrame(bought).assign(unit_price=[1, 2])[
            ["supplier_id", "item", "unit_price"]
        ],
    }
    tables = {"purchases": pd.DataFrame(bought), **supply}
    plan = analyse("procurement", tables, {"purchases": {"derive": True}})
    assert plan.tables["procurement_summary"]["cost"].item() == 100
    assert plan.warnings[0] == "Assumed: Demand is what each site bought in all."
    assert analyse("shift", supply | plan.tables).warnings[0] == plan.warnings[0]
    exposure = analyse("exposure", tables, {"purchases": {"derive": True}})
    assert not [text for text in exposure.warnings if "Assumed" in text]
    with pytest.raises(InputError, match="neither an amount nor a unit_price"):
        unpriced = tables["purchases"].drop(columns="amount")
        analyse("procurement", {"purchases": unpriced}, {"purchases": {"derive": True}})


@pytest.mark.slow
def test_one_export_gives_a_shift_and_exported_tables_become_the_users_own(tmp_path):
    def assumed(analysis):
        warnings = Store(open_project(tmp_path)).newest(analysis, None).warnings
        return " ".join(text for text in warnings if text.startswith("Assumed"))

    scrm("init", tmp_path, "--example", "exposure-purchases")
    # An empty table of orders makes the shift start from the plan, which rests on derived demand.
    (tmp_path / "inputs" / "orders.csv").write_text("supplier_id,site_id,item,quantity\n")
    assert "Assumed: A supplier offers" in scrm("run", tmp_path)
    assert "Demand is what each site bought" in assumed("shift")
    assert assumed("exposure") == assumed("scorecard") == ""
    cost = latest(tmp_path, "shifted_plans")["purchase_cost"].sum()
    scrm("report", tmp_path)
    page = (tmp_path / "report.html").read_text()
    assert "Spend against late deliveries" in page
    assert "which is a guess" in page

    scrm("export-inputs", tmp_path)
    assert "may hold your edits" in scrm("export-inputs", tmp_path, code=2)
    shutil.move(tmp_path / "derived.xlsx", tmp_path / "inputs")
    scrm("run", tmp_path)
    assert assumed("procurement") == assumed("shift") == ""
    assert latest(tmp_path, "shifted_plans")["purchase_cost"].sum() == pytest.approx(cost)
